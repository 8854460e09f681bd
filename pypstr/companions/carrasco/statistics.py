"""Carrasco's (2004) χ² tests, beside Sup, Ave and Exp LM, against a change of the coefficients along one variable."""

import numpy as np
from scipy import special

from pypstr.choices import ANY_EFFECTS
from pypstr.companions.common.dynamics import NullSample
from pypstr.companions.common.inputs import current_regression
from pypstr.companions.common.linear_null import LinearNull
from pypstr.companions.common.long_run import long_run_covariance
from pypstr.companions.common.shocks import doubted_if_grouped, doubted_if_shocks
from pypstr.companions.common.simulated import FEW_INDIVIDUALS, SUMMARIES, monte_carlo_pvalue, summarise
from pypstr.companions.common.splits import least_rows, split_values
from pypstr.companions.common.support import cluster_noun, require_support
from pypstr.companions.common.table import Row, advising, doubting
from pypstr.companions.serial_correlation.first_order import doubted_if_correlated
from pypstr.core.bootstrap.weights import SignStream
from pypstr.core.bootstrap.wild import draw
from pypstr.core.effects.layout import Layout
from pypstr.core.inference.lm import robust_lm, standard_lm
from pypstr.core.linalg.arrays import Floats, cross, ratio, squares
from pypstr.core.linalg.basis import independent, rank, whitener
from pypstr.results import Results

TRIM = 0.15

_CHI_SQUARE_FROM = 30
_SEARCHED = ("sup", "ave", "exp")
# Every split is tried while splits × rows × regressors stays below this, and never fewer than _FEWEST_SPLITS.
_WORK = 2**24
_FEWEST_SPLITS = 25
_MOST_SPLITS = 1000


def change_tests(
    null: LinearNull, k: Floats, q: Floats, smooth: Floats, name: str, *, trim: float, draws: int, seed: int
) -> dict[str, Row]:
    """The test of K·`smooth` as `name`, its robust version as `name` + "h", and the searches over K·1(q > c)."""
    plain, robust = chi_square_tests(null, k, smooth)
    rows = {
        name: plain,
        f"{name}h": robust,
        **split_tests(null, k, q, trim, draws, SignStream(np.random.MT19937(seed))),
    }
    individuals = null.layout.individuals
    if 1 < null.layout.clusters < FEW_INDIVIDUALS:
        doubt = f"clustering by only {null.layout.clusters} {cluster_noun(null.layout)} leaves the test little power."
        return doubting(rows, (f"{name}h", *_SEARCHED), doubt)
    if individuals == 1 and _is_autocorrelated(null.residuals):
        doubt = f"the residuals are serially correlated, which only {name}h allows for."
        return doubting(rows, (name, *_SEARCHED), doubt, f"Add lags, or rely on {name}h.")
    return rows


def require_options(results: Results, caller: str) -> None:
    """One series has the long-run covariance that Newey and West's errors ask for, with a bandwidth of its own."""
    require_support(results, caller, *ANY_EFFECTS, "cluster", *["vcov"] * (results.panel.layout.individuals == 1))


def with_doubts(results: Results, sample: NullSample, rows: dict[str, Row]) -> dict[str, Row]:
    """Flag what assumes more of the errors than the residuals bear out. The first two rows are plain and robust."""
    plain, robust, *_ = rows
    if sample.layout.individuals > 1:
        regression = current_regression(results)
        rows = doubted_if_grouped(regression, rows, [plain])
        rows = doubted_if_shocks(regression, doubted_if_correlated(regression, rows, [plain]))
    return advising(_doubted_in_dynamic_panels(sample, rows), robust)


def _doubted_in_dynamic_panels(sample: NullSample, rows: dict[str, Row]) -> dict[str, Row]:
    """The within transform correlates lags of y with the errors, and with many individuals that bias dominates."""
    layout = sample.layout
    if layout.individuals == 1 or layout.rows > 10 * layout.individuals**2 or not sample.is_dynamic:
        return rows
    doubt = "unreliable, because the past of the dependent variable biases a panel unless T is far larger than N."
    return doubting(rows, rows, doubt)


def chi_square_tests(null: LinearNull, k: Floats, smooth: Floats) -> tuple[Row, Row]:
    """The LM test of c = 0 in y = θ'X + c'K·smooth + e (equations 3.1 and 4.1): for iid errors, and robust."""
    layout, directions = null.layout, null.directions(k, smooth)
    directions = directions[independent(directions)]
    df = len(directions)
    if reason := null.obstacle(df):
        return Row.undefined(reason), Row.undefined(reason)
    plain = float(standard_lm(null.residuals, directions))
    if layout.individuals == 1:
        return Row.chi_square(plain, df), _long_run_test(directions * null.residuals)
    # Dividing u'u by n, as for one series, would overstate the statistic by T/(T − 1) however many the individuals.
    plain *= null.df / layout.rows
    return Row.chi_square(plain, df), _clustered_test(null, directions)


def split_tests(null: LinearNull, k: Floats, q: Floats, trim: float, draws: int, stream: SignStream) -> dict[str, Row]:
    """Robust LM statistics of K·1(q > c), summarised over c, with p-values from random signs (Hansen 1996).

    Flipping the sign of an individual's score (in one series, of a row's) leaves the scores' covariance as it is.
    """
    values = split_values(q, least_rows(len(q), trim), min(max(_WORK // k.size, _FEWEST_SPLITS), _MOST_SPLITS))
    if not values.size:
        reason = f"undefined, because no split leaves {trim:.0%} of the rows on each side."
        return dict.fromkeys(_SEARCHED, Row.undefined(reason, "Lower `trim`."))
    df, blocks = 0, []
    for directions in null.along(k, values, lambda c: (q > c[:, None]).astype(float)):
        added = rank(directions)
        df = max(df, int(added.max()))
        blocks.append(_white_scores(null, directions)[added > 0])
    if reason := null.obstacle(df):
        return dict.fromkeys(_SEARCHED, Row.undefined(reason))
    if 1 < null.layout.clusters <= df:
        return dict.fromkeys(_SEARCHED, _too_few(null.layout, df))
    statistic = _FlippedScores(np.concatenate(blocks))
    observed = statistic(np.ones((1, statistic.width), np.int8))[0]
    pvalues = monte_carlo_pvalue(observed, draw(statistic, draws, stream))
    rows = {name: Row(float(observed[j]), df, float(pvalues[j])) for j, name in enumerate(SUMMARIES)}
    return {name: rows[name] for name in _SEARCHED}


class _FlippedScores:
    """The summaries as a function of signs, from whitened scores of shape (splits, k, clusters)."""

    def __init__(self, scores: Floats) -> None:
        self._scores = scores
        self.width = scores.shape[-1]
        self.block = max(1, 2**22 // (self.width + scores[..., 0].size))

    def __call__(self, signs: np.ndarray) -> Floats:
        sums = signs.astype(float) @ self._scores.reshape(-1, self.width).T
        return summarise(squares(sums.reshape(len(signs), *self._scores.shape[:2])))


def _white_scores(null: LinearNull, directions: Floats) -> Floats:
    scores = directions * null.residuals
    if null.layout.individuals > 1:
        scores = null.layout.cluster_totals(scores)
    gram = cross(scores, scores)
    return whitener(gram, np.full(gram.shape[:-1], 1e-12 * np.mean(null.residuals**2))) @ scores


def _clustered_test(null: LinearNull, directions: Floats) -> Row:
    """The statistic cannot exceed N, so χ² rejects too seldom when N is small.

    There the p-value is Hotelling's: with normal scores, LM/N is Beta(df/2, (N − df)/2), which tends to the same χ².
    """
    df, clusters = len(directions), null.layout.clusters
    if clusters <= df:
        return _too_few(null.layout, df)
    statistic = float(robust_lm(null.residuals, directions, null.layout))
    if clusters >= _CHI_SQUARE_FROM:
        return Row.chi_square(statistic, df)
    return Row(statistic, df, float(special.betaincc(df / 2, (clusters - df) / 2, min(statistic / clusters, 1))))


def _long_run_test(scores: Floats) -> Row:
    """The scores are already projected off X, so their long-run covariance is V_h of Proposition 4.1.

    The bandwidth weighs each score equally, so it depends on their basis. Their principal axes are the one basis that
    does not depend on the order or the units of the regressors.
    """
    df, length = scores.shape
    if length < 3 * df + 5:
        return Row.undefined(
            f"undefined, because {length} periods are too few for the prewhitened long-run covariance."
        )
    scores = np.linalg.eigh(scores @ scores.T)[1].T @ scores
    covariance = long_run_covariance(scores)
    transform = whitener(covariance, np.full(df, 1e-12 * covariance.trace()))
    regular = np.count_nonzero(transform.diagonal()) == df
    return Row.chi_square(float(squares(transform @ scores.sum(axis=-1))) if regular else np.nan, df)


def _too_few(layout: Layout, df: int) -> Row:
    return Row.undefined(
        f"undefined, because clustering needs more {cluster_noun(layout)} ({layout.clusters}) than added terms ({df})."
    )


def _is_autocorrelated(residuals: Floats) -> bool:
    """The first autocorrelation is three robust standard errors from zero."""
    products = residuals[1:] * residuals[:-1]
    return bool(ratio(products.sum() ** 2, squares(products)) > 9)
