"""Empirical interpolation (Barrault, Maday, Nguyen and Patera 2004): a family of functions from a few of its values."""

import numpy as np
from scipy import linalg

from pypstr.core.linalg.arrays import Floats, Ints
from pypstr.core.linalg.basis import project_off

# A Gram matrix shows about six digits of its variables, so each tier is gone through twice.
_GRAM_SHOWS = 1e-12


def spanning(tiers: list[Floats], tolerance: float, most: int) -> Ints:
    """At most `most` of the stacked rows, which leave less than `tolerance` of the rest. Earlier tiers come first."""
    bases: list[Floats] = []
    chosen, first = np.zeros(0, np.int64), 0
    for tier in tiers:
        left = project_off(tier, *bases)
        for _ in range(2):
            gram = left @ left.T
            largest = gram.diagonal().max()
            if largest <= tolerance**2 or len(chosen) == most:
                break
            _, order, rank, _ = linalg.lapack.dpstrf(gram, tol=max(tolerance**2, _GRAM_SHOWS * largest))
            new = order[: min(rank, most - len(chosen))] - 1
            chosen = np.append(chosen, first + new)
            bases.append(linalg.qr(project_off(left[new], *bases).T, mode="economic", check_finite=False)[0].T)
            left = project_off(left, bases[-1])
        first += len(tier)
    return chosen


def cardinal(functions: Floats) -> tuple[Ints, Floats]:
    """Nodes, and the basis of the span whose row r is 1 at node r and 0 at the others. Pivoting keeps it near ±1."""
    place, lower, _ = linalg.lu(functions.T, p_indices=True, check_finite=False)
    count = lower.shape[1]
    inverse = linalg.lapack.dtrtri(lower[:count], lower=True)[0]
    return np.argsort(place)[:count], inverse.T @ lower[place].T
