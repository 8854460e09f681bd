"""Time effects beside individual effects, exact on unbalanced panels, with no dummy variables."""

import numpy as np
from scipy import sparse

from pypstr.core.linalg.arrays import Floats, Ints

# The system solved is dense, of the smaller of N and T. Balanced panels need none.
MAX_SYSTEM = 3000


class PeriodEffects:
    """Solves A λ = r, the normal equations of the time effects once individual means are removed.

    With C the N × T table of who is seen when, A = diag(n_t) − C' diag(1/T_i) C (Wansbeek and Kapteyn 1989). When T
    exceeds N the same solution comes from the N × N system with the roles exchanged, by Woodbury's identity.
    """

    def __init__(self, entity: Ints, slot: Ints) -> None:
        ones = np.ones(len(slot))
        self._seen = sparse.csr_array((ones, (entity, slot)))
        self._indicator = sparse.csr_array((ones, (slot, np.arange(len(slot)))))
        self._sizes = np.bincount(slot)
        individuals, periods = self._seen.shape
        self._balanced = len(slot) == individuals * periods
        self._exchanged = periods > individuals
        self.rank = periods - 1
        if not self._balanced:
            table = self._seen.T if self._exchanged else self._seen
            shared = table.T @ sparse.diags_array(1 / table.sum(axis=1)) @ table
            values, vectors = np.linalg.eigh(np.diag(table.sum(axis=0)) - shared.toarray())
            # One eigenvalue is zero for each group of individuals that shares no period with the others.
            kept = values > 1e-11 * len(slot)
            self._inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
            self.rank = periods - int((~kept).sum())

    def totals(self, values: Floats) -> Floats:
        """Each period's sum: (..., n) to (..., T)."""
        if self._balanced:
            return np.ones(self._seen.shape[0]) @ values.reshape(*values.shape[:-1], *self._seen.shape)
        flat = values.reshape(-1, values.shape[-1])
        return (self._indicator @ flat.T).T.reshape(*values.shape[:-1], len(self._sizes))

    def solve(self, totals: Floats) -> Floats:
        """Time effects, up to a constant, from the period totals of variables that have zero individual means."""
        if self._balanced:
            return totals / self._sizes
        if not self._exchanged:
            return totals @ self._inverse
        means = (totals / self._sizes).reshape(-1, len(self._sizes))
        correction = (self._seen.T @ (self._inverse @ (self._seen @ means.T))).T / self._sizes
        return (means + correction).reshape(totals.shape)
