"""Coefficients that individuals share, such as time effects, estimated while each keeps its own slopes."""

from typing import Any

import numpy as np
from scipy import sparse

from pypstr.companions.common.individuals import Individuals
from pypstr.core.effects.period_system import MAX_SYSTEM
from pypstr.core.linalg.arrays import Floats, ratio
from pypstr.errors import PSTRError

# The share of a common regressor that the individuals' own regressions must leave for it to be determined.
_LEFT = 1e-10
_DENSE = 0.1


class CommonEffects:
    """δ̂ = (Σ D_i'M_i D_i)⁺ Σ D_i'M_i y_i, where M_i removes individual i's intercept and slopes (Chamberlain 1992).

    D is the common regressors and, if the layout has time effects, a sparse indicator of each period. With D's rows
    scaled to length one, the matrix is the identity but for a part of rank N(K + 1) and the common regressors' rows
    and columns. Only that part is decomposed, so a long panel costs time in step with T.
    """

    def __init__(self, individuals: Individuals, regressors: Floats) -> None:
        layout, rows = individuals.layout, np.arange(individuals.layout.rows)
        size, own = (
            len(regressors) + layout.time_effects * layout.periods,
            layout.individuals * (len(individuals.x) + 1),
        )
        if layout.time_effects and min(layout.periods, own) > MAX_SYSTEM:
            raise PSTRError(
                f"Time effects beside a slope for each individual are limited to {MAX_SYSTEM:,} periods or as many "
                f"slopes and intercepts, and there are {layout.periods:,} and {own:,}. Leave out time_effects, or use "
                "longer periods."
            )
        parts = [sparse.csr_array(layout.demean(regressors))]
        if layout.time_effects:
            parts.append(sparse.csr_array((np.ones(layout.rows), (layout.slot, rows))))
        design = sparse.vstack(parts, format="csr")
        self._design = sparse.diags_array(np.sqrt(ratio(1.0, design.power(2).sum(axis=1)))) @ design
        self._individuals = individuals
        directions = (layout.expand(layout.counts.astype(float) ** -0.5), *individuals.by_row(individuals.root.mT))
        overlap = self._design @ sparse.hstack([sparse.csr_array((d, (rows, layout.entity))) for d in directions])
        # A product of sparse matrices is slow unless they are mostly empty.
        overlap = overlap.toarray() if overlap.nnz > _DENSE * size * own else overlap
        gram = (self._design @ self._design.T).tocsr()
        if own + 2 * len(regressors) < size:
            spanning = [overlap, gram[:, : len(regressors)], np.eye(size, len(regressors))]
            basis = np.linalg.qr(np.hstack(list(map(_dense, spanning)))).Q
            projected = overlap.T @ basis
            values, vectors = np.linalg.eigh(basis.T @ (gram @ basis) - projected.T @ projected)
            vectors = basis @ vectors
        else:
            values, vectors = np.linalg.eigh(gram.toarray() - _dense(overlap @ overlap.T))
        kept = values > _LEFT
        self._vectors, self._inverses, self._undetermined = vectors, ratio(1.0, values * kept), vectors[:, ~kept]

    def _through(self, totals: Floats) -> Floats:
        """D times the pseudo-inverse times `totals`. Outside the vectors' span the matrix is the identity."""
        return (self._design.T @ (totals + (totals @ self._vectors * (self._inverses - 1)) @ self._vectors.T).T).T

    def removed_from(self, y: Floats) -> Floats:
        """y − Dδ̂, with zero individual means."""
        layout = self._individuals.layout
        left = self._individuals.residuals(layout.demean(y))
        return layout.demean(y - self._through(self._design @ left))

    def influence(self, weights: Floats, residuals: Floats) -> Floats:
        """What each individual adds, through δ̂, to the error of the estimator weights·(y − Dδ̂); NaN if δ̂ fails it."""
        exposure = (self._design @ weights.T).T
        lost = np.linalg.norm(exposure @ self._undetermined, axis=1) > 1e-6 * np.linalg.norm(weights, axis=1)
        return np.where(lost[:, None], np.nan, -self._individuals.layout.totals(self._through(exposure) * residuals))


def _dense(matrix: Any) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
