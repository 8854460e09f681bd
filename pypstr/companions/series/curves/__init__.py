"""Forecasts of curves: Salish (2016), chapter 3."""
