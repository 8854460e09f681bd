"""The seam for estimators, and an estimate with its covariance from any of them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

from pypstr.core.bootstrap.wild import Statistic
from pypstr.core.covariance.base import Covariance
from pypstr.core.covariance.mean_slopes import with_dispersion
from pypstr.core.estimators.evaluation import Evaluator
from pypstr.core.fit.equation import Equation, FittedEquation
from pypstr.core.fit.estimate import Collinear, Estimate
from pypstr.core.fit.interactive import with_own_factors
from pypstr.core.fit.limits import Box
from pypstr.core.fit.search import local_minimum
from pypstr.core.fit.sum_of_squares import SumOfSquares
from pypstr.core.inference.homogeneity import Hypotheses, Hypothesis
from pypstr.core.inference.taylor import Expansion
from pypstr.core.linalg.arrays import Floats, Mask


class Tester(Evaluator, Protocol):
    """What `select` needs of a fit. A variable that is None stands for time."""

    def ladder(self, q: Floats | None, order: int) -> Hypotheses: ...

    def joint_draws(self, variables: list[Floats | None], order: int, cluster: bool) -> Statistic:
        """On the same draws, a column for each variable at each order from 1 to `order`."""


class Estimator(Protocol):
    @property
    def description(self) -> str:
        """What completes "The model was estimated by …"."""

    def problem(self, equation: Equation) -> SumOfSquares:
        """What γ and c minimise."""

    def estimate(self, equation: Equation, theta: Floats, sums: Callable[[Floats], Floats]) -> Estimate:
        """All parameters, given the θ that the search found. `sums` adds up scores that have a value for each row."""

    def ladder(self, linear: Equation, expansion: Expansion) -> Hypotheses:
        """The homogeneity tests of an equation with no transition."""

    def hypothesis(
        self, null: Equation, theta: Floats, held: Sequence[Expansion], tested: Sequence[Expansion]
    ) -> Hypothesis:
        """The test of some terms, with others `held` in the null model."""

    def tester(self, fitted: FittedEquation) -> Tester:
        """`evaluator`, but never one of R's."""

    def evaluator(self, fitted: FittedEquation) -> Evaluator:
        """Tests that are valid for a fit by this estimator."""

    def on_rows(self, kept: Mask) -> "Estimator":
        """The same estimator for some of the rows."""


# Given an equation on some of the rows and the estimator for them: that equation with its own factors, and its θ.
Locate = Callable[[Equation, Estimator], tuple[Equation, Floats]]


def solve(
    equation: Equation,
    estimator: Estimator,
    covariance: Covariance,
    theta: Floats,
    box: Box | None,
    refits: bool = True,
    search: Locate | None = None,
) -> Estimate:
    """The estimate at θ, with its covariance. `box` holds any refits; a linear model has none.

    Without `refits`, the sandwich stands in for the jackknife. Its refits descend from θ, unless they have a `search`.
    """

    def descend(part: Equation, same: Estimator) -> tuple[Equation, Floats]:
        part, start = with_own_factors(part, theta, box)
        return part, theta if box is None else local_minimum(same.problem(part), start, box).theta

    def refit(kept: Mask) -> Estimate:
        same = estimator.on_rows(kept)
        part, found = (search or descend)(equation.on_rows(kept), same)
        try:
            return same.estimate(part, found, part.layout.totals)
        except Collinear:  # g may have become flat on these rows; if they identify too little at θ too, that stands
            return same.estimate(part, theta, part.layout.totals)

    layout = equation.layout
    estimate = estimator.estimate(equation, theta, partial(covariance.sums, layout))
    return covariance.finish(layout, with_dispersion(equation, estimate, covariance), refit if refits else None)
