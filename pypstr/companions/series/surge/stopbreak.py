"""Section 4.3.1: STOPBREAK, which is θ = (2, −2) with c₁ = c₂ = 0, against the surge model with one location."""

import numpy as np

from pypstr.companions.common.table import Row
from pypstr.companions.series.common.descent import Descent, descend
from pypstr.companions.series.common.scores import changing_variance, require_rank
from pypstr.companions.series.surge.changes import Changes
from pypstr.companions.series.surge.process import INNER, LOG_GAMMA, MIDDLE, OUTER, Surge
from pypstr.core.inference.lm import standard_lm
from pypstr.core.linalg.arrays import Floats, squares
from pypstr.core.linalg.basis import orthonormalise, rank, residualise
from pypstr.notes.series import FLAT_STOPBREAK, STEEP_STOPBREAK

# Limits of γ times the mean square of the changes.
_LOWER, _UPPER = (np.array([2, 0, np.log(gamma), 0, 0]) for gamma in (1e-3, 500))
_GRID = np.linspace(_LOWER, _UPPER, 40)


def stopbreak_fit(changes: Floats) -> Descent:
    """Least squares in γ alone for each sample, from the best point of a grid."""
    model = Surge(changes)
    ssr = [squares(Surge(sample).shocks(_GRID, np.arange(len(_GRID)))) for sample in changes]
    return descend(model, _GRID[np.argmin(ssr, axis=1)], _LOWER, _UPPER)


def stopbreak_statistic(changes: Floats, fit: Descent) -> tuple[Floats, Floats]:
    """Steps 2a, 2b and 3, and the basis of the regression."""
    basis = orthonormalise(Surge(changes).regressors(fit.theta, fit.shocks)[:, [LOG_GAMMA, INNER, OUTER, MIDDLE]])
    return standard_lm(residualise(fit.shocks, basis[:, :1]), basis[:, 1:]), basis


def size_doubt(theta: Floats, shocks: Floats) -> str:
    """Few shocks inform γ when it is large: their number is proportional to T/√γ."""
    steepness, rows = np.exp(theta[LOG_GAMMA]) * np.mean(shocks**2), len(shocks)
    if theta[LOG_GAMMA] <= _LOWER[LOG_GAMMA]:
        return FLAT_STOPBREAK()
    return STEEP_STOPBREAK(steepness=steepness, rows=rows) if steepness > 3 else ""


def stopbreak_row(changes: Changes) -> tuple[Row, float]:
    """The test, and γ in the units of the series."""
    fit = stopbreak_fit(changes.values[None])
    statistic, basis = stopbreak_statistic(changes.values[None], fit)
    gamma = float(np.exp(fit.theta[0, LOG_GAMMA])) / changes.scale**2
    doubt = size_doubt(fit.theta[0], fit.shocks[0])
    if doubt and rank(basis[0]) < 4:
        return Row.undefined(doubt), gamma
    require_rank(basis)
    doubt = changes.drift or doubt or changing_variance(fit.shocks[0], "Treat a rejection with caution.")
    return Row.chi_square(float(statistic[0]), 3, doubt), gamma
