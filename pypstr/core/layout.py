"""Which individual and period each row belongs to, and the within transform that follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pypstr.core.arrays import Floats, Ints, Mask, squares
from pypstr.core.periods import PeriodEffects

# What is left of a variable that the effects explain wholly, as a share of its sum of squares.
_ROUNDING = 1e-26


@dataclass(frozen=True, eq=False)
class Layout:
    """Rows sorted by individual, then time.

    `entity` numbers the individuals 0…N−1. `period` is the position on the calendar, from 0, and may have gaps.
    """

    entity: Ints
    period: Ints
    time_effects: bool = False

    @classmethod
    def balanced(cls, individuals: int, periods: int, time_effects: bool = False) -> "Layout":
        entity, period = np.divmod(np.arange(individuals * periods), periods)
        return cls(entity, period, time_effects)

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

    @property
    def absorbed(self) -> int:
        """The degrees of freedom that the fixed effects use."""
        return self.individuals + (self.period_effects.rank if self.time_effects else 0)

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

    def within(self, values: Floats) -> Floats:
        """Remove the individual effects, and the time effects if there are any (equation 10)."""
        values = self.demean(values)
        if self.time_effects:
            effects = self.period_effects.solve(self.period_effects.totals(values))
            values -= self.demean(np.take(effects, self.slot, axis=-1))
        return values

    def variation(self, values: Floats) -> Floats:
        """`within`, with exact zeros for a variable of which only rounding error is left."""
        left = self.within(values)
        left[squares(left) <= _ROUNDING * squares(values)] = 0
        return left

    def explained(self, values: Floats) -> Floats:
        """The sum of squares that `within` removes."""
        removed = self.totals(values) ** 2 @ (1 / self.counts)
        if self.time_effects:
            totals = self.period_effects.totals(self.demean(values))
            removed = removed + np.vecdot(totals, self.period_effects.solve(totals))
        return removed
