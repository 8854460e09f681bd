"""A separate regression for each individual, from its own cross products."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats, Ints, Mask, apply, ratio, squares

# An individual's regressor is constant if demeaning leaves less than this share of its sum of squares.
_CONSTANT = 1e-24
# The smallest eigenvalue of an individual's correlation matrix that counts towards its rank.
_RANK = 1e-11


def own_variation(layout: Layout, x: Floats) -> Floats:
    """x less each individual's mean, with exact zeros where an individual's x is constant."""
    left = layout.demean(x)
    varies = layout.totals(left**2) > _CONSTANT * layout.totals(x**2)
    return left * varies[:, layout.entity]


def grams(layout: Layout, x: Floats) -> Floats:
    """X_i'X_i, of shape (N, K, K)."""
    return np.stack([layout.totals(x * row).T for row in x], axis=1)


@dataclass(frozen=True, eq=False)
class Individuals:
    """Regressors x, from `own_variation`. An individual may have less than full rank, or none."""

    layout: Layout
    x: Floats

    @cached_property
    def gram(self) -> Floats:
        return grams(self.layout, self.x)

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats, Floats]:
        scale = np.sqrt(ratio(1.0, np.diagonal(self.gram, axis1=1, axis2=2)))
        values, vectors = np.linalg.eigh(self.gram * scale[:, :, None] * scale[:, None, :])
        return scale, np.where(values > _RANK, values, 0), vectors

    @cached_property
    def root(self) -> Floats:
        """R_i such that X_i R_i is orthonormal, but for columns of zeros; R_i R_i' inverts X_i'X_i."""
        scale, values, vectors = self._spectrum
        return scale[:, :, None] * vectors * np.sqrt(ratio(1.0, values))[:, None, :]

    @cached_property
    def inverse(self) -> Floats:
        return self.root @ self.root.mT

    @cached_property
    def rank(self) -> Ints:
        return np.count_nonzero(self._spectrum[1], axis=1)

    @property
    def residual_df(self) -> Ints:
        return self.layout.counts - 1 - self.rank

    @cached_property
    def identified(self) -> Mask:
        """Which slopes, (N, K), an individual's own rows determine."""
        _, values, vectors = self._spectrum
        return squares(vectors * (values > 0)[:, None, :]) > 1 - 1e-8

    def moments(self, y: Floats) -> Floats:
        """X_i'y_i, of shape (N, K)."""
        return self.layout.totals(self.x * y).T

    def slopes(self, y: Floats) -> Floats:
        return apply(self.inverse, self.moments(y))

    def fitted(self, slopes: Floats) -> Floats:
        """x_it'b_i on every row."""
        return (self.x * self.layout.expand(slopes.T)).sum(axis=0)

    def residuals(self, y: Floats) -> Floats:
        """Of y, which has zero individual means."""
        return y - self.fitted(self.slopes(y))

    def by_row(self, matrices: Floats) -> Floats:
        """A_i x_it on every row, for one K × K matrix an individual."""
        return np.array([self.fitted(matrices[:, k]) for k in range(len(self.x))])
