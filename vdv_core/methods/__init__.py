"""A file for each prediction method, and their table."""
