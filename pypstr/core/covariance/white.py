"""White's sandwich: every row is its own cluster."""

from pypstr.core.covariance.base import Refit
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats


class White:
    name, by_cluster, by_period = "white", False, False
    description = "robust to heteroskedasticity"

    def sums(self, layout: Layout, scores: Floats) -> Floats:
        return scores

    def finish(self, layout: Layout, estimate: Estimate, refit: Refit | None) -> Estimate:
        return estimate
