"""The fixed effects that the within transform removed."""

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats


def time_effects(layout: Layout, values: Floats) -> Floats:
    """λ_t in the regression of each variable on both kinds of effect, with the first period's at zero."""
    effects = layout.period_effects.solve(layout.period_effects.totals(layout.demean(values)))
    return effects - effects[..., :1]


def fixed_effects(layout: Layout, unexplained: Floats) -> tuple[Floats, Floats]:
    """μ_i and λ_t from y − β'[X, Z]. Without time effects λ is zero."""
    by_period = time_effects(layout, unexplained) if layout.time_effects else np.zeros(layout.periods)
    return layout.totals(unexplained - by_period[layout.slot]) / layout.counts, by_period


def time_effect_errors(layout: Layout, fit: Estimate, jacobian: Floats) -> Floats:
    """Standard errors of λ_t, clustered by individual: what a dummy for each period would get."""
    through_parameters = time_effects(layout, jacobian)
    variance = np.zeros(layout.periods)
    step = max(1, 2**20 // layout.periods)
    for first in range(0, layout.individuals, step):
        last = min(first + step, layout.individuals)
        rows = slice(layout.starts[first], layout.starts[last - 1] + layout.counts[last - 1])
        table = np.zeros((last - first, layout.periods))
        table[layout.entity[rows] - first, layout.slot[rows]] = fit.residuals[rows]
        direct = layout.period_effects.solve(table)
        variance += ((direct - direct[:, :1] - fit.influence[:, first:last].T @ through_parameters) ** 2).sum(axis=0)
    return np.sqrt(variance)
