"""A fitted model as arrays."""

from dataclasses import dataclass
from functools import cached_property

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.equation import Equation
from pypstr.core.fit.estimate import Estimate
from pypstr.core.fit.limits import Box
from pypstr.core.fit.sum_of_squares import Problem
from pypstr.core.fit.switching import Surface, Switching
from pypstr.core.linalg.arrays import Floats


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
    basis: Floats | None = None  # of X̃

    @property
    def surface(self) -> Surface:
        return Surface(self.switching, self.estimate.theta)

    @property
    def switching_beta(self) -> Floats:
        return self.estimate.beta[len(self.x) :]

    @cached_property
    def problem(self) -> Problem:
        """That of least squares, made once."""
        return self.equation.problem()

    @property
    def equation(self) -> Equation:
        return Equation(self.layout, self.y, self.x, self.switching, self.basis)
