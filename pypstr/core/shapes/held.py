"""A shape whose γ and c are taken as known. Any estimator then gives its estimate conditional on them."""

from dataclasses import dataclass

import numpy as np

from pypstr.core.linalg.arrays import Floats
from pypstr.core.shapes.base import Shape


@dataclass(frozen=True, eq=False)
class HeldCurve:
    """For one sample."""

    value: Floats
    parameters: int

    @property
    def gradient(self) -> Floats:
        return np.zeros((self.parameters, len(self.value)))

    def curvature(self, weights: Floats) -> Floats:
        return np.zeros((self.parameters, self.parameters))

    def is_step(self) -> bool:
        return False


@dataclass(frozen=True)
class Held:
    shape: Shape

    def at(self, q: Floats, theta: Floats) -> HeldCurve:
        return HeldCurve(self.shape.at(q, theta).value, len(theta))

    @property
    def name(self) -> str:
        return self.shape.name

    @property
    def limits(self) -> tuple[float, float]:
        return self.shape.limits

    @property
    def monotone(self) -> bool:
        return self.shape.monotone

    def log_steepness(self, delta: Floats | float, order: int, spread: Floats | float) -> Floats:
        return self.shape.log_steepness(delta, order, spread)

    def delta(self, steepness: float, order: int, spread: Floats | float) -> Floats:
        return self.shape.delta(steepness, order, spread)
