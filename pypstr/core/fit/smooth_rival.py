"""A smooth alternative to a nearly sharp estimate.

Where the data say little about γ, a step placed just right often fits a little better than the true, smooth transition.
The Hessian at that step sees only the few rows on its slope, and its standard errors are then far too small: in the
paper's m = 2 design, 95% intervals around such fits cover about 76% of the time.
"""

import numpy as np

from pypstr.core.fit.limits import Box
from pypstr.core.fit.search import Minimum, local_minimum
from pypstr.core.fit.sum_of_squares import Problem
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats

# Values of γ·sd(q)^m: above the first a fit is nearly sharp, up to the second it is smooth, and the third is a start.
_SHARP, _SMOOTH, _START = 20.0, 10.0, 3.0


def sharp_slopes(switching: Switching, theta: Floats, box: Box) -> dict[int, float]:
    """For each nearly sharp transition: the place of its δ in θ, and the δ at which its steepness would be 1."""
    parts = zip(switching.theta_slices, switching.orders, strict=True)
    units = {part.start: -order * np.log(box.spread[part.start + 1]) for part, order in parts}
    return {at: unit for at, unit in units.items() if theta[at] > unit + np.log(_SHARP)}


def gentler_minimum(problem: Problem, theta: Floats, box: Box) -> Minimum | None:
    """The local minimum with every nearly sharp transition held smooth; None if there is no such transition."""
    sharp = sharp_slopes(problem.switching, theta, box)
    start, upper = theta.copy(), box.upper.copy()
    for at, unit in sharp.items():
        start[at], upper[at] = unit + np.log(_START), unit + np.log(_SMOOTH)
    return local_minimum(problem, start, Box(box.lower, upper, box.spread)) if sharp else None


def allowing_for(estimate: tuple[Floats, Floats], gentler: tuple[Floats, Floats]) -> Floats:
    """From two (values, errors): the first's errors, or its root mean squared errors if the second is the truth."""
    return np.maximum(estimate[1], np.hypot(estimate[0] - gentler[0], gentler[1]))
