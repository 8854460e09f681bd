"""Joint tests that the errors have no autocorrelation at lags 1 to p, from the sums û'A_k û = Σ û_t û_{t−k}."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pypstr import arguments
from pypstr.companions.common import inputs
from pypstr.companions.common.dynamics import earlier_rows
from pypstr.companions.common.regression import Regression
from pypstr.companions.common.shocks import doubted_if_shocks
from pypstr.companions.common.support import require_support
from pypstr.companions.common.table import Row, advising, as_frame
from pypstr.companions.serial_correlation import first_order
from pypstr.core.effects.layout import Layout
from pypstr.core.inference.lm import robust_lm, standard_lm
from pypstr.core.linalg.arrays import Floats, Ints, ratio, squares
from pypstr.core.linalg.basis import orthonormalise, rank
from pypstr.errors import PSTRError
from pypstr.results import Results

_HIGHEST = 100
# Rows of one series that the robust test needs for each lag before its size is near the level.
_ROWS_A_LAG = 15
_LEVEL = 0.05


def serial_correlation(results: Results, order: Any) -> pd.DataFrame:
    """The rows of the first-order tests, each in its joint form."""
    order = arguments.whole(order, "order", "the longest lag tested", 1, _HIGHEST, "a longer test has little power")
    if order == 1 and not results.panel.keying.one_series:
        return first_order.serial_correlation(results)
    require_support(results, "serial_correlation", *["vcov", "bandwidth"] * (results.panel.layout.individuals == 1))
    regression = inputs.current_regression(results)
    layout, u = regression.layout, regression.residuals
    arguments.within_size(layout.rows, order * len(regression.null))
    # An individual's within residuals sum to zero, so its autocovariances at all T − 1 lags are tied together.
    if order > (most := int(layout.counts.max()) - 2):
        raise PSTRError(f"order={order} needs {order + 2} periods, and these data have at most {most + 2}. Lower it.")
    sources = np.array([earlier_rows(layout, lag) for lag in range(1, order + 1)])
    lagged, pairs = np.where(sources >= 0, u[sources], 0), (sources >= 0).sum(axis=1)
    reason = regression.why_untestable
    if not pairs.all():
        reason = f"no individual has two rows {pairs.argmin() + 1} periods apart."
    elif regression.residual_df < order + 2:
        reason = f"{layout.rows} rows are too few for {order} lags."
    if reason:
        return as_frame(dict.fromkeys(first_order.VARIANTS, Row.undefined(reason)))
    mean, cov = null_moments(regression, sources)
    shares = lagged @ u / squares(u)
    if layout.individuals == 1:
        rows = _one_series(regression, lagged)
    else:
        rows = {"baltagi_li": _exact(shares - mean, cov), "wooldridge": _clustered(layout, u, lagged, sources)}
    rows = doubted_if_shocks(regression, _doubted(regression, rows, u * lagged, pairs))
    frame = as_frame(advising(rows, "wooldridge"))
    scale = layout.rows / pairs
    frame.attrs.update(autocorrelation=float((shares * scale)[0]), expected=float((mean * scale)[0]))
    frame.attrs.update(
        uncorrected=first_order.large_t_statistic(regression), autocorrelations=(shares * scale).tolist()
    )
    return frame


def _neighbours(values: Floats, source: Ints) -> Floats:
    """A_k·values, for the symmetric A_k of the lag whose earlier rows are `source`."""
    result, rows = np.zeros(values.shape), np.flatnonzero(source >= 0)
    result[..., rows] = values[..., source[rows]] / 2
    result[..., source[rows]] += values[..., rows] / 2
    return result


def null_moments(regression: Regression, sources: Ints) -> tuple[Floats, Floats]:
    """Mean and covariance of the û'A_k û/û'û under normal errors: `first_order.null_moments` for several lags."""
    layout, null, df = regression.layout, regression.null, regression.residual_df
    sums = np.array([_neighbours(np.ones(layout.rows), source) for source in sources])
    means = layout.totals(sums) / layout.counts
    left = (layout.rows - layout.absorbed) / (layout.rows - layout.individuals)
    second = np.diag((sources >= 0).sum(axis=1) / 2) - 2 * sums / layout.counts[layout.entity] @ sums.T
    first, second = -left * means.sum(axis=1), left * (second + means @ means.T)
    moved = np.array([layout.within(_neighbours(null, source)) for source in sources])
    overlap = moved @ null.T
    first -= np.trace(overlap, axis1=1, axis2=2)
    second += np.tensordot(overlap, overlap, ((1, 2), (1, 2))) - 2 * np.tensordot(moved, moved, ((1, 2), (1, 2)))
    return first / df, 2 * (df * second - np.outer(first, first)) / (df**2 * (df + 2))


def _exact(gap: Floats, cov: Floats) -> Row:
    values, vectors = np.linalg.eigh(cov)
    if values[0] < 1e-8 * values[-1]:
        return Row.undefined("some of the residuals' autocorrelations are fixed by the others. Lower order.")
    return Row.chi_square(float(squares(gap @ vectors / np.sqrt(values))), len(gap))


def _clustered(layout: Layout, u: Floats, lagged: Floats, sources: Ints) -> Row:
    """Uncorrelated errors give E û_t û_s = −E û'û/[T(T − 1)] in each individual, whatever its variance.

    Hotelling's test that the clusters' sums, less that, have mean zero.
    """
    expected = ratio(u**2, layout.expand(layout.counts * (layout.counts - 1.0)))
    pairs = layout.expand(layout.totals((sources >= 0).astype(float)))
    scores = layout.cluster_totals((u * lagged + pairs * expected) * (layout.counts > 2)[layout.entity])
    order, clusters = len(scores), int(np.count_nonzero(scores.any(axis=0)))
    basis = orthonormalise(scores)
    if clusters <= order + 1 or rank(basis) < order:
        return Row.undefined(f"it needs more than {order + 1} individuals that are seen at every lag.")
    explained = float(squares(basis.sum(axis=1)))
    statistic = explained / order / (max(clusters - explained, 1e-300) / (clusters - order))
    return Row(statistic, order, float(special.fdtrc(order, clusters - order, statistic)))


def _one_series(regression: Regression, lagged: Floats) -> dict[str, Row]:
    """Breusch and Godfrey's test, and Wooldridge's form of it that is robust to heteroskedasticity."""
    layout, u = regression.layout, regression.residuals
    directions = orthonormalise(layout.variation(lagged), regression.null)
    if not (df := int(rank(directions))):
        return dict.fromkeys(first_order.VARIANTS, Row.undefined("the lagged residuals are collinear with the model."))
    # Dividing by the rows and not the degrees of freedom inflates both statistics.
    size = special.chdtrc(df, special.chdtri(df, _LEVEL) * regression.residual_df / layout.rows)
    crowded = f"rejects too often, with {layout.rows} rows for {len(regression.null)} parameters." * bool(size > 0.085)
    few = f"rejects too seldom, with {layout.rows} rows for {df} lags." * (layout.rows < _ROWS_A_LAG * df)
    robust = float(robust_lm(u, directions, Layout.balanced(layout.rows, 1)))
    return {
        "baltagi_li": Row.chi_square(float(standard_lm(u, directions)), df, crowded),
        "wooldridge": Row.chi_square(robust, df, few or crowded),
    }


def _doubted(regression: Regression, rows: dict[str, Row], products: Floats, pairs: Ints) -> dict[str, Row]:
    """The first row needs E u_t² u_s² = σ⁴(1 + 2ρ²), which fails where the errors' variance is not constant."""
    products = products / np.mean(regression.residuals**2)
    excess = np.mean(squares(products) / pairs / (1 + 2 * (products.sum(axis=1) / pairs) ** 2)) - 1
    if excess > max(0.25 / np.sqrt(len(pairs)), 4 / np.sqrt(pairs.sum())):
        doubt = "rejects too often, because the error variance is far from constant. Use wooldridge."
        rows["baltagi_li"] = rows["baltagi_li"].doubting(doubt)
    return rows if regression.layout.individuals == 1 else regression.doubted_if_dynamic(rows)
