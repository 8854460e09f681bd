"""The regression on the switching terms at given θ, from sums over the rows, which may come in segments."""

from collections.abc import Iterable
from functools import reduce

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.switching import Surface
from pypstr.core.linalg.arrays import Floats, apply, combine, cross
from pypstr.core.linalg.basis import whitener
from pypstr.core.linalg.lazy import lazy

# A switching term with less than this share of its sum of squares left after the others is left out: g is flat there.
_FLAT = 1e-12

Sums = tuple[Floats, ...]


def added(sums: Iterable[Sums]) -> Sums:
    return reduce(lambda one, other: tuple(a + b for a, b in zip(one, other, strict=True)), sums)


class Segment:
    """Rows that the within transform treats apart from the rest. `terms` is Z̃."""

    def __init__(self, layout: Layout, y: Floats, linear: Floats, surface: Surface) -> None:
        self._layout, self._y, self._linear, self._surface = layout, y, linear, surface
        self.terms = layout.within(surface.terms())

    def sums(self) -> Sums:
        return cross(self.terms, self.terms), cross(self.terms, self._linear), apply(self.terms, self._y)

    def residuals(self, solution: "Solution") -> Floats:
        residuals = combine(combine(solution.beta, solution.overlap), self._linear)
        residuals -= combine(solution.beta, self.terms)
        residuals += self._y
        return residuals

    def slope_sums(self, beta: Floats, residuals: Floats) -> Sums:
        """Inner products of D̃ with the residuals, X̃, Z̃ and itself, the last two less the curvature."""
        jumps = self._surface.jumps(beta)
        slope = self._layout.within(self._surface.gradient(jumps))
        mixed, pure = self._surface.curvature(beta, jumps, residuals)
        with_terms, with_itself = cross(self.terms, slope) - mixed, cross(slope, slope) - pure
        return apply(slope, residuals), cross(slope, self._linear), with_terms, with_itself


class Solution:
    """From `Segment.sums` over all rows. `explained` is y along an orthonormal basis of what X̃ leaves of Z̃."""

    def __init__(self, sums: Sums) -> None:
        gram, self.overlap, scores = sums
        self._whitener = whitener(gram - cross(self.overlap, self.overlap), _FLAT * gram.diagonal(0, -2, -1))
        self.explained = apply(self._whitener, scores)

    @lazy
    def beta(self) -> Floats:
        """The coefficients of the switching terms."""
        return combine(self.explained, self._whitener)

    def derivatives(self, slope_sums: Sums) -> tuple[Floats, Floats]:
        """Gradient and Hessian of the concentrated sum of squares: the full Hessian's Schur complement in θ."""
        scores, overlap, with_terms, with_itself = slope_sums
        coupling = self._whitener @ (with_terms - cross(self.overlap, overlap))
        return -2 * scores, 2 * (with_itself - cross(overlap, overlap) - coupling.mT @ coupling)
