"""Monte Carlo studies of the tests' size and power (section 4)."""
