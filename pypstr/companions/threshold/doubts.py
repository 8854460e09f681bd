"""The warnings of a threshold model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pypstr import arguments
from pypstr.companions.common.regression import Regression
from pypstr.companions.common.shocks import shares_shocks
from pypstr.companions.common.support import takes_individuals_as_independent
from pypstr.companions.threshold.fit import Origin
from pypstr.companions.threshold.location import Located
from pypstr.companions.threshold.slopes import Regimes
from pypstr.core.covariance.white import White
from pypstr.core.estimators.gmm import GMM
from pypstr.core.estimators.half_panel import HalfPanel
from pypstr.core.fit.estimate import Estimate
from pypstr.core.linalg.arrays import Floats, Ints, squares
from pypstr.notes import companions as notes
from pypstr.notes.kind import Note
from pypstr.results import Results
from pypstr.steps.checks.estimator import dynamic_remedy, instrument_warnings, lagged_instrument_warnings, validity_at
from pypstr.steps.checks.shocks import shocks_remedy

# A regime's clustered errors are flagged if its rows amount to fewer clusters of equal size than this.
_THIN = 5


def about_data(results: Results, found: Located, model: Regression) -> Iterator[Note]:
    sample, search = found.sample, found.search
    for which, position in enumerate(found.positions):
        if (room := search.room(which)).size > 2 and position in (room[0], room[-1]):
            share = np.mean(sample.q <= search.values[position])
            yield notes.THRESHOLD_AT_END(share=f"{100 * min(share, 1 - share):.2g}%")
    if sample.layout.individuals > 1 and not isinstance(results.estimator, HalfPanel | GMM):
        if sample.is_dynamic:
            yield notes.THRESHOLD_DYNAMIC(remedy=dynamic_remedy(results))
        else:
            yield from lagged_instrument_warnings(results)
    if takes_individuals_as_independent(results) and shares_shocks(model):
        yield notes.THRESHOLD_SHOCKS(remedy=shocks_remedy(results))


def about_instruments(origin: Origin, thresholds: Floats, tvar: str) -> Iterator[Note]:
    results = origin.results
    if validity := validity_at(results, *origin.regimes.equation(thresholds)):
        yield from instrument_warnings(results, validity, origin.term_labels(thresholds), (tvar,))


def about_errors(
    regimes: Regimes, found: Located, estimate: Estimate, plausible: Floats, clusters: Ints, labels: np.ndarray
) -> Iterator[Note]:
    total, regime = int(clusters.max()) + 1, np.searchsorted(found.thresholds, found.sample.q)
    for r in range(found.count + 1) if total < len(clusters) else ():
        rows = np.bincount(clusters[regime == r]).astype(float)
        if (count := rows.sum() ** 2 / squares(rows)) < min(_THIN, total / 2):
            yield notes.THIN_REGIME(regime=r + 1, count=count, total=total)
    errors = np.sqrt(np.diag(estimate.cov))[: len(labels)]
    if (missing := estimate.degenerate | np.isnan(errors)).any():
        yield notes.THRESHOLD_NO_ERROR(names=arguments.quoted(labels[missing]))
    if not regimes.as_known:
        return
    others = replace(regimes, covariance=White()).at_each(plausible)
    shifts = np.max([np.zeros(len(labels)), *(np.abs(other.beta - estimate.beta) for other in others)], axis=0)
    if (moved := ~missing & (shifts > errors + 1e-9 * np.abs(estimate.beta).max())).any():
        yield notes.THRESHOLD_IMPRECISE(names=arguments.quoted(labels[moved], 4))
