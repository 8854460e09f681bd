"""Forecasts and impulse responses of one series with lags of y, by simulation."""
