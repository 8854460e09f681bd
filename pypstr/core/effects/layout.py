"""A panel's rows together with what is absorbed from them: the within transform."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pypstr.core.effects.absorbed import Absorbed
from pypstr.core.effects.individual import IndividualEffects
from pypstr.core.effects.rows import Rows
from pypstr.core.effects.two_way import TwoWayEffects
from pypstr.core.linalg.arrays import Floats, Mask, squares

# What is left of a variable that the effects explain wholly, as a share of its sum of squares.
_ROUNDING = 1e-26


@dataclass(frozen=True, eq=False)
class Layout(Rows):
    """Individual effects are absorbed, and time effects if asked, unless `absorbing` takes their place."""

    time_effects: bool = False
    absorbing: Absorbed | None = None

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
        return Layout(rows.entity, rows.period, self.time_effects, self.absorbing and self.absorbing.take(rows, kept))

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
