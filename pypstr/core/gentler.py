"""A smooth alternative to a nearly sharp estimate.

Where the data say little about γ, a step placed just right often fits a little better than the true, smooth transition.
The Hessian at that step sees only the few rows on its slope, and its standard errors are then far too small: in the
paper's m = 2 design, 95% intervals around such fits cover about 76% of the time.
"""

import numpy as np

from pypstr.core.arrays import Floats
from pypstr.core.limits import STEEPNESS, Box
from pypstr.core.problem import Problem
from pypstr.core.search import Minimum, local_minimum

# Values of γ·sd(q)^m: above the first a fit is nearly sharp, up to the second it is smooth, and the third is a start.
_SHARP, _SMOOTH, _START = 20.0, 10.0, 3.0


def gentler_minimum(problem: Problem, theta: Floats, box: Box) -> Minimum | None:
    """The local minimum with every nearly sharp transition held smooth; None if there is no such transition."""
    deltas = np.array([part.start for part in problem.switching.theta_slices])
    unit = box.lower - np.log(STEEPNESS[0])  # the δ at which γ·sd(q)^m is 1
    sharp = deltas[theta[deltas] > unit[deltas] + np.log(_SHARP)]
    if not len(sharp):
        return None
    start, upper = theta.copy(), box.upper.copy()
    start[sharp], upper[sharp] = unit[sharp] + np.log(_START), unit[sharp] + np.log(_SMOOTH)
    return local_minimum(problem, start, Box(box.lower, upper, box.spread))


def allowing_for(estimate: tuple[Floats, Floats], gentler: tuple[Floats, Floats]) -> Floats:
    """From two (values, errors): the first's errors, or its root mean squared errors if the second is the truth."""
    return np.maximum(estimate[1], np.hypot(estimate[0] - gentler[0], gentler[1]))
