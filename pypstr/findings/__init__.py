"""Several methods run together, and what they suggest."""
