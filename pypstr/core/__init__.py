"""The mathematics, on arrays. Variables are rows: the last axis runs over observations."""
