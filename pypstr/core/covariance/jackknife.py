"""The cluster jackknife: V = Σ_g (p̂₍₋g₎ − p̂)(p̂₍₋g₎ − p̂)', with γ and c refitted. In a linear model it is CR3."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from pypstr.core.covariance.base import Refit
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Collinear, Estimate
from pypstr.core.linalg.arrays import Floats, ratio, squares

# Only this many clusters, the most influential, are refitted, so that time grows in step with N. Each of the others
# keeps its column of the sandwich, which is p̂ − p̂₍₋g₎ up to a share of the order of its leverage.
MOST_REFITS = 100
# Clusters × rows × (p − 1)², for p values of γ and c, at which a new search for each cluster takes some 20 seconds.
_MOST_WORK = 100_000


def affords_searches(layout: Layout, searched: int) -> bool:
    """Whether the panel is small enough for each refit to search again for `searched` values of γ and c."""
    return layout.clusters * layout.rows * max(searched - 1, 1) ** 2 <= _MOST_WORK


@dataclass(frozen=True)
class Jackknife:
    unit: str = "individual"
    # Goes through the clusters to refit without, and may show how far it is.
    in_turn: Callable[[list[int]], Iterable[int]] = iter
    name, by_cluster, by_period = "jackknife", True, False

    @property
    def description(self) -> str:
        return f"from the jackknife, leaving out one {self.unit} at a time"

    def sums(self, layout: Layout, scores: Floats) -> Floats:
        return layout.cluster_totals(scores)

    def finish(self, layout: Layout, estimate: Estimate, refit: Refit | None) -> Estimate:
        if refit is None:
            return estimate
        influence, degenerate, refitted = estimate.influence.copy(), estimate.degenerate.copy(), []
        weight = ratio(influence**2, squares(influence)[:, None]).max(axis=0)
        for cluster in self.in_turn(sorted(np.argsort(-weight, kind="stable")[:MOST_REFITS])):
            try:
                influence[:, cluster] = estimate.parameters - refit(layout.cluster != cluster).parameters
                refitted.append(cluster)
            except Collinear as error:  # only this cluster identifies them, so nothing measures their error
                degenerate[np.flatnonzero(error.dependent)] = True
        return replace(
            estimate, influence=influence, degenerate=degenerate, df=layout.clusters - 1, refitted=tuple(refitted)
        )
