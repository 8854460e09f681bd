"""The fixed effects that the within transform removed."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pypstr.core.covariance.base import Covariance
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats, Ints, squares

_CELLS = 2**20


def time_effects(layout: Layout, values: Floats) -> Floats:
    """λ_t in the regression of each variable on both kinds of effect, with the first period's at zero."""
    effects = layout.period_effects.solve(layout.period_effects.totals(layout.demean(values)))
    return effects - effects[..., :1]


def fixed_effects(layout: Layout, unexplained: Floats) -> tuple[Floats, Floats]:
    """μ_i and λ_t from y − β'[X, Z]. Without time effects λ is zero."""
    by_period = time_effects(layout, unexplained) if layout.time_effects else np.zeros(layout.periods)
    return layout.totals(unexplained - by_period[layout.slot]) / layout.counts, by_period


def time_effect_errors(layout: Layout, fit: Estimate, jacobian: Floats, covariance: Covariance) -> Floats:
    """Standard errors of λ_t: what a dummy for each period would get.

    A period's residuals sum to zero, so a covariance by period cannot see their part in λ_t. That part is then
    clustered, and the parameters' part, which is uncorrelated with it under equal variances, is added.
    """
    through_parameters, influence = time_effects(layout, jacobian), fit.influence
    if not (covariance.by_cluster or covariance.by_period):
        parts = _by_row(layout, fit.residuals)
        return np.sqrt(np.concatenate([squares(own - through_parameters.T[at] @ influence) for at, own in parts]))
    variance = np.zeros(layout.periods)
    if covariance.by_period:
        variance += np.vecdot(through_parameters, fit.cov @ through_parameters, axis=0)
        influence = np.zeros((len(influence), layout.clusters))
    # Leaving a cluster out moves a mean of G by its residual over G − 1.
    stretch = layout.clusters / (layout.clusters - 1) if fit.refitted else 1
    for clusters, own in _by_cluster(layout, fit.residuals * stretch):
        variance += ((own - influence[:, clusters].T @ through_parameters) ** 2).sum(axis=0)
    return np.sqrt(variance)


def _by_cluster(layout: Layout, residuals: Floats) -> Iterator[tuple[slice, Floats]]:
    """The residuals' part in λ_t − λ_first, for a few clusters at a time: (clusters, T)."""
    table = sparse.csr_array((residuals, (layout.cluster, layout.slot)))
    step = max(1, _CELLS // layout.periods)
    for first in range(0, layout.clusters, step):
        own = layout.period_effects.solve(table[first : first + step].toarray())
        yield slice(first, first + step), own - own[:, :1]


def _by_row(layout: Layout, residuals: Floats) -> Iterator[tuple[Ints, Floats]]:
    """The same for each row, for a few periods at a time: (periods, n)."""
    every = np.arange(layout.periods)
    for periods in np.array_split(every, min(layout.periods, 1 + layout.periods * layout.rows // _CELLS)):
        contrasts = (every == periods[:, None]) - (every == 0).astype(float)
        yield periods, layout.demean(np.take(layout.period_effects.solve(contrasts), layout.slot, axis=-1)) * residuals
