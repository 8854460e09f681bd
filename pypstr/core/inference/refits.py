"""The misspecification tests of section 3.3, and bootstraps that refit every draw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pypstr.core.fit.limits import Box
from pypstr.core.fit.newton import ENOUGH, refine
from pypstr.core.fit.sum_of_squares import Point, Problem
from pypstr.core.inference.homogeneity import Ladder
from pypstr.core.inference.taylor import Expansion
from pypstr.core.linalg.arrays import Floats, Signs, combine, ratio, squares, stack
from pypstr.core.linalg.basis import coordinates, orthonormalise, slopes

_DRAW_ITERATIONS = 40
# Draws × rows in a block. With fewer, threads spend their time waiting for the interpreter's lock.
_BLOCK_CELLS = 2**17


def _nonlinear_null(point: Point) -> Floats:
    """What Ṽ has beyond X̃: the switching terms and the derivatives in θ."""
    return stack([point.terms, point.problem.layout.variation(point.surface.gradient(point.surface.jumps(point.beta)))])


def null_basis(point: Point) -> Floats:
    """An orthonormal basis of Ṽ = [X̃, the switching terms, the derivatives in θ]."""
    return stack([point.problem.linear, orthonormalise(_nonlinear_null(point), point.problem.linear)])


def ladder(problem: Problem, theta: Floats, expansion: Expansion) -> Ladder:
    """The hypotheses of one sample's fitted model, linear or not, against an expansion."""
    if not problem.switching.blocks:
        return Ladder.of(problem.layout, problem.y, problem.linear, expansion)
    point = problem.at(theta)
    return Ladder.of(problem.layout, point.residuals, null_basis(point), expansion, point.surface.terms())


def statistics(point: Point, expansions: Sequence[Expansion]) -> Floats:
    """LM1_X of each sample, for each expansion at each of its orders in turn."""
    layout, null = point.problem.layout, _nonlinear_null(point)
    columns = []
    for expansion in expansions:
        terms = expansion.terms(point.surface.terms() if expansion.with_switching else None)
        along = coordinates(point.residuals, stack([null, layout.variation(terms)]), point.problem.linear)
        explained = np.cumsum(along[..., null.shape[-2] :] ** 2, axis=-1)
        width = explained.shape[-1] // expansion.order
        columns.append(explained[..., width - 1 :: width])
    return layout.rows * ratio(np.concatenate(columns, axis=-1), squares(point.residuals)[..., None])


def refit(point: Point, signs: Floats, box: Box) -> Point:
    """Fit y* = fitted value + sign·residual, starting from the estimate. `signs` has one for each row of each draw."""
    problem = point.problem.with_y(point.problem.y + (signs - 1) * point.residuals)
    return problem.at(refine(problem, point.surface.theta, box, ENOUGH, _DRAW_ITERATIONS).theta)


@dataclass(frozen=True, eq=False)
class Refits:
    """Bootstrap draws from a nonlinear fit."""

    point: Point
    box: Box
    cluster: bool

    @property
    def width(self) -> int:
        layout = self.point.problem.layout
        return layout.clusters if self.cluster else layout.rows

    @property
    def block(self) -> int:
        return max(1, _BLOCK_CELLS // self.point.problem.layout.rows)

    def _by_row(self, signs: Signs) -> Floats:
        flips = signs.astype(float)
        return self.point.problem.layout.expand_clusters(flips) if self.cluster else flips


@dataclass(frozen=True, eq=False)
class RefitTests(Refits):
    """`statistics` of each draw, with V and W rebuilt from its own fit."""

    expansions: tuple[Expansion, ...]

    def __call__(self, signs: Signs) -> Floats:
        return statistics(refit(self.point, self._by_row(signs), self.box), self.expansions)


@dataclass(frozen=True, eq=False)
class RefitParameters(Refits):
    """(β, θ) of each draw. `x` is X̃, and `linear_beta` the sample's coefficients on it."""

    x: Floats
    linear_beta: Floats

    def __call__(self, signs: Signs) -> Floats:
        sample, flips = self.point, self._by_row(signs)
        draw = refit(sample, flips, self.box)
        change = flips * sample.residuals + combine(sample.beta, sample.terms) - combine(draw.beta, draw.terms)
        linear = self.linear_beta + slopes(self.x, sample.problem.linear, change)
        return np.concatenate([linear, draw.beta, draw.surface.theta], axis=-1)
