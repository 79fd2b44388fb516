"""What one cell says: a number, a time, a unit, a header or a tag."""
