"""A panel's rows together with what is absorbed from them: the within transform."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pypstr.core.effects.absorbed import Absorbed
from pypstr.core.effects.individual import IndividualEffects
from pypstr.core.effects.rows import Rows
from pypstr.core.effects.two_way import TwoWayEffects
from pypstr.core.linalg.arrays import Floats, Ints, Mask, squares

# What is left of a variable that the effects explain wholly, as a share of its sum of squares.
_ROUNDING = 1e-26


@dataclass(frozen=True, eq=False)
class Layout(Rows):
    """Individual effects are absorbed, and time effects if asked, unless `absorbing` takes their place.

    `group` numbers each individual's cluster from 0. Without it each individual is a cluster.
    """

    time_effects: bool = False
    absorbing: Absorbed | None = None
    group: Ints | None = None

    @classmethod
    def balanced(cls, individuals: int, periods: int, time_effects: bool = False) -> "Layout":
        entity, period = np.divmod(np.arange(individuals * periods), periods)
        return cls(entity, period, time_effects)

    @property
    def effects(self) -> Absorbed:
        return self.absorbing or (TwoWayEffects(self) if self.time_effects else IndividualEffects(self))

    @cached_property
    def absorbed(self) -> int:
        """The degrees of freedom that the effects use."""
        return self.effects.df

    def with_effects(self, absorbing: Absorbed | None) -> "Layout":
        """The same rows, and the same arrays that describe them, with something else absorbed."""
        layout = replace(self, absorbing=absorbing)
        vars(layout).update({name: value for name, value in vars(self).items() if name in vars(Rows)})
        return layout

    def take(self, kept: Mask) -> "Layout":
        """Some rows, with their individuals numbered again."""
        rows = Rows(np.unique(self.entity[kept], return_inverse=True)[1], self.period[kept])
        group = None if self.group is None else np.unique(self.cluster[kept][rows.starts], return_inverse=True)[1]
        absorbing = self.absorbing and self.absorbing.take(rows, kept)
        return Layout(rows.entity, rows.period, self.time_effects, absorbing, group)

    @property
    def clusters(self) -> int:
        return self.individuals if self.group is None else int(self.group.max()) + 1

    @cached_property
    def cluster(self) -> Ints:
        """Each row's cluster."""
        return self.entity if self.group is None else self.group[self.entity]

    def cluster_totals(self, values: Floats) -> Floats:
        """Each cluster's sum: (..., n) to (..., G)."""
        totals = self.totals(values)
        if self.group is None:
            return totals
        sizes = np.bincount(self.group)
        return np.add.reduceat(totals[..., np.argsort(self.group, kind="stable")], np.cumsum(sizes) - sizes, axis=-1)

    def expand_clusters(self, values: Floats) -> Floats:
        """Each cluster's value on all of its rows: (..., G) to (..., n)."""
        return self.expand(values if self.group is None else values[..., self.group])

    def within(self, values: Floats) -> Floats:
        """Remove the effects (equation 10)."""
        return self.effects.remove(values)

    def variation(self, values: Floats) -> Floats:
        """`within`, with exact zeros for a variable of which only rounding error is left."""
        left = self.within(values)
        left[squares(left) <= _ROUNDING * squares(values)] = 0
        return left

    def explained(self, values: Floats) -> Floats:
        """The sum of squares that `within` removes."""
        return self.effects.explained(values)
