"""González's Monte Carlo tests of linearity."""
