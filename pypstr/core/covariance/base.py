"""The seam for covariances."""

from collections.abc import Callable
from typing import Protocol

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats, Mask

# The same estimator on some of the rows, γ and c included. It raises `Collinear` if they identify too little.
Refit = Callable[[Mask], Estimate]


class Covariance(Protocol):
    """An estimator adds up its rows' scores with `sums`, and `finish` then makes `influence` the covariance's root."""

    @property
    def name(self) -> str:
        """The value of `vcov` that asks for it."""

    @property
    def description(self) -> str:
        """What completes "Standard errors are …"."""

    @property
    def by_cluster(self) -> bool:
        """Whether it allows for any dependence within a cluster, and so needs many clusters."""

    @property
    def by_period(self) -> bool:
        """Whether it allows for any dependence within a period, and so needs many periods."""

    def sums(self, layout: Layout, scores: Floats) -> Floats:
        """A linear map of each variable's scores: (k, n) to (k, any number)."""

    def finish(self, layout: Layout, estimate: Estimate, refit: Refit | None) -> Estimate:
        """The estimate with its final `influence` and `df`. Without `refit`, a sandwich will do."""
