"""Coefficients that individuals share, such as time effects, estimated while each keeps its own slopes."""

import numpy as np
from scipy import sparse

from pypstr.companions.common.individuals import Individuals
from pypstr.core.effects.period_system import MAX_SYSTEM
from pypstr.core.linalg.arrays import Floats, ratio
from pypstr.errors import PSTRError

# The share of a common regressor that the individuals' own regressions must leave for it to be determined.
_LEFT = 1e-10


class CommonEffects:
    """δ̂ = (Σ D_i'M_i D_i)⁺ Σ D_i'M_i y_i, where M_i removes individual i's intercept and slopes (Chamberlain 1992).

    D is the common regressors and, if the layout has time effects, a sparse indicator of each period.
    """

    def __init__(self, individuals: Individuals, regressors: Floats) -> None:
        layout, rows = individuals.layout, np.arange(individuals.layout.rows)
        if layout.time_effects and layout.periods > MAX_SYSTEM:
            raise PSTRError(
                f"Time effects beside a slope for each individual are limited to {MAX_SYSTEM:,} periods, and there are "
                f"{layout.periods:,}. Leave out time_effects, or use longer periods."
            )
        parts = [sparse.csr_array(layout.demean(regressors))]
        if layout.time_effects:
            parts.append(sparse.csr_array((np.ones(layout.rows), (layout.slot, rows))))
        design = sparse.vstack(parts, format="csr")
        self._design = sparse.diags_array(np.sqrt(ratio(1.0, design.power(2).sum(axis=1)))) @ design
        self._individuals = individuals
        gram = (self._design @ self._design.T).toarray()
        for direction in (layout.expand(layout.counts.astype(float) ** -0.5), *individuals.by_row(individuals.root.mT)):
            overlap = self._design @ sparse.csr_array((direction, (rows, layout.entity)))
            gram -= (overlap @ overlap.T).toarray()
        values, vectors = np.linalg.eigh(gram)
        kept = values > _LEFT
        self._inverse, self._undetermined = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T, vectors[:, ~kept]

    def removed_from(self, y: Floats) -> Floats:
        """y − Dδ̂, with zero individual means."""
        layout = self._individuals.layout
        left = self._individuals.residuals(layout.demean(y))
        return layout.demean(y - self._design.T @ (self._inverse @ (self._design @ left)))

    def influence(self, weights: Floats, residuals: Floats) -> Floats:
        """What each individual adds, through δ̂, to the error of the estimator weights·(y − Dδ̂); NaN if δ̂ fails it."""
        exposure = (self._design @ weights.T).T
        through = (self._design.T @ (self._inverse @ exposure.T)).T
        lost = np.linalg.norm(exposure @ self._undetermined, axis=1) > 1e-6 * np.linalg.norm(weights, axis=1)
        return np.where(lost[:, None], np.nan, -self._individuals.layout.totals(through * residuals))
