"""Driscoll and Kraay (1998): Newey and West's estimator on each period's total score."""

from dataclasses import dataclass, replace

import numpy as np

from pypstr.core.covariance.base import Refit
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats


def usual_lags(periods: int) -> int:
    """Newey and West's (1994) rule, ⌊4(T/100)^(2/9)⌋."""
    return int(4 * (periods / 100) ** (2 / 9))


@dataclass(frozen=True)
class DriscollKraay:
    lags: int
    name, by_cluster, by_period = "driscoll-kraay", False, True

    @property
    def description(self) -> str:
        return f"Driscoll-Kraay, with {self.lags} lag{'s' * (self.lags != 1)}"

    def sums(self, layout: Layout, scores: Floats) -> Floats:
        """Moving sums over L + 1 periods. Totals j apart share L + 1 − j of them, which is Bartlett's weight."""
        window = self.lags + 1
        # A gap longer than the window is as good as one of that length, and the calendar stays short.
        place = np.append(0, np.cumsum(np.minimum(np.diff(np.unique(layout.period)), window)))[layout.slot]
        return np.array([np.convolve(np.bincount(place, row), np.ones(window)) for row in scores]) / np.sqrt(window)

    def finish(self, layout: Layout, estimate: Estimate, refit: Refit | None) -> Estimate:
        return replace(estimate, df=layout.periods - 1)
