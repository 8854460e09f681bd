"""Each part of the output, described once as blocks."""
