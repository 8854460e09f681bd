"""Score statistics from a Gauss–Newton regression, and the checks of what they assume."""

import numpy as np
from scipy import special

from pypstr.core.inference.lm import standard_lm
from pypstr.core.linalg.arrays import Floats, squares, standardise
from pypstr.core.linalg.basis import orthonormalise, rank
from pypstr.errors import PSTRError
from pypstr.notes.kind import Kind, Note
from pypstr.notes.series import CHANGING_VARIANCE

# A unit root is estimated within 14/T of 1 in 95% of samples. Long lags put complex roots near the circle by chance.
_NEAR_REAL, _NEAR_COMPLEX = 15, 4
_ARCH_LAGS, _ARCH_LEVEL = 4, 0.001
_EXACT = 1e-13


def outer_product_lm(residuals: Floats, variables: Floats) -> Floats:
    """s′(Σ e²xx′)⁻¹s with s = Σ ex: the explained sum of squares of ones on the scores."""
    return squares(orthonormalise(variables * residuals[..., None, :]).sum(axis=-1))


def near_unit_circle(roots: np.ndarray, rows: int, kind: Kind) -> Note | str:
    """A note of this kind if a sample of this length cannot tell one of the roots from the circle."""
    near = rows * (1 - np.abs(roots)) < np.where(np.abs(roots.imag) < 0.1, _NEAR_REAL, _NEAR_COMPLEX)
    return kind(root=np.abs(roots[near]).max(), rows=rows) if near.any() else ""


def changing_variance(shocks: Floats, instead: str) -> Note | str:
    """Engle's (1982) test, at a level that seldom raises a false alarm."""
    size = standardise(shocks**2)
    past = np.array([size[_ARCH_LAGS - lag : -lag] for lag in range(1, _ARCH_LAGS + 1)])
    pvalue = special.chdtrc(_ARCH_LAGS, standard_lm(size[_ARCH_LAGS:], orthonormalise(past)))
    return CHANGING_VARIANCE(pvalue=pvalue, instead=instead) if pvalue < _ARCH_LEVEL else ""


def require_shocks(shocks: Floats, y: Floats) -> None:
    if (squares(shocks) <= _EXACT * squares(y)).any():
        raise PSTRError(
            "The series follows its own past exactly, as a trend or a count of periods does, so it has no shocks to "
            "study. Pass only series with a random part."
        )


def require_rank(basis: Floats) -> None:
    if (rank(basis) < basis.shape[-2]).any():
        raise PSTRError(
            "The terms of the regression are collinear: the series takes too few different values, or its shocks "
            "nearly all have one sign. Use a series that varies more, or fewer lags."
        )
