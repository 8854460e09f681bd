"""Asymmetric effects of shocks: Salish (2016), chapter 2."""
