"""Lags and linear recursions that start from zero."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from pypstr.core.linalg.arrays import Floats


def lagged(values: Floats, lags: Sequence[int]) -> Floats:
    """A row for each lag of a series, padded with zeros."""
    length = values.shape[-1]
    result = np.zeros((*values.shape[:-1], len(lags), length))
    for row, lag in enumerate(lags):
        result[..., row, lag:] = values[..., : length - lag]
    return result


def inverse_filter(polynomial: Floats, variables: Floats) -> Floats:
    """Each sample's variables through 1/(1 + a₁L + … + aₚLᵖ), where `polynomial` is (samples, p)."""
    return recursion(
        np.broadcast_to(polynomial[:, None], (len(polynomial), variables.shape[-1], polynomial.shape[-1])), variables
    )


def recursion(weights: Floats, variables: Floats) -> Floats:
    """x(t) = v(t) − Σ weights[t − i, i − 1]·x(t − i) for each sample's variables v: a banded triangular system."""
    result, band = np.empty(variables.shape), np.ones((weights.shape[1], weights.shape[2] + 1))
    for sample, rows in enumerate(variables):
        band[:, 1:] = weights[sample]
        result[sample] = lapack.dtbtrs(band.T, rows.T, uplo="L", diag="U")[0].T
    return result


def roots(matrices: Floats) -> np.ndarray:
    """The eigenvalues of the companion matrix of [A₁ … Aₚ]: inside the unit circle if the recursion is stable."""
    series, size = matrices.shape[-2:]
    companion = np.broadcast_to(np.eye(size, k=-series), (*matrices.shape[:-2], size, size)).copy()
    companion[..., :series, :] = matrices
    return np.linalg.eigvals(companion)
