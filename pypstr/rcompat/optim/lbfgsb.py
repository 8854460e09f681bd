"""Byrd, Lu, Nocedal and Zhu (1995), A limited memory algorithm for bound constrained optimization.

A transition has few parameters, so the Hessian approximation is a dense matrix, rebuilt from the pairs kept.
scipy's L-BFGS-B is a later version that projects a subspace step onto the box where this one shortens it.
"""

from collections import deque

import numpy as np

from pypstr.rcompat.optim.more_thuente import Sample, search
from pypstr.rcompat.optim.problem import (
    CONVERGED,
    EPSILON,
    ITERATION_LIMIT,
    LIMIT_REACHED,
    LINE_SEARCH_FAILED,
    Outcome,
    Problem,
    dot,
)

PAIRS_KEPT = 5
LEAST_FALL = 1e7 * EPSILON
_LONGEST_STEP = 1e10

Pairs = deque[tuple[np.ndarray, np.ndarray]]


def lbfgsb(problem: Problem, point: np.ndarray) -> Outcome:
    """Minimise a quadratic model within the box, search the line to that point, and update the model."""
    value, gradient = problem.value(point), problem.gradient(point)
    pairs: Pairs = deque(maxlen=PAIRS_KEPT)
    iterations = 0
    while _can_descend(problem, point, gradient):
        target = _model_minimum(problem, point, gradient, pairs)
        reached = None if target is None else _search_towards(problem, point, gradient, target, iterations == 0)
        if reached is None:
            if not pairs:
                return problem.outcome(point, value, LINE_SEARCH_FAILED)
            pairs.clear()
            continue
        earlier_value, earlier_gradient = value, gradient
        point, move = reached
        value, gradient = problem.value(point), problem.gradient(point)
        iterations += 1
        if iterations > ITERATION_LIMIT:
            return problem.outcome(point, value, LIMIT_REACHED)
        if earlier_value - value <= LEAST_FALL * max(abs(earlier_value), abs(value), 1.0):
            break
        change = gradient - earlier_gradient
        if dot(move, change) > -EPSILON * dot(move, earlier_gradient):
            pairs.append((move, change))
    return problem.outcome(point, value, CONVERGED)


def _can_descend(problem: Problem, point: np.ndarray, gradient: np.ndarray) -> bool:
    """Whether the projected gradient is not zero."""
    return bool((((gradient < 0) & (point < problem.upper)) | ((gradient > 0) & (point > problem.lower))).any())


def _model_minimum(problem: Problem, point: np.ndarray, gradient: np.ndarray, pairs: Pairs) -> np.ndarray | None:
    """From the Cauchy point, a Newton step in the variables still free, shortened at the box (section 5.1).

    None if rounding has cost the model its positive curvature.
    """
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            hessian = _hessian(pairs, point.size)
            target, free = _cauchy_point(problem, point, gradient, hessian)
            if not pairs or not free.any():
                return target
            newton = np.zeros(point.size)
            newton[free] = -np.linalg.solve(hessian[np.ix_(free, free)], (gradient + hessian @ (target - point))[free])
    except (FloatingPointError, np.linalg.LinAlgError):
        return None
    room, walls = _room(problem, target, newton)
    share = min(1.0, room.min())
    return np.where(room == share, walls, target + share * newton)


def _hessian(pairs: Pairs, size: int) -> np.ndarray:
    """θI with θ = y'y/s'y of the newest pair, given a BFGS update by each pair (s, y) from the oldest on."""
    if not pairs:
        return np.eye(size)
    move, change = pairs[-1]
    hessian = np.eye(size) * (change @ change / (move @ change))
    for move, change in pairs:
        image = hessian @ move
        hessian += np.outer(change, change) / (move @ change) - np.outer(image, image) / (move @ image)
    return hessian


def _cauchy_point(
    problem: Problem, point: np.ndarray, gradient: np.ndarray, hessian: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The model's first minimum along steepest descent bent at the box (section 4), and which variables are free."""
    breaks, walls = _room(problem, point, -gradient)
    free = (breaks > 0) & ~((gradient == 0) & ((point <= problem.lower) | (point >= problem.upper)))
    elapsed, target = 0.0, point
    while (direction := np.where(free, -gradient, 0.0)).any():
        slope = direction @ (gradient + hessian @ (target - point))
        duration = -slope / (direction @ hessian @ direction)
        nearest = breaks[free].min()
        if duration < nearest - elapsed:
            return np.where(free, point + (elapsed + max(duration, 0.0)) * direction, target), free
        target = np.where(free, np.where(breaks == nearest, walls, point + nearest * direction), target)
        elapsed, free = nearest, free & (breaks > nearest)
    return target, free


def _room(problem: Problem, point: np.ndarray, direction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each variable, the multiple of `direction` that takes it to a bound, and that bound."""
    walls = np.where(direction > 0, problem.upper, problem.lower)
    with np.errstate(over="ignore"):
        room = np.divide(walls - point, direction, out=np.full(point.size, np.inf), where=direction != 0)
    return np.maximum(room, 0.0), walls


def _search_towards(
    problem: Problem, point: np.ndarray, gradient: np.ndarray, target: np.ndarray, first: bool
) -> tuple[np.ndarray, np.ndarray] | None:
    """The point that the line search accepts and the move to it, or None if it fails."""
    direction = target - point
    origin = Sample(0.0, problem.value(point), dot(gradient, direction))
    if not origin.slope < 0:
        return None

    def along(step: float) -> np.ndarray:
        return target if step == 1 else point + step * direction

    def sample(step: float) -> Sample:
        return Sample(step, problem.finite_value(along(step)), dot(problem.gradient(along(step)), direction))

    bounded = np.isfinite([problem.lower, problem.upper])
    longest = 1.0 if first and bounded.any() else min(_LONGEST_STEP, float(_room(problem, point, direction)[0].min()))
    step = min(1 / dot(direction, direction) ** 0.5, longest) if first and not bounded.all() else 1.0
    found = search(sample, origin, step, longest)
    return None if found is None else (along(found.step), found.step * direction)
