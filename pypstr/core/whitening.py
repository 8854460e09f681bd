"""Inverse Cholesky factors of thousands of small Gram matrices at once, leaving out directions that add no rank.

The two matrix axes come first, so that each step of the elimination is one long vector operation.
"""

import numpy as np
from numpy.typing import ArrayLike


def whitening(gram: np.ndarray, floor: ArrayLike) -> np.ndarray:
    """Lower-triangular M with M·G·M' = I, for Gram matrices G of shape (k, k, ...).

    A variable whose variance given the earlier ones is at most `floor`, which broadcasts to (k, ...), gets a row of
    zeros. Then |M·s|² = s'G⁻s for every s in the span of G.
    """
    size = len(gram)
    floors = np.broadcast_to(floor, gram.shape[1:])
    factor = np.zeros(gram.shape)
    for j in range(size):
        earlier = factor[:j, :j]
        loadings = np.einsum("ab...,b...->a...", earlier, gram[:j, j])
        variance = gram[j, j] - np.einsum("a...,a...->...", loadings, loadings)
        kept = variance > floors[j]
        factor[j, j] = kept / np.sqrt(np.where(kept, variance, 1.0))
        factor[j, :j] = -np.einsum("a...,ab...->b...", loadings, earlier) * factor[j, j]
    return factor


def whitened_rank(factor: np.ndarray) -> np.ndarray:
    """How many variables each factor kept."""
    return np.count_nonzero(np.diagonal(factor), axis=-1)


def quadratic_form(factor: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """s'G⁻s for scores of shape (k, ...)."""
    white = np.einsum("ab...,b...->a...", factor, scores)
    return np.einsum("a...,a...->...", white, white)
