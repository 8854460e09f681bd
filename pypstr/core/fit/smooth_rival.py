"""A smooth alternative to a nearly sharp estimate.

Where the data say little about γ, a step placed just right often fits a little better than the true, smooth transition.
The Hessian at that step sees only the few rows on its slope, and its standard errors are then far too small: in the
paper's m = 2 design, 95% intervals around such fits cover about 76% of the time.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pypstr.core.fit.limits import Box
from pypstr.core.fit.search import Minimum, local_minimum
from pypstr.core.fit.sum_of_squares import Problem
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats

# Steepness: above the first a fit is nearly sharp, up to the second it is smooth, and the third is a start.
_SHARP, _SMOOTH, _START = 20.0, 10.0, 3.0


def sharp_slopes(switching: Switching, theta: Floats, box: Box) -> dict[int, Callable[[float], Floats]]:
    """For each nearly sharp transition: the place of its δ in θ, and δ as a function of its steepness."""
    parts = zip(switching.theta_slices, switching.orders, switching.shapes, strict=True)
    deltas = {at.start: partial(shape.delta, order=m, spread=box.spread[at.start + 1]) for at, m, shape in parts}
    return {at: delta for at, delta in deltas.items() if theta[at] > delta(_SHARP)}


def gentler_minimum(problem: Problem, theta: Floats, box: Box) -> Minimum | None:
    """The local minimum with every nearly sharp transition held smooth; None if there is no such transition."""
    sharp = sharp_slopes(problem.switching, theta, box)
    start, upper = theta.copy(), box.upper.copy()
    for at, delta in sharp.items():
        start[at], upper[at] = delta(_START), delta(_SMOOTH)
    return local_minimum(problem, start, Box(box.lower, upper, box.spread)) if sharp else None


def allowing_for(estimate: tuple[Floats, Floats], gentler: tuple[Floats, Floats]) -> Floats:
    """From two (values, errors): the first's errors, or its root mean squared errors if the second is the truth."""
    return np.maximum(estimate[1], np.hypot(estimate[0] - gentler[0], gentler[1]))
