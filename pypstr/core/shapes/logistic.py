"""The logistic transition function (equation 2) and its derivatives in θ = (δ, c₁, …, c_m), where δ = log γ."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pypstr.core.linalg.arrays import Floats, apply, cross
from pypstr.core.linalg.lazy import lazy

# Beyond this exponent g is 0 or 1 to any precision that matters, and its powers would underflow.
NO_CLIP = 100.0
_ON_SLOPE = 1e-3


@dataclass(frozen=True, eq=False)
class Logistic:
    """g = 1/(1 + exp(−a)) with a = γ ∏(q − c_j)."""

    q: Floats
    theta: Floats
    clip: float = NO_CLIP

    @property
    def order(self) -> int:
        return self.theta.shape[-1] - 1

    def _product(self, *without: int) -> Floats:
        result = np.exp(np.minimum(self.theta[..., :1], 300))
        for j in range(1, self.order + 1):
            if j not in without:
                result = result * (self.q - self.theta[..., j, None])
        return result

    @lazy
    def _index(self) -> Floats:
        return self._product()

    @lazy
    def value(self) -> Floats:
        g = np.negative(self._index)
        g.clip(-self.clip, self.clip, out=g)
        np.exp(g, out=g)
        g += 1
        return np.divide(1, g, out=g)

    @lazy
    def _index_gradient(self) -> Floats:
        gradient = np.empty((*self.value.shape[:-1], self.order + 1, self.value.shape[-1]))
        gradient[..., 0, :] = self._index
        for j in range(1, self.order + 1):
            gradient[..., j, :] = -self._product(j)
        return gradient

    @lazy
    def _slope(self) -> Floats:
        # PSTR 2.1.1, the one that clips the exponent tightly, also keeps g off 0 and 1 in its derivatives.
        g = self.value if self.clip >= NO_CLIP else self.value.clip(1e-12, 1 - 1e-12)
        return g * (1 - g)

    @lazy
    def gradient(self) -> Floats:
        """∂g/∂θ = g(1 − g)·∂a/∂θ, a row per parameter."""
        return self._index_gradient * self._slope[..., None, :]

    def is_step(self) -> bool:
        """Whether g is so steep that fewer values of q lie on its slope than it has parameters. For one sample."""
        return len(np.unique(self.q[self._slope > _ON_SLOPE])) <= self.order

    def curvature(self, weights: Floats) -> Floats:
        """Σ weights·∂²g/∂θ∂θ', where ∂²g = g(1 − g)[(1 − 2g)·∂a ∂a' + ∂²a]."""
        result = cross(self.gradient * (weights * (1 - 2 * self.value))[..., None, :], self._index_gradient)
        # a is proportional to exp(δ), so differentiating in δ changes nothing.
        in_delta = apply(self.gradient, weights)
        result[..., 0, :] += in_delta
        result[..., 1:, 0] += in_delta[..., 1:]
        for i, j in combinations(range(1, self.order + 1), 2):
            mixed = (weights * self._slope * self._product(i, j)).sum(axis=-1)
            result[..., i, j] += mixed
            result[..., j, i] += mixed
        return result
