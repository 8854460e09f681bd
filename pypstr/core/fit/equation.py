"""A model and its data, before anything is estimated."""

from dataclasses import dataclass

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.sum_of_squares import Problem
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Equation:
    """y on X and the switching terms. None is within-transformed. `basis` is that of X̃, where it is known."""

    layout: Layout
    y: Floats
    x: Floats
    switching: Switching
    basis: Floats | None = None

    def problem(self) -> Problem:
        """That of least squares."""
        return Problem.of(self.layout, self.y, self.x, self.switching, self.basis)

    def on_rows(self, kept: Mask) -> "Equation":
        return Equation(self.layout.take(kept), self.y[kept], self.x[:, kept], self.switching.on_rows(kept))
