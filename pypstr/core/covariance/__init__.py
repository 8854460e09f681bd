"""Covariances of the estimates: one a file, behind `Covariance`."""
