"""From a column of times to seconds on one scale."""
