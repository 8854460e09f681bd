"""The moments of Arellano and Bond (1991): E[z·Δu] = 0, for earlier levels of y and differences of what is exogenous.

With D the differencing matrix they are E[(D'z)·u] = 0, and two-stage least squares in levels with the instruments D'z
is one-step GMM, whose weight is (z'DD'z)⁻¹. Time effects drop out when z has zero mean in each period.
"""

from dataclasses import dataclass

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.estimators.instrument_set import among
from pypstr.core.linalg.arrays import Floats, Ints, Mask, squares, stack
from pypstr.core.linalg.basis import orthonormalise, project_off


@dataclass(frozen=True, eq=False)
class Differences:
    """`levels` are instruments as they stand, zero where unknown; `outside` ones are differenced."""

    suspects: Floats
    levels: Floats
    outside: Floats
    spare = 1

    def _exogenous(self, x: Floats) -> Floats:
        return stack([x[~among(x, self.suspects)], self.outside])

    def linear(self, layout: Layout, x: Floats) -> Floats:
        now, exogenous = np.flatnonzero(layout.follows), self._exogenous(x)
        return _in_levels(layout, stack([exogenous[:, now] - exogenous[:, now - 1], self.levels[:, now]]))

    def expected(self, layout: Layout, x: Floats, variables: Floats) -> Floats:
        """The later row of each difference, then the earlier. Both are fitted from that difference's instruments."""
        now, suspect = np.flatnonzero(layout.follows), among(variables, self.suspects)
        pair = np.stack([variables[:, now], variables[:, now - 1]])
        if suspect.any():
            exogenous = self._exogenous(x)
            known = stack([np.ones((1, len(now))), self.levels[:, now], exogenous[:, now], exogenous[:, now - 1]])
            pair[:, suspect] -= project_off(pair[:, suspect], orthonormalise(known))
        return np.hstack(list(pair))

    def moments(self, layout: Layout, terms: Floats) -> Floats:
        return _in_levels(layout, np.subtract(*np.split(terms, 2, axis=1)))

    def errors(self, layout: Layout, basis: Floats, residuals: Floats) -> Floats:
        """With GMM's own time effects, which on an unbalanced panel are not those of least squares."""
        if not layout.time_effects:
            return residuals
        now, left = np.flatnonzero(layout.follows), residuals - (basis @ residuals) @ basis
        steps = _period_means(layout, now, left[now] - left[now - 1])
        return layout.demean(residuals - np.cumsum(steps)[layout.slot])

    def on_rows(self, kept: Mask) -> "Differences":
        return Differences(self.suspects[:, kept], self.levels[:, kept], self.outside[:, kept])


def _period_means(layout: Layout, rows: Ints, values: Floats) -> Floats:
    slots = layout.slot[rows]
    return np.bincount(slots, values, layout.periods) / np.maximum(np.bincount(slots, minlength=layout.periods), 1)


def _in_levels(layout: Layout, instruments: Floats) -> Floats:
    """D'z, from a value for each difference."""
    now, result = np.flatnonzero(layout.follows), np.zeros((len(instruments), layout.rows))
    for row, values in zip(result, instruments, strict=True):
        left = values - _period_means(layout, now, values)[layout.slot[now]] if layout.time_effects else values
        if squares(left) > 1e-24 * squares(values):
            row[now] += left
            row[now - 1] -= left
    return result
