"""The mean slope when each individual has its own."""
