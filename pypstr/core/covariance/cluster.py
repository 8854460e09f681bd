"""The clustered sandwich, with no small-sample factor, as in R."""

from dataclasses import dataclass

from pypstr.core.covariance.base import Refit
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats


@dataclass(frozen=True)
class Clustered:
    """`unit` is what a cluster is called."""

    unit: str = "individual"
    name, by_cluster, by_period = "cluster", True, False

    @property
    def description(self) -> str:
        return f"clustered by {self.unit}"

    def sums(self, layout: Layout, scores: Floats) -> Floats:
        return layout.cluster_totals(scores)

    def finish(self, layout: Layout, estimate: Estimate, refit: Refit | None) -> Estimate:
        return estimate
