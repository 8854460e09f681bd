"""A linear model with lags of y: finding the lags, simulating from it, and searching over its lag coefficients."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np

from pypstr.companions.common.linear_null import LinearNull
from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats, Ints, cross, squares
from pypstr.core.linalg.basis import slopes
from pypstr.data.direct_effect import centred

LONGEST_LAG = 60


@dataclass(frozen=True, eq=False)
class NullSample:
    """y, the null model's regressors X, the switching regressors K and the transition variable q."""

    layout: Layout
    y: Floats
    x: Floats
    k: Floats
    q: Floats
    slopes_only: bool = False
    has_past: bool = False  # of y, in any guise that the panel knows of

    @property
    def is_dynamic(self) -> bool:
        return self.has_past or Autoregression(self).is_dynamic

    @cached_property
    def tested(self) -> Floats:
        """K, centred if only its slopes are on trial. `k` stays as it is, since the lags of y are found by value."""
        return centred(self.k) if self.slopes_only else self.k


def earlier_rows(layout: Layout, lag: int) -> Ints:
    """The row of the same individual `lag` periods before each row, or −1."""
    key = layout.entity * (int(layout.period.max()) + lag + 1) + layout.period
    found = np.searchsorted(key, key - lag)
    return np.where(key[found] == key - lag, found, -1)


def lag_orders(layout: Layout, y: Floats, variables: Floats) -> Ints:
    """For each variable the l such that it equals y l periods earlier, wherever that row exists; else 0."""
    orders = np.zeros(len(variables), int)
    tolerance = 1e-6 * y.std()
    suspects = np.flatnonzero([_shares_values(variable, y, tolerance) for variable in variables])
    for lag in range(min(LONGEST_LAG, int(layout.period.max())) if suspects.size else 0, 0, -1):
        source = earlier_rows(layout, lag)
        rows = np.flatnonzero(source >= 0)
        past = y[source[rows]]
        if len(rows) > 4 and np.ptp(past) > tolerance:
            orders[[j for j in suspects if np.abs(variables[j, rows] - past).max() <= tolerance]] = lag
    return orders


def _shares_values(variable: Floats, y: Floats, tolerance: float) -> bool:
    """A lag repeats values of y, and most regressors can be ruled out by that alone."""
    known = np.sort(y)
    nearest = known[np.minimum(np.searchsorted(known, variable - tolerance), len(y) - 1)]
    return int(np.count_nonzero(np.abs(nearest - variable) <= tolerance)) > 4


class Autoregression:
    """y = ρ'(lags of y in X) + the rest of X and the effects + e. Lags from before a run of rows stay as observed."""

    def __init__(self, sample: NullSample) -> None:
        self._sample = sample
        orders = lag_orders(sample.layout, sample.y, np.vstack([sample.x, sample.k, sample.q]))
        self._x_lags, self._k_lags, self._q_lag = np.split(orders, [len(sample.x), len(orders) - 1])
        self._sources = {int(lag): earlier_rows(sample.layout, int(lag)) for lag in np.unique(orders[orders > 0])}
        self.lags = self._x_lags[self._x_lags > 0]
        self._lagged = sample.x[self._x_lags > 0]

    @property
    def is_dynamic(self) -> bool:
        return bool(self._sources)

    @cached_property
    def _exogenous(self) -> LinearNull:
        return LinearNull.of(self._sample.layout, self._sample.y, self._sample.x[self._x_lags == 0])

    @cached_property
    def _rows_by_period(self) -> list[Ints]:
        slot = self._sample.layout.slot
        return np.split(np.argsort(slot, kind="stable"), np.cumsum(np.bincount(slot))[:-1])

    def estimate(self) -> tuple[Floats, Floats]:
        """Least-squares ρ, and a matrix whose rows, times standard normals, have its covariance."""
        if not self.lags.size:
            return np.zeros(0), np.zeros((0, 0))
        sample = self._sample
        lagged = self._exogenous.refit(self._lagged)
        basis = np.linalg.qr(lagged.T).Q.T
        rho = slopes(lagged, basis, self._exogenous.residuals)
        return rho, self._scale(self._exogenous.refit(sample.y - rho @ self._lagged)) * np.linalg.inv(
            cross(lagged, basis)
        )

    def simulate(self, rho: Floats, errors: Floats) -> NullSample:
        """One sample for each row of standardised `errors`, with the other parameters at their best given ρ."""
        sample = self._sample
        residuals = self._exogenous.refit(sample.y - rho @ self._lagged)
        sources = np.array([self._sources[lag] for lag in self.lags], int).reshape(len(rho), len(sample.y))
        given = sample.y - residuals - rho @ np.where(sources >= 0, self._lagged, 0)
        # Rows first, for the recursion. The extra last row of zeros is what a source of −1 points at.
        y = np.vstack([(given + self._scale(residuals) * errors).T, np.zeros(len(errors))])
        for rows in self._rows_by_period:
            y[rows] += rho @ y[sources[:, rows].T]
        y = np.ascontiguousarray(y[:-1].T)
        x, k = self._rebuilt(y, sample.x, self._x_lags), self._rebuilt(y, sample.k, self._k_lags)
        return replace(sample, y=y, x=x, k=k, q=self._rebuilt(y, sample.q[None], self._q_lag)[:, 0])

    def stable(self, rho: Floats) -> Floats:
        """ρ itself unless it is explosive; then with all roots shrunk until the largest has modulus one."""
        polynomial = np.bincount(np.append(0, self.lags), np.append(1, -rho))
        return rho / np.abs(np.roots(polynomial)).max(initial=1.0) ** self.lags

    def _scale(self, residuals: Floats) -> float:
        return float(np.sqrt(squares(residuals) / (self._exogenous.df - len(self.lags))))

    def _rebuilt(self, y: Floats, variables: Floats, lags: Ints) -> Floats:
        result = np.repeat(variables[None], len(y), axis=0)
        for j in np.flatnonzero(lags):
            source = self._sources[lags[j]]
            result[:, j] = np.where(source >= 0, y[:, source], variables[j])
        return result


def climb(
    model: Autoregression, pvalues: Callable[[Floats], Floats], rng: np.random.Generator, steps: int
) -> Iterator[Floats]:
    """The largest of each p-value so far, at the estimate and after each of `steps` other non-explosive ρ.

    A simulated p-value is a step function of ρ, so the search is random. Half of the steps are spread over the whole
    region, and the others fall within a few standard errors of each statistic's best point in turn.
    """
    estimate, spread = model.estimate()
    best = pvalues(estimate := model.stable(estimate))
    points = np.tile(estimate, (len(best), 1))
    yield best
    if not estimate.size:
        return
    # No stable polynomial has a coefficient beyond the binomial one.
    bound = np.array([comb(int(model.lags.max()), int(lag)) for lag in model.lags], float)
    for step in range(steps):
        if step % 2:
            rho = bound * rng.uniform(-1, 1, len(bound))
        else:
            rho = points[step // 2 % len(best)] + 2 ** rng.uniform(-2, 2) * rng.standard_normal(len(bound)) @ spread
        found = pvalues(rho := model.stable(rho))
        points[found >= best] = rho
        best = np.maximum(best, found)
        yield best
