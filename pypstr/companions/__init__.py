"""The companion methods, as functions of `Results` or of arrays, each with its own mathematics."""
