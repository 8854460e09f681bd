"""Time effects made by hand, as columns of the data."""

import numpy as np

from pypstr.core.effects.rows import Rows
from pypstr.core.linalg.arrays import Floats, Ints


def marked_periods(rows: Rows, x: Floats) -> Ints:
    """For each variable that has one value in one period and another in all the rest, that period's slot; else −1."""
    by_period = np.zeros((len(x), rows.periods))
    by_period[:, rows.slot] = x
    common = (by_period[:, rows.slot] == x).all(axis=1)
    above, below = ((by_period != end(by_period, axis=1, keepdims=True)).sum(axis=1) == 1 for end in (np.min, np.max))
    return np.select([common & above, common & below], [by_period.argmax(axis=1), by_period.argmin(axis=1)], -1)
