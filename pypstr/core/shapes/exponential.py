"""The exponential transition function: g = 1 − exp(−a) with a = γ(q − c)². It is 0 at c, and 1 far on both sides."""

from dataclasses import dataclass

import numpy as np

from pypstr.core.linalg.arrays import Floats, apply, cross
from pypstr.core.linalg.lazy import lazy
from pypstr.core.shapes.index import ON_SLOPE
from pypstr.core.shapes.logistic import NO_CLIP

# The greatest slope of g is √(2γ/e), and that of a logistic a quarter of its γ.
_AS_LOGISTIC = 4 * np.sqrt(2 / np.e)
# Limits of γ·sd(q)². Below the first g is a parabola. At the second, g < ½ on 3% of the rows of a normal q: a narrower
# spike would fit a few outliers.
_LIMITS = (0.002, 500.0)


@dataclass(frozen=True, eq=False)
class Exponential:
    q: Floats
    theta: Floats

    @lazy
    def _gamma(self) -> Floats:
        return np.exp(np.minimum(self.theta[..., :1], 300))

    @lazy
    def _gap(self) -> Floats:
        return self.q - self.theta[..., 1:]

    @lazy
    def _index(self) -> Floats:
        return self._gamma * self._gap**2

    @lazy
    def value(self) -> Floats:
        return -np.expm1(-np.minimum(self._index, NO_CLIP))

    @lazy
    def _slope(self) -> Floats:
        return np.exp(-np.minimum(self._index, NO_CLIP))

    @lazy
    def _index_gradient(self) -> Floats:
        return np.stack([self._index, -2 * self._gamma * self._gap], axis=-2)

    @lazy
    def gradient(self) -> Floats:
        """∂g/∂θ = (1 − g)·∂a/∂θ."""
        return self._index_gradient * self._slope[..., None, :]

    def is_step(self) -> bool:
        return len(np.unique(self.q[self._slope > ON_SLOPE])) <= 1

    def curvature(self, weights: Floats) -> Floats:
        """∂²g = (1 − g)(∂²a − ∂a ∂a'), where ∂²a/∂δ∂θ = ∂a/∂θ and ∂²a/∂c² = 2γ."""
        result = -cross(self.gradient * weights[..., None, :], self._index_gradient)
        in_delta = apply(self.gradient, weights)
        result[..., 0, :] += in_delta
        result[..., 1, 0] += in_delta[..., 1]
        result[..., 1, 1] += 2 * self._gamma[..., 0] * (weights * self._slope).sum(axis=-1)
        return result


@dataclass(frozen=True)
class ExponentialShape:
    name = "exponential"
    limits = (_AS_LOGISTIC * np.sqrt(_LIMITS[0]), _AS_LOGISTIC * np.sqrt(_LIMITS[1]))
    monotone = False

    def at(self, q: Floats, theta: Floats) -> Exponential:
        return Exponential(q, theta)

    def log_steepness(self, delta: Floats | float, order: int, spread: Floats | float) -> Floats:
        return delta / 2 + np.log(_AS_LOGISTIC * spread)

    def delta(self, steepness: float, order: int, spread: Floats | float) -> Floats:
        return 2 * np.log(steepness / (_AS_LOGISTIC * spread))


EXPONENTIAL = ExponentialShape()
