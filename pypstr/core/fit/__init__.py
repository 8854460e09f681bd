"""The regression function, its sum of squares, and the search for the minimum."""
