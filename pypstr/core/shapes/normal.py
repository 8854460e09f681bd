"""The normal transition function: g = Φ(γ ∏(q − c_j))."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pypstr.core.linalg.arrays import Floats
from pypstr.core.linalg.lazy import lazy
from pypstr.core.shapes.index import IndexCurve
from pypstr.core.shapes.logistic import STEEPNESS

# Φ(a) and the logistic of this multiple of a have the same slope at zero.
_AS_LOGISTIC = 4 / np.sqrt(2 * np.pi)
# Where Φ is about as close to 0 as the clipped logistic: its powers do not underflow.
_CLIP = 14.0


class Normal(IndexCurve):
    @lazy
    def _held(self) -> Floats:
        return self.index.clip(-_CLIP, _CLIP)

    def link(self) -> Floats:
        return special.ndtr(self._held)

    def density(self) -> Floats:
        return np.exp(-(self._held**2) / 2) / np.sqrt(2 * np.pi)

    def bend(self) -> Floats:
        return -self._held


@dataclass(frozen=True)
class NormalShape:
    name = "normal"
    limits = STEEPNESS
    monotone = True

    def at(self, q: Floats, theta: Floats) -> Normal:
        return Normal(q, theta)

    def log_steepness(self, delta: Floats | float, order: int, spread: Floats | float) -> Floats:
        return delta + np.log(_AS_LOGISTIC) + order * np.log(spread)

    def delta(self, steepness: float, order: int, spread: Floats | float) -> Floats:
        return np.log(steepness / _AS_LOGISTIC) - order * np.log(spread)


NORMAL = NormalShape()
