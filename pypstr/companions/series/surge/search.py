"""The least sum of squares of the surge model, which has many local minima."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from pypstr.companions.series.common.descent import Descent, descend
from pypstr.companions.series.common.filters import lagged, recursion
from pypstr.companions.series.surge.process import INNER, LOG_GAMMA, OUTER, Surge, carried, transition
from pypstr.core.linalg.arrays import Floats, apply, cross, squares

# Beyond |θ₁ + θ₂| = 1 one large shock sets off ever larger ones. θ₁ acts on small shocks only.
_INNER_LIMIT, _OUTER_LIMIT = 5.0, 1.0
# Limits of γ times the mean square of the changes: g is a parabola below the first, and a step above the second.
_STEEPNESS = (0.05, 500.0)
_GAMMAS = (0.3, 1.0, 3.0, 10.0, 30.0, 100.0)
_QUANTILES = (0.01, 0.05, 0.12, 0.21, 0.3, 0.4, 0.5, 0.6, 0.7, 0.79, 0.88, 0.95, 0.99)
_STARTS_EACH_GAMMA, _SHORT_DESCENT, _FINALISTS, _ROUNDS = 3, 12, 4, 2


def limits(changes: Floats) -> tuple[Floats, Floats]:
    """For changes with a mean square of 1."""
    reach = np.abs(_rounded(changes)).max()
    flat, steep = np.log(_STEEPNESS)
    lower = np.array([-_INNER_LIMIT, -_OUTER_LIMIT, flat, -reach, 0])
    return lower, np.array([_INNER_LIMIT, _OUTER_LIMIT, steep, reach, reach**2])


def search(changes: Floats, coefficient: float) -> Descent:
    """From the linear model Δy(t) = ε(t) − coefficient·ε(t − 1), which is among the starts, to one fit.

    Each round takes the best fit's shocks as known, which makes θ₁ and θ₂ a regression at every point of a grid.
    """
    model, box = Surge(_rounded(changes)), limits(changes)
    best = np.array([[coefficient, coefficient, 0, 0, 1]]).round(3)
    for _ in range(_ROUNDS):
        shocks = model.shocks(best, np.arange(1))
        starts = np.vstack([best, *(_starts(model, best, shocks, gamma, box) for gamma in _GAMMAS)])
        rough = descend(model, starts, *box, steps=_SHORT_DESCENT)
        close = descend(model, rough.theta[np.argsort(rough.ssr)[:_FINALISTS]], *box, steps=3 * _SHORT_DESCENT)
        best = close.theta[[close.ssr.argmin()]]
    found = descend(model, best, *box, steps=300)
    return replace(found, shocks=Surge(changes).shocks(found.theta, np.arange(1)))


def _rounded(changes: Floats) -> Floats:
    """Among steep transitions the last digits would steer the search, and those depend on the units of the series."""
    return changes.round(7)


def _starts(model: Surge, theta: Floats, shocks: Floats, gamma: float, box: tuple[Floats, Floats]) -> Floats:
    """The best few pairs of locations for one γ, each with its θ₁ and θ₂ from a Gauss–Newton step."""
    low, high = np.array(list(combinations_with_replacement(np.quantile(shocks, _QUANTILES), 2))).T
    grid = np.zeros((len(low), 5))
    grid[:, LOG_GAMMA:] = np.column_stack([np.full(len(low), np.log(gamma)), (low + high) / 2, (high - low) ** 2 / 4])
    # Limiting the feedback keeps this filter stable where the present fit is not invertible.
    feedback, past = -np.clip(carried(theta, shocks), -0.98, 0.98)[:, :, None], lagged(shocks[0], [1])
    forcing = np.vstack([past * transition(grid, past), past, shocks - model.changes])
    filtered = recursion(feedback, forcing[None])[0]
    outer, whole, present = filtered[:-2], filtered[-2], filtered[-1]
    terms = np.stack([whole - outer, outer], axis=1)
    gram = cross(terms, terms) + 1e-3 * np.eye(2)
    grid[:, [INNER, OUTER]] = np.linalg.solve(gram, apply(terms, present - shocks[0])[:, :, None])[:, :, 0]
    grid = np.clip(grid, *box)
    return grid[np.argsort(squares(model.shocks(grid, np.arange(len(grid)))))[:_STARTS_EACH_GAMMA]]
