"""An effect for each individual and one for each period."""

from dataclasses import dataclass

import numpy as np

from pypstr.core.effects.individual import IndividualEffects
from pypstr.core.effects.rows import Rows
from pypstr.core.linalg.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class TwoWayEffects:
    rows: Rows
    by_individual = False

    @property
    def df(self) -> int:
        return self.rows.individuals + self.rows.period_effects.rank

    def remove(self, values: Floats) -> Floats:
        rows, system = self.rows, self.rows.period_effects
        values = rows.demean(values)
        effects = system.solve(system.totals(values))
        if rows.is_balanced:  # the effects add up to zero for every individual
            values -= np.repeat(effects[..., None, :], rows.individuals, axis=-2).reshape(values.shape)
        else:
            values -= rows.demean(np.take(effects, rows.slot, axis=-1))
        return values

    def explained(self, values: Floats) -> Floats:
        system = self.rows.period_effects
        if self.rows.is_balanced:
            totals = system.totals(values)
            totals -= totals.mean(axis=-1, keepdims=True)
        else:
            totals = system.totals(self.rows.demean(values))
        return IndividualEffects(self.rows).explained(values) + np.vecdot(totals, system.solve(totals))

    def take(self, rows: Rows, kept: Mask) -> "TwoWayEffects":
        return TwoWayEffects(rows)
