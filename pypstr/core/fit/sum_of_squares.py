"""The concentrated sum of squares (equation 11), with its exact gradient and Hessian."""

from dataclasses import dataclass, replace

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.switching import Surface, Switching
from pypstr.core.linalg.arrays import Floats, Ints, apply, combine, cross, select, squares
from pypstr.core.linalg.basis import orthonormalise, residualise, whitener
from pypstr.core.linalg.lazy import lazy

# A switching term with less than this share of its sum of squares left after the others is left out: g is flat there.
_FLAT = 1e-12
# Cells of an array with a row per sample, few enough for the work on it to stay in the processor's cache.
_BATCH_CELLS = 2**16

# The sum of squares, its gradient and its Hessian.
Quadratic = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Problem:
    """A least-squares problem in θ. X is partialled out once: `linear` is a basis of X̃, and `y` what it leaves of ỹ."""

    layout: Layout
    y: Floats
    linear: Floats
    switching: Switching
    name = "Sum of squared residuals"

    @classmethod
    def of(cls, layout: Layout, y: Floats, x: Floats, switching: Switching, basis: Floats | None = None) -> "Problem":
        linear = orthonormalise(layout.variation(x)) if basis is None else basis
        return cls(layout, residualise(layout.within(y), linear), linear, switching)

    @property
    def batch(self) -> int:
        """How many samples to work on at once."""
        return max(1, _BATCH_CELLS // self.layout.rows)

    def with_y(self, y: Floats) -> "Problem":
        """The same regressors, and another dependent variable or one for each sample."""
        return replace(self, y=residualise(self.layout.within(y), self.linear))

    def take(self, samples: Ints | slice) -> "Problem":
        y, linear = select(self.y, samples, 1), select(self.linear, samples, 2)
        return Problem(self.layout, y, linear, self.switching.take(samples))

    def at(self, theta: Floats) -> "Point":
        return Point(self, Surface(self.switching, theta))

    def residual_ssr(self, theta: Floats, value: float) -> float:
        """The residuals' sum of squares where what is minimised has this value. They differ under instruments."""
        return value

    def scan(self, thetas: Floats) -> Floats:
        """The sum of squares of one sample at many θ. Quicker than `Point.ssr`, and less exact near a perfect fit."""
        explained = [squares(self.at(thetas[part]).explained) for part in self.pieces(len(thetas))]
        return squares(self.y) - np.concatenate(explained)

    def pieces(self, samples: int) -> list[slice]:
        """Runs of samples that fit in the cache."""
        count = -(-samples // self.batch)
        return [slice(samples * j // count, samples * (j + 1) // count) for j in range(count)]

    def quadratic(self, theta: Floats, below: Floats | None = None) -> Quadratic:
        """At θ, for each sample. A sample whose sum of squares is not `below` its bound may get no derivatives."""
        theta = theta[0] if theta.ndim > 1 and len(theta) == 1 and self.y.ndim > 1 else theta
        count, size = len(theta if theta.ndim > 1 else self.y), theta.shape[-1]
        ssr, gradient, hessian = np.empty(count), np.zeros((count, size)), np.zeros((count, size, size))
        for part in self.pieces(count):
            some = np.array(part.start) if part.stop - part.start == 1 else part  # one is quicker without its axis
            point = self.take(some).at(select(theta, some, 1))
            ssr[part] = point.ssr
            if below is None or (point.ssr < below[part]).any():
                gradient[part], hessian[part] = point.derivatives()
            del point
        return ssr, gradient, hessian


class Point:
    """The regression on the switching terms at one θ for each sample."""

    def __init__(self, problem: Problem, surface: Surface) -> None:
        self.problem, self.surface = problem, surface
        self.terms = problem.layout.within(surface.terms())
        self._overlap = cross(self.terms, problem.linear)
        gram = cross(self.terms, self.terms)
        floor = _FLAT * gram.diagonal(0, -2, -1)
        self._whitener = whitener(gram - cross(self._overlap, self._overlap), floor)
        self.explained = apply(self._whitener, apply(self.terms, problem.y))

    @lazy
    def beta(self) -> Floats:
        """The coefficients of the switching terms."""
        return combine(self.explained, self._whitener)

    @lazy
    def residuals(self) -> Floats:
        residuals = combine(combine(self.beta, self._overlap), self.problem.linear)
        residuals -= combine(self.beta, self.terms)
        residuals += self.problem.y
        return residuals

    @lazy
    def ssr(self) -> Floats:
        return squares(self.residuals)

    def derivatives(self) -> tuple[Floats, Floats]:
        """Gradient and Hessian of the concentrated sum of squares: the full Hessian's Schur complement in θ."""
        jumps = self.surface.jumps(self.beta)
        slope = self.problem.layout.within(self.surface.gradient(jumps))
        overlap = cross(slope, self.problem.linear)
        mixed, pure = self.surface.curvature(self.beta, jumps, self.residuals)
        coupling = self._whitener @ (cross(self.terms, slope) - cross(self._overlap, overlap) - mixed)
        hessian = cross(slope, slope) - cross(overlap, overlap) - pure - coupling.mT @ coupling
        return -2 * apply(slope, self.residuals), 2 * hessian
