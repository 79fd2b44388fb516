"""From no starting values to the best ones."""
