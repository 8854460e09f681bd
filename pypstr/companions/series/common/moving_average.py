"""y(t) = ε(t) + a₁ε(t − 1) + … by conditional least squares from zero shocks, among invertible models."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pypstr.companions.series.common.descent import Descent, descend
from pypstr.companions.series.common.filters import inverse_filter, lagged, roots
from pypstr.core.linalg.arrays import Floats, Ints, squares

_FIRST_ORDER_GRID = (-0.97, -0.9, -0.7, -0.4, 0.0, 0.4, 0.7, 0.9, 0.97)


@dataclass(frozen=True, eq=False)
class MovingAverage:
    y: Floats

    def shocks(self, theta: Floats, samples: Ints) -> Floats:
        invertible = np.abs(roots(-theta[:, None])).max(axis=1, keepdims=True) <= 1
        return np.where(invertible, inverse_filter(theta * invertible, self.y[samples, None])[:, 0], np.nan)

    def regressors(self, theta: Floats, shocks: Floats) -> Floats:
        return lagged(inverse_filter(theta, shocks[:, None])[:, 0], range(1, theta.shape[1] + 1))


def moving_averages(y: Floats, highest: int) -> Iterator[Descent]:
    """The fits of order 1 to `highest`. Each starts from the one before, so none is worse than it."""
    model, samples = MovingAverage(y), np.arange(len(y))
    grid = np.array([squares(model.shocks(np.full((len(y), 1), a), samples)) for a in _FIRST_ORDER_GRID])
    fit = descend(model, np.array(_FIRST_ORDER_GRID)[grid.argmin(axis=0), None], -1, 1)
    yield fit
    for _ in range(1, highest):
        fit = descend(model, np.pad(fit.theta, ((0, 0), (0, 1))))
        yield fit
