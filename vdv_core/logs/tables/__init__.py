"""From a sheet to its tables, and the series that they hold."""
