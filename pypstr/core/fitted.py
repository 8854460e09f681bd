"""A fitted model as arrays, and the paper's way to evaluate it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from pypstr.core.arrays import Floats
from pypstr.core.bootstrap import LinearDraws, SideBySide, Statistic
from pypstr.core.estimate import Estimate
from pypstr.core.evaluation import RefitTests, ladder
from pypstr.core.homogeneity import Ladder
from pypstr.core.layout import Layout
from pypstr.core.limits import Box
from pypstr.core.lm import LMTest
from pypstr.core.problem import Problem
from pypstr.core.surface import Surface, Switching
from pypstr.core.taylor import Expansion


@dataclass(frozen=True, eq=False)
class Fitted:
    """The data, the model and its estimate. `box` holds the refits of bootstrap draws; a linear model has none."""

    layout: Layout
    y: Floats
    x: Floats
    k: Floats
    switching: Switching
    estimate: Estimate
    box: Box | None = None

    @property
    def surface(self) -> Surface:
        return Surface(self.switching, self.estimate.theta)

    @property
    def switching_beta(self) -> Floats:
        return self.estimate.beta[len(self.x) :]

    def problem(self) -> Problem:
        return Problem.of(self.layout, self.y, self.x, self.switching)


class Evaluator(Protocol):
    """Tests of a fit against coefficients that vary with `q`, or with time where `q` is None."""

    def tests(self, q: Floats | None, order: int) -> list[LMTest]:
        """The tests of orders 1 to `order`."""

    def draws(self, q: Floats | None, order: int, cluster: bool) -> Statistic:
        """LM1_X on bootstrap draws. Where a draw gives several columns, the last is that of `order`."""


@dataclass(frozen=True, eq=False)
class PaperEvaluator:
    """Section 3.3: V has the derivatives of g, W is projected off V, and every draw is refitted."""

    fitted: Fitted

    @cached_property
    def _problem(self) -> Problem:
        return self.fitted.problem()

    def _expansion(self, q: Floats | None, order: int) -> Expansion:
        fitted, basis = self.fitted, self._problem.linear
        if q is None:
            return Expansion.constancy(fitted.x, order, basis, fitted.layout)
        return Expansion.heterogeneity(fitted.k, q, order, basis, fitted.layout)

    def ladder(self, q: Floats | None, order: int) -> Ladder:
        return ladder(self._problem, self.fitted.estimate.theta, self._expansion(q, order))

    def tests(self, q: Floats | None, order: int) -> list[LMTest]:
        hypotheses = self.ladder(q, order)
        return [hypotheses.joint(j).test() for j in range(1, order + 1)]

    def draws(self, q: Floats | None, order: int, cluster: bool) -> Statistic:
        if self.fitted.box is None:
            return LinearDraws.of(self.ladder(q, order).joint(order), cluster)
        return self.joint_draws([q], order, cluster)

    def joint_draws(self, variables: list[Floats | None], order: int, cluster: bool) -> Statistic:
        """On the same draws, a column for each variable at each order from 1 to `order`."""
        if self.fitted.box is None:
            ladders = [self.ladder(q, order) for q in variables]
            return SideBySide(tuple(LinearDraws.of(h.joint(j + 1), cluster) for h in ladders for j in range(order)))
        expansions = tuple(self._expansion(q, order) for q in variables)
        return RefitTests(self._problem.at(self.fitted.estimate.theta), self.fitted.box, cluster, expansions)
