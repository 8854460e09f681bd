"""A model's variables as linear functions of the state (1, t, y₋₁, …, y₋ₚ), found from their values.

That covers lags of y however they were made, their differences and averages, a switching constant, and trends.
"""

from dataclasses import dataclass

import numpy as np

from pypstr.arguments import quoted
from pypstr.core.linalg.arrays import Floats
from pypstr.data.own_lags import History, own_lags
from pypstr.data.panel import Panel
from pypstr.errors import PSTRError

# Columns of the state before the lags.
FIXED = 2
# The longest lag sought in a combination of lags, unless a plain lag is longer.
_LONGEST = 60
# What a variable stored in single precision, or rounded to five digits, leaves unexplained, in standard deviations.
_EXACT = 1e-4


@dataclass(frozen=True, eq=False)
class States:
    """`weights[name]` times a state is that variable. t is the panel's t/T, and `tick` its rise in a period.

    `observed` has a column for each row of the fit, and `last` is the state of the period after the data. NaN marks a
    value of y that the data do not give.
    """

    weights: dict[str, Floats]
    observed: Floats
    last: Floats
    tick: float

    @classmethod
    def of(cls, panel: Panel, variables: dict[str, Floats], what: str) -> "States":
        history, lags = History.named(panel, panel.dep), own_lags(panel)
        lags = {name: lag for name, lag in lags.items() if name in variables}
        for name, lag in lags.items():
            history = history.with_lag(variables[name], lag)
        trend, longest = panel.layout.trend, max([min(_LONGEST, panel.layout.rows // 4), *lags.values()])
        observed = np.array([np.ones(len(trend)), trend, *(history.earlier(lag) for lag in range(1, longest + 1))])
        found = {name: _weights(values, observed, lags.get(name)) for name, values in variables.items()}
        if unknown := [name for name, weights in found.items() if weights is None]:
            raise PSTRError(
                f"{what} must simulate every variable of the model, and the future of {quoted(unknown)} is unknown. It "
                f"can simulate lags of '{panel.dep}', their sums and differences, a constant and a linear trend. Fit a "
                "model with only those, or give the future values yourself to predict(data)."
            )
        weights = {name: one for name, one in found.items() if one is not None}
        size = max(map(len, weights.values()))
        if size <= FIXED:
            raise PSTRError(f"{what} needs a lag of '{panel.dep}' in the model, as in \"lag({panel.dep})\".")
        tick = 1 / (float(np.ptp(panel.layout.period)) + 1)
        ahead = int(history.cells[-1] - history.here[-1]) + 1
        if panel.sample and not panel.sample.rows[panel.keys.order[-1]]:  # the later rows were held back
            ahead = 1
        past = history.earlier(np.arange(1, size - FIXED + 1) - ahead, slice(-1, None))
        padded = {name: np.pad(one, (0, size - len(one))) for name, one in weights.items()}
        return cls(padded, observed[:size], np.array([1, 1 + ahead * tick, *past]), tick)

    @property
    def ahead(self) -> int:
        """How many periods `last` lies after the fit's last row."""
        return round((self.last[1] - 1) / self.tick)


def _weights(values: Floats, states: Floats, lag: int | None) -> Floats | None:
    """The shortest exact combination, or None."""
    tolerance = _EXACT * values.std() + 1e-7 * np.abs(values).max()
    # A column shifted by hand passes for a lag though it is wrong after each gap.
    if lag:
        return np.eye(FIXED + lag)[-1]
    for size in range(FIXED, len(states) + 1):
        rows = np.isfinite(states[:size]).all(axis=0)
        # With few rows to spare, a variable that is mostly zero could match by chance.
        if rows.sum() < max(2 * size + 5, len(values) / 2):
            return None
        known = states[:size, rows]
        if size > FIXED and np.ptp(values[rows]) == 0:
            return None
        scale = np.abs(known).max(axis=1) + 1e-300
        weights = np.linalg.lstsq(known.T / scale, values[rows])[0] / scale
        if np.abs(weights @ known - values[rows]).max() <= tolerance:
            return weights
    return None
