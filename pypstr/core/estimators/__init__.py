"""Estimators: one a file, behind `Estimator`."""
