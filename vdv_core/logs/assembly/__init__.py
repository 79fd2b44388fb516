"""From series to a log: their roles, their valid values and one timeline."""
