"""The quadratic model of L-BFGS-B: the last five pairs of a move s and a change of gradient y."""

from collections import deque

import numpy as np

PAIRS_KEPT = 5
_UPPER = np.triu(np.ones((PAIRS_KEPT, PAIRS_KEPT), dtype=bool))


class LimitedMemory:
    """B = θI − WMW' with W = [Y, θS]: section 3 of Byrd, Lu, Nocedal and Zhu (1995).

    A subspace step needs inner products of the pairs over the free and the bound variables. They are running sums,
    brought up to date only when such a step is taken. So an iteration whose Cauchy point is a corner of the box
    leaves them behind for the next few steps, which are then not Newton steps. R's path bends in this way, and
    solving with B itself would miss it.
    """

    def __init__(self, size: int) -> None:
        self._pairs: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=PAIRS_KEPT)
        self._free = np.ones(size, dtype=bool)
        self._sums = np.zeros((3, PAIRS_KEPT, PAIRS_KEPT))
        self._added, self._fresh = 0, False

    def __len__(self) -> int:
        return len(self._pairs)

    def add(self, move: np.ndarray, change: np.ndarray) -> None:
        self._pairs.append((move, change))
        self._added, self._fresh = self._added + 1, True

    def forget(self) -> None:
        self._pairs.clear()
        self._added, self._fresh = 0, False

    def hessian(self) -> np.ndarray:
        """θI given a BFGS update by each pair from the oldest on. A transition has few parameters: dense will do."""
        hessian = np.eye(self._free.size) * self._scale()
        for move, change in self._pairs:
            image = hessian @ move
            hessian += np.outer(change, change) / (move @ change) - np.outer(image, image) / (move @ image)
        return hessian

    def subspace_step(self, gradient: np.ndarray, free: np.ndarray) -> np.ndarray:
        """−B⁻¹·gradient in the free variables, by the Sherman–Morrison–Woodbury formula of section 5.1.

        Call it once an iteration. It raises LinAlgError if the sums describe no positive definite model.
        """
        was_free, self._free = self._free, free
        fresh, self._fresh = self._fresh, False
        if not self._pairs or not free.any():
            return np.zeros(free.size)
        moves, changes = (np.array(side) for side in zip(*self._pairs, strict=True))
        count, scale = len(self), self._scale()
        self._update_sums(_products(moves, changes, free), _products(moves, changes, was_free), fresh)
        yy, ss, sy = self._sums[:, :count, :count]
        top = np.diag((moves * changes).sum(axis=1)) + yy / scale
        cross = np.where(_UPPER[:count, :count], -sy, sy)
        half = np.linalg.solve(np.linalg.cholesky(top), cross.T)
        np.linalg.cholesky(scale * ss + half.T @ half)
        basis, descent = np.vstack([changes, scale * moves]) * free, -gradient * free
        weights = np.linalg.solve(np.block([[-top, cross.T], [cross, scale * ss]]), basis @ descent)
        return (descent + weights @ basis / scale) / scale

    def _scale(self) -> float:
        """θ = y'y/s'y of the newest pair."""
        if not self._pairs:
            return 1.0
        move, change = self._pairs[-1]
        return change @ change / (move @ change)

    def _update_sums(self, now: np.ndarray, before: np.ndarray, fresh: bool) -> None:
        """Enter the newest pair's row and column, and adjust the rest for variables that met or left a bound."""
        if fresh and self._added > PAIRS_KEPT:
            self._sums[:, :-1, :-1] = self._sums[:, 1:, 1:].copy()
        old = len(self) - fresh
        now[:, :old, :old] = self._sums[:, :old, :old] + (now - before)[:, :old, :old]
        self._sums[:, : len(self), : len(self)] = now


def _products(moves: np.ndarray, changes: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Y'Y over the free variables; S'S over the bound; S'Y over the bound below the diagonal, else over the free."""
    upper = _UPPER[: len(moves), : len(moves)]
    mixed = np.where(upper, (moves * free) @ changes.T, (moves * ~free) @ changes.T)
    return np.array([(changes * free) @ changes.T, (moves * ~free) @ moves.T, mixed])
