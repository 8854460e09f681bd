"""Linear algebra on variables that are rows."""
