"""Values of θ that the data do not reject: the profile of the sum of squares, traced along each parameter."""

import numpy as np

from pypstr.core.fit.limits import Box
from pypstr.core.fit.newton import refine
from pypstr.core.fit.sum_of_squares import Problem
from pypstr.core.linalg.arrays import Floats, Ints

# Every trace starts from these steepnesses too: a descent from a step stays on it, however well a smooth g fits.
_STEEPNESSES = (1e-9, 0.4, 1.2, 3.0, 8.0, 25.0, 1e9)
# A point of the profile need only be this close to its minimum, in error variances.
_ROUGH, _ITERATIONS = 0.02, 12
_ROUNDS = 7


def trace(problem: Problem, box: Box, known: Floats, least: float, allowed: float) -> tuple[Floats, Floats]:
    """Values of θ whose sum of squares is within `allowed` of `least`, and the share of `allowed` that each uses.

    `known` are local minima, the estimate first. From the outermost accepted value of each parameter, in each
    direction, steps grow until one is rejected and then close in on the edge. The other parameters are refitted.
    """
    box = box.including(known.min(axis=0)).including(known.max(axis=0))
    seeds, fixed = _across_steepness(problem, box, known[0])
    thetas, ssr = _descend(problem, box, seeds, fixed)
    thetas, ssr = np.vstack([known, thetas]), np.concatenate([[least], problem.at(known).ssr[1:], ssr])
    thetas, used = thetas[ssr <= least + allowed], (ssr[ssr <= least + allowed] - least) / allowed

    size = len(box.lower)
    which, side = np.tile(np.arange(size), 2), np.repeat([-1.0, 1.0], size)
    limit = side * np.concatenate([box.lower, box.upper])
    rejected, excess = np.full(2 * size, np.inf), np.ones(2 * size)
    for _ in range(_ROUNDS):
        outermost = (thetas[:, which] * side).argmax(axis=0)
        reached, root = thetas[outermost, which] * side, np.sqrt(np.maximum(used[outermost], 0))
        gone, unit = reached - known[0, which] * side, box.spread[which]
        rejected[rejected <= reached] = np.inf
        # The root of the rise is about linear in the parameter.
        outward = np.maximum(gone * np.clip(1 / np.maximum(root, 1e-3) - 1, 0.25, 2), 0.03 * unit)
        inward = (rejected - reached) * np.clip((0.97 - root) / np.maximum(excess - root, 1e-3), 0.15, 0.85)
        target = np.minimum(reached + np.where(np.isinf(rejected), outward, inward), limit)
        going = np.flatnonzero((target > reached) & (root < 0.93) & (rejected - reached > 0.1 * gone))
        if not len(going):
            break
        starts = thetas[outermost[going]]
        starts[np.arange(len(going)), which[going]] = (target * side)[going]
        found, ssr = _descend(problem, box, starts, which[going])
        share = (ssr - least) / allowed
        out = share > 1
        rejected[going[out]], excess[going[out]] = target[going[out]], np.sqrt(share[out])
        thetas, used = np.vstack([thetas, found[~out]]), np.append(used, share[~out])
    return thetas, np.maximum(used, 0)


def _across_steepness(problem: Problem, box: Box, theta: Floats) -> tuple[Floats, Ints]:
    model, starts, fixed = problem.switching, [], []
    for part, order, shape in zip(model.theta_slices, model.orders, model.shapes, strict=True):
        deltas = [shape.delta(steepness, order, box.spread[part.start + 1]) for steepness in _STEEPNESSES]
        for delta in np.unique(np.clip(deltas, box.lower[part.start], box.upper[part.start])):
            starts.append(np.where(np.arange(len(theta)) == part.start, delta, theta))
            fixed.append(part.start)
    return np.array(starts), np.array(fixed)


def _descend(problem: Problem, box: Box, starts: Floats, fixed: Ints) -> tuple[Floats, Floats]:
    """The minimum from each start, with one parameter of each held where it is."""
    held = np.arange(starts.shape[1]) == fixed[:, None]
    boxes = Box(np.where(held, starts, box.lower), np.where(held, starts, box.upper), box.spread)
    parts = np.array_split(np.arange(len(starts)), -(-len(starts) // problem.batch))
    ends = [refine(problem, starts[part], boxes.take(part), _ROUGH, _ITERATIONS) for part in parts]
    return np.vstack([end.theta for end in ends]), np.concatenate([end.ssr for end in ends])
