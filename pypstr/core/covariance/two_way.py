"""Clustering by individual and by period (Cameron, Gelbach and Miller 2011), with no small-sample factor."""

from dataclasses import dataclass, replace

import numpy as np

from pypstr.core.covariance.base import Refit
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats, ratio, squares


@dataclass(frozen=True)
class TwoWay:
    """V = V_cluster + V_period − V_cell, where a cell is one cluster in one period."""

    unit: str = "individual"
    name, by_cluster, by_period = "twoway", True, True

    @property
    def description(self) -> str:
        return f"clustered by {self.unit} and by period"

    def sums(self, layout: Layout, scores: Floats) -> Floats:
        cell = np.unique(layout.cluster * layout.periods + layout.slot, return_inverse=True)[1]
        totals = (np.array([np.bincount(codes, row) for row in scores]) for codes in (layout.slot, cell))
        return np.hstack([layout.cluster_totals(scores), *totals])

    def finish(self, layout: Layout, estimate: Estimate, refit: Refit | None) -> Estimate:
        """In a direction where V is not positive, V_cell is not taken off. Zero would claim a perfect estimate."""
        added, cells = np.split(estimate.influence, [layout.clusters + layout.periods], axis=1)
        scale = np.sqrt(squares(added))[:, None]
        axes, lengths, _ = np.linalg.svd(ratio(added, scale), full_matrices=False)
        axes, lengths = axes[:, (kept := lengths > 1e-10)], lengths[kept]
        cells = (axes / lengths).T @ ratio(cells, scale)
        shares, turn = np.linalg.eigh(cells @ cells.T)
        root = scale * (axes * lengths) @ turn * np.sqrt(np.where(shares < 1, 1 - shares, 1))
        return replace(estimate, influence=root, df=min(layout.clusters, layout.periods) - 1)
