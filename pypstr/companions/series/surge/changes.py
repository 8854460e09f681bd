"""The differences of a series in levels, on a scale that its units do not affect."""

from dataclasses import dataclass

import numpy as np

from pypstr.companions.series.common.inputs import ROUNDING, Observed, in_unit_scale, require_periods, require_variation
from pypstr.core.linalg.arrays import Floats
from pypstr.errors import PSTRError
from pypstr.notes.series import DRIFT

_SHORTEST = 20
_CLEAR_DRIFT = 3.3


@dataclass(frozen=True, eq=False)
class Changes:
    """`values` is Δy over `scale`, its root mean square."""

    values: Floats
    scale: float

    @classmethod
    def of(cls, observed: Observed) -> "Changes":
        require_periods(observed, _SHORTEST, "the surge model")
        require_variation(observed)
        changes = np.diff(observed.values[0])
        if np.ptp(changes) <= ROUNDING * np.abs(observed.values).max():
            raise PSTRError("The series is a straight line: its changes are constant, so it has no shocks to study.")
        values, scale = in_unit_scale(changes)
        return cls(values, float(scale))

    @property
    def drift(self) -> str:
        """A note if the mean is clearly not zero, by the long-run variance of a first-order moving average."""
        mean, rows = self.values.mean(), len(self.values)
        centred = self.values - mean
        t = mean * rows / np.sqrt(centred @ centred + 2 * max(centred[1:] @ centred[:-1], 0))
        return DRIFT(mean=mean * self.scale, t=t) if abs(t) > _CLEAR_DRIFT else ""
