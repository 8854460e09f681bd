"""Which individual and period each row belongs to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pypstr.core.effects.period_system import PeriodEffects
from pypstr.core.linalg.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows sorted by individual, then time.

    `entity` numbers the individuals 0…N−1. `period` is the position on the calendar, from 0, and may have gaps.
    """

    entity: Ints
    period: Ints

    @property
    def rows(self) -> int:
        return len(self.entity)

    @property
    def individuals(self) -> int:
        return len(self.counts)

    @cached_property
    def counts(self) -> Ints:
        """Rows per individual."""
        return np.bincount(self.entity)

    @cached_property
    def starts(self) -> Ints:
        """Each individual's first row."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def length(self) -> int | None:
        """Rows per individual, if all have the same number."""
        return int(self.counts[0]) if (self.counts == self.counts[0]).all() else None

    @cached_property
    def slot(self) -> Ints:
        """Each row's period, numbered among the periods that have rows."""
        return np.unique(self.period, return_inverse=True)[1]

    @cached_property
    def periods(self) -> int:
        """How many periods have rows."""
        return int(self.slot.max()) + 1

    @property
    def is_balanced(self) -> bool:
        return self.rows == self.individuals * self.periods

    @cached_property
    def follows(self) -> Mask:
        """Which rows come one period after the row before them, in the same individual."""
        return np.append(False, (np.diff(self.entity) == 0) & (np.diff(self.period) == 1))

    @cached_property
    def trend(self) -> Floats:
        """t/T over the calendar, t counting from 1."""
        t = self.period - self.period.min() + 1.0
        return t / t.max()

    @cached_property
    def period_effects(self) -> PeriodEffects:
        return PeriodEffects(self.entity, self.slot)

    def totals(self, values: Floats) -> Floats:
        """Each individual's sum: (..., n) to (..., N)."""
        if self.length is None:
            return np.add.reduceat(values, self.starts, axis=-1)
        return (values.reshape(-1, self.length) @ np.ones(self.length)).reshape(*values.shape[:-1], self.individuals)

    def expand(self, values: Floats) -> Floats:
        """Each individual's value on all of its rows: (..., N) to (..., n)."""
        return np.repeat(values, self.length or self.counts, axis=-1)

    def demean(self, values: Floats) -> Floats:
        """Subtract each individual's mean."""
        means = self.expand(self.totals(values) / self.counts)
        return np.subtract(values, means, out=means)
