"""The steps of the modelling cycle. Each takes `Results` and gives new ones."""
