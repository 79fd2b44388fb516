"""What a user states: the table of keys, validation, presets and files."""
