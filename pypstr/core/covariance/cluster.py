"""The sandwich clustered by individual, with no small-sample factor, as in R."""

from pypstr.core.covariance.base import Refit
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats


class Clustered:
    description = "clustered by individual"

    def sums(self, layout: Layout, scores: Floats) -> Floats:
        return layout.totals(scores)

    def finish(self, layout: Layout, estimate: Estimate, refit: Refit) -> Estimate:
        return estimate
