"""The concentrated sum of squares away from the estimate, for drawing."""

import numpy as np

from pypstr.core.arrays import Floats
from pypstr.results import Fit


def sums_of_squares(fit: Fit, thetas: Floats) -> Floats:
    """At each row of `thetas`, which lists (δ, c) transition by transition."""
    return fit.arrays.problem().scan(np.atleast_2d(thetas))
