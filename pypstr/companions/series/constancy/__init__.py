"""Constancy of a vector autoregression: González (2004), chapter 1."""
