"""Whether the covariance suits the panel."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pypstr.arguments import quoted
from pypstr.core.covariance.jackknife import MOST_REFITS
from pypstr.core.effects.further import GroupEffects
from pypstr.notes import inference as said
from pypstr.notes.kind import Note
from pypstr.results import Fit, Results

# In persistent series, clustered 95% intervals cover under 90% with fewer clusters than this.
FEW_INDIVIDUALS = 40
# Beside estimated factors they do so with fewer periods than this, however many the clusters.
_FEW_FOR_FACTORS = 30
_FEW_AS_IN_R = 10
_FEW_PERIODS = 20
_SHORT_PANEL = 0.15
_LONE = 0.9


def error_warnings(results: Results, fit: Fit) -> Iterator[Note]:
    layout, covariance = fit.arrays.layout, fit.covariance
    if fit.errors_mean_nothing:
        yield said.R_CLUSTERS_ONE_SERIES()
    elif covariance.name == "cluster":
        yield from _clusters(results, fit)
    elif covariance.by_period:
        count, units = min([(layout.periods, "periods")] + [(layout.clusters, "clusters")] * covariance.by_cluster)
        if count < _FEW_PERIODS:
            yield said.FEW_PERIODS(kind=covariance.description, count=count, units=units)
    elif layout.individuals == 1:
        yield from [said.SERIES_ERRORS()] * (results.choices.vcov is None)
    elif not covariance.by_cluster and layout.absorbed > _SHORT_PANEL * layout.rows:
        yield said.WHITE_IN_SHORT_PANEL(share=layout.absorbed / layout.rows)
    if covariance.by_period or not covariance.by_cluster:
        yield from _lone_regressors(results, fit)
    elif (share := _share_in_shared_effects(fit)) > _SHORT_PANEL:
        yield said.SMALL_GROUPS(share=share)
    yield from _beside_factors(fit)
    if unknown := fit.named(np.isnan(fit.errors) & fit.arrays.estimate.degenerate):
        unit = results.choices.cluster_unit if covariance.by_cluster else "period" if covariance.by_period else "row"
        yield said.NO_VARIANCE(labels=quoted(unknown), unit=unit)


def _beside_factors(fit: Fit) -> Iterator[Note]:
    """Under serial correlation Bai's (2009) estimator has a bias of order 1/T, and the sandwich is too small."""
    layout = fit.arrays.layout
    if not (layout.factors and layout.factors.estimated):
        return
    periods = int(np.median(layout.counts))
    if periods >= _FEW_FOR_FACTORS:
        return
    if layout.clusters > MOST_REFITS:
        yield said.ERRORS_BESIDE_FACTORS(periods=periods, remedy=said.VARY_THE_FACTORS)
    elif fit.covariance.name != "jackknife":
        yield said.ERRORS_BESIDE_FACTORS(periods=periods, remedy=said.TAKE_THE_JACKKNIFE)


def _share_in_shared_effects(fit: Fit) -> float:
    """The share of the rows that `absorb` uses up in groups that span clusters, and that no jackknife makes up for.

    A clustered variance is too small by about this share: by a third with an effect for every three individuals a year.
    """
    layout, shared = fit.arrays.layout, 0
    for kind in layout.further:
        if isinstance(kind, GroupEffects):
            shared += int((pd.Series(layout.cluster).groupby(kind.groups).nunique() > 1).sum())
    return shared / layout.rows * (1 - len(fit.arrays.estimate.refitted) / layout.clusters)


def _lone_regressors(results: Results, fit: Fit) -> Iterator[Note]:
    """A dummy for one row or period fits it exactly, so the residuals show nothing of its error."""
    layout, covariance = fit.arrays.layout, fit.covariance
    units = {"period": layout.slot} if covariance.by_period else {"row": np.arange(layout.rows)}
    if covariance.by_cluster:
        units[results.choices.cluster_unit] = layout.cluster
    variation = layout.demean(fit.arrays.x) ** 2
    # Demeaning spreads a share 1/T of a dummy over the individual's other rows.
    least = _LONE * (1 - layout.individuals / layout.rows) * variation.sum(axis=1)
    for unit, codes in units.items():
        largest = np.array([np.bincount(codes, row).max() for row in variation])
        lone = (largest > least) & ~np.isnan(fit.errors[: len(variation)])
        if fit.named(lone) and codes.max() + 1 >= _FEW_AS_IN_R:
            yield said.LONE_EVENT(labels=quoted(fit.named(lone)), unit=unit)
            return


def _clusters(results: Results, fit: Fit) -> Iterator[Note]:
    layout, as_in_r = fit.arrays.layout, results.conventions.limited_to_r
    needs = 'With compat="corrected" (--compat corrected), ' * as_in_r
    if layout.clusters < max(_FEW_AS_IN_R if as_in_r else FEW_INDIVIDUALS, int(fit.shown.sum()) + 1):
        units = "individuals" if layout.group is None else "clusters"
        yield said.FEW_INDIVIDUALS(clusters=layout.clusters, units=units, needs=needs)
    variation = layout.cluster_totals(layout.demean(fit.arrays.x) ** 2)
    lone = (variation.max(axis=1) > _LONE * variation.sum(axis=1)) & ~np.isnan(fit.errors[: len(variation)])
    if fit.named(lone) and layout.clusters >= _FEW_AS_IN_R:
        labels = quoted(fit.named(lone))
        yield said.LONE_REGRESSOR(labels=labels, unit=results.choices.cluster_unit, needs=needs)
