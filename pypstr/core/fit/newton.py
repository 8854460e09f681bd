"""Local minimisation of the concentrated sum of squares in a box: Newton steps in a trust region, many samples at once.

This is the one fitting routine for one, several and time-varying transitions, and for bootstrap draws.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.limits import Box
from pypstr.core.fit.sum_of_squares import Quadratic
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats, Ints, Mask, apply, combine, ratio, squares

# Iteration stops when a step promises less than this many error variances. FULL is the limit of the arithmetic.
# ENOUGH leaves θ within a hundredth of a standard error, which no test statistic notices.
FULL, ENOUGH = 1e-13, 1e-4
_SHORT = 0.05


@dataclass(frozen=True, eq=False)
class Minima:
    """Where each sample's search ended."""

    theta: Floats
    ssr: Floats
    converged: Mask


class Objective(Protocol):
    """A sum of squares in θ for each sample. `Problem` is one."""

    @property
    def layout(self) -> Layout: ...

    @property
    def switching(self) -> Switching: ...

    def take(self, samples: Ints) -> "Objective": ...

    def quadratic(self, theta: Floats, below: Floats | None = None) -> Quadratic: ...


def refine(
    problem: Objective, start: Floats, box: Box, tolerance: float = FULL, iterations: int = 200, together: int = 0
) -> Minima:
    """Descend from `start`. It or the problem's y must differ by sample, and the box may.

    A step depends a little on the other samples of the call, or only on those in the same run of `together`.
    """
    start = np.clip(start, box.lower, box.upper)
    ssr, gradient, hessian = problem.quadratic(start)
    theta = np.array(np.broadcast_to(start, gradient.shape))
    radius, active = np.ones(len(theta)), np.arange(len(theta))
    tolerance = max(tolerance / problem.layout.rows, 1e-15)
    for _ in range(iterations):
        limits = box.take(active)
        unit = _units(problem.switching, theta[active], limits)
        slope, bend = gradient[active] * unit, hessian[active] * unit[:, :, None] * unit[:, None, :]
        group = active // (together or len(theta))
        step = _feasible_step(slope, bend, radius[active], group, *limits.reached(theta[active]))
        wanted = _gain(slope, bend, step) / (tolerance * ssr[active] + 1e-300)
        trial = _advance(theta[active], step * unit, limits)
        # A short Newton step gains two digits or more, so the last one needs no look at where it lands.
        last = (wanted <= 100) & (squares(step) < np.minimum(_SHORT, radius[active] / 2) ** 2)
        last &= ~np.any(np.logical_or(*limits.reached(trial)) & (step != 0), axis=1)
        step = (trial - theta[active]) / unit
        promised, length = _gain(slope, bend, step), np.sqrt(squares(step))
        theta[active[last]], ssr[active[last]] = trial[last], (ssr[active] - promised)[last]
        going = (wanted > 1) & ~last
        active, trial, promised, length = active[going], trial[going], promised[going], length[going]
        if not len(active):
            break
        rest = problem if len(active) == len(theta) else problem.take(active)
        value, slope, bend = rest.quadratic(trial, ssr[active])
        achieved = ssr[active] - value
        moved = active[better := achieved > 0]
        theta[moved], ssr[moved] = trial[better], value[better]
        gradient[moved], hessian[moved] = slope[better], bend[better]
        quality = ratio(achieved, promised)
        grown = np.where(quality > 0.75, np.minimum(np.maximum(radius[active], 2.5 * length), 8), radius[active])
        radius[active] = np.where(quality < 0.1, length / 3, grown)
    return Minima(problem.switching.in_order(theta), ssr, ~np.isin(np.arange(len(theta)), active))


def _units(switching: Switching, theta: Floats, box: Box) -> Floats:
    """The size of a large step in each parameter. For a location it shrinks as the transition gets steeper."""
    unit = np.broadcast_to(box.spread, theta.shape).copy()
    for part, order, shape in zip(switching.theta_slices, switching.orders, switching.shapes, strict=True):
        log_steepness = shape.log_steepness(theta[:, part.start], order, unit[:, part.start + 1])
        steepness = np.exp(np.minimum(log_steepness, np.log(shape.limits[1])))
        # Only a heavy-tailed q has a range of over 20 spreads, which a flat transition should cross in a few steps.
        widest = (box.upper - box.lower)[..., part.start + 1] / (20 * unit[:, part.start + 1])
        stretch = np.maximum(1, np.minimum(widest, np.exp(np.minimum(-log_steepness / order, 50))))
        unit[:, part][:, 1:] *= (stretch / np.maximum(1, steepness / 3))[:, None]
    return unit


def _gain(gradient: Floats, hessian: Floats, step: Floats) -> Floats:
    return -np.vecdot(step, gradient + apply(hessian, step) / 2)


def _feasible_step(
    gradient: Floats, hessian: Floats, radius: Floats, group: Ints, at_lower: Mask, at_upper: Mask
) -> Floats:
    """A trust-region step in the parameters that no limit holds back."""
    held = (at_lower & (gradient >= 0)) | (at_upper & (gradient <= 0))
    values, vectors, changed = np.empty_like(gradient), np.empty_like(hessian), np.ones(len(held), bool)
    while True:
        free = ~held
        values[changed], vectors[changed] = np.linalg.eigh((hessian * (free[:, :, None] & free[:, None, :]))[changed])
        step = _trust_step(gradient * free, values, vectors, radius, group) * free
        outward = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not outward.any():
            return step
        outward.any(axis=1, out=changed)
        held |= outward


def _trust_step(gradient: Floats, values: Floats, vectors: Floats, radius: Floats, group: Ints) -> Floats:
    """Minimise the quadratic model within the radius (Moré and Sorensen 1983), in the Hessian's eigenvectors."""
    slope, radius = combine(gradient, vectors), np.maximum(radius, 1e-30)[:, None]
    tiny = 1e-13 * np.abs(values).max(axis=1, keepdims=True) + 1e-100
    # Newton's iteration on the shift converges from below, and no smaller shift than this can be enough.
    shift = np.maximum((np.maximum(np.abs(slope) / radius, tiny) - values).max(axis=1, keepdims=True), 0)
    for _ in range(6):
        curvature = np.maximum(values + shift, tiny)
        step = -slope / curvature
        length = np.sqrt(squares(step))[:, None]
        if (near := length <= 1.1 * radius).all():
            break
        excess = np.maximum(length / radius - 1, 0) * (np.bincount(group, ~near[:, 0]) > 0)[group, None]
        shift += excess * ratio(length**2, (step**2 / curvature).sum(axis=1, keepdims=True))
    # On a saddle, as where c₁ = c₂, the gradient shows no way down but the lowest eigenvector does.
    if (saddle := (values[:, 0] < -1e3 * tiny[:, 0]) & (length < 0.9 * radius)[:, 0]).any():
        step[saddle, 0] = np.copysign(np.sqrt(radius[saddle, 0] ** 2 - squares(step[saddle, 1:])), step[saddle, 0])
    return apply(vectors, step)


def _advance(theta: Floats, step: Floats, box: Box) -> Floats:
    """θ + step, shortened to end on the first limit that it meets."""
    limit = np.where(step > 0, box.upper, box.lower)
    room, size = np.abs(limit - theta), np.abs(step)
    share = np.where(size > room, ratio(room, size), 1.0)
    shortest = share.min(axis=1, keepdims=True)
    return np.where((share < 1) & (share == shortest), limit, theta + shortest * step)
