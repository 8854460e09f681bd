"""Tests of slope homogeneity that rest on each individual's own regression (Salish 2016, section 1.2)."""

import numpy as np
from scipy import special

from pypstr.companions.common.individuals import Individuals
from pypstr.companions.common.table import Row
from pypstr.core.linalg.arrays import Floats, Mask, apply, ratio, squares
from pypstr.core.linalg.basis import whitener

NAMES = ("swamy", "delta", "delta_adj", "CLM")
# An individual whose own regression leaves less than this share of the pooled residuals has no error variance.
_EXACT = 1e-20
# Swamy's test is flagged when its size at the 5% level is, by the normal approximation, above this.
_TOLERABLE_SIZE = 0.10
# With fewer individuals than this, the size of CLM in Salish's Table 1.1 is about as bad.
_FEW_FOR_CLM = 50


def dispersion_variants(individuals: Individuals, residuals: Floats) -> dict[str, Row]:
    """Swamy's Ŝ, Pesaran and Yamagata's Δ̃ and Δ̃_adj, and Juhl and Lugovskyy's CLM, from fixed-effects residuals."""
    layout = individuals.layout
    pooled_ssr, own_ssr = layout.totals(residuals**2), layout.totals(individuals.residuals(residuals) ** 2)
    used = (individuals.rank > 0) & (individuals.residual_df > 0) & (own_ssr > _EXACT * pooled_ssr.mean())
    if used.sum() < 2:
        reason = (
            f"each individual needs more periods than its {len(individuals.x)} slopes and intercept, so that its own "
            "regression leaves a residual, and fewer than two have that. The LM variants do not need this."
        )
        return dict.fromkeys(NAMES, Row.undefined(reason))
    own_variance = ratio(own_ssr, individuals.residual_df.astype(float))
    rows = {
        "swamy": _swamy(individuals, residuals, own_variance, used),
        **_deltas(individuals, residuals, ratio(pooled_ssr, layout.counts.astype(float) - 1), used),
        "CLM": _conditional_lm(individuals, residuals, own_variance, used),
    }
    if used.all():
        return rows
    note = (
        f"leaves out {(~used).sum()} of {len(used)} individuals, whose regressors do not vary or whose own regression "
        "fits exactly."
    )
    return {name: row.noting(note) for name, row in rows.items()}


def _distances(individuals: Individuals, residuals: Floats, variance: Floats, used: Mask) -> tuple[Floats, int]:
    """(β̂_i − β̂_WFE)'X_i'X_i(β̂_i − β̂_WFE)/σ_i² for each individual used, and the rank of β̂_WFE."""
    weight, gram, moments = 1 / variance[used], individuals.gram[used], individuals.moments(residuals)[used]
    transform = whitener(np.tensordot(weight, gram, 1), np.zeros(len(individuals.x)))
    weighted_fit = transform.T @ transform @ (weight @ moments)
    distance = squares(apply(individuals.root[used].mT, moments - gram @ weighted_fit))
    return weight * distance, int(np.count_nonzero(np.diag(transform)))


def _swamy(individuals: Individuals, residuals: Floats, variance: Floats, used: Mask) -> Row:
    """Ŝ against χ² with K(N − 1) degrees of freedom; an individual of lower rank adds only its rank."""
    distances, fitted = _distances(individuals, residuals, variance, used)
    k, left = individuals.rank[used], individuals.residual_df[used]
    statistic, df = float(distances.sum()), int(k.sum()) - fitted
    if df < 1:
        return Row.undefined("no slope is determined by more than one individual.")
    # Each distance is k·F(k, left), whose mean exceeds the k that χ² assumes; the excess adds up over individuals.
    size = 1.0
    if left.min() > 4:
        mean = k * left / (left - 2)
        spread = np.sqrt((2 * mean**2 * (k + left - 2) / (k * (left - 4))).sum())
        size = special.ndtr((mean.sum() - k.sum() - special.ndtri(0.95) * np.sqrt(2 * k.sum())) / spread)
    doubt = "rejects too often with this many individuals for so few periods."
    return Row.chi_square(statistic, df, doubt if size > _TOLERABLE_SIZE else "")


def _deltas(individuals: Individuals, residuals: Floats, variance: Floats, used: Mask) -> dict[str, Row]:
    """Σ (d_i − K)/√(N·v), two-sided, with σ̃_i² of equation 1.5: v = 2K, or 2K(T_i − K − 1)/(T_i + 1) (equation 1.4)."""
    distances, _ = _distances(individuals, residuals, variance, used)
    k, periods = individuals.rank[used], individuals.layout.counts[used]
    rows = {}
    for name, spread in (("delta", 2 * k), ("delta_adj", 2 * k * (periods - k - 1) / (periods + 1))):
        statistic = float(((distances - k) / np.sqrt(spread)).sum() / np.sqrt(len(k)))
        rows[name] = Row(statistic, np.nan, float(2 * special.ndtr(-abs(statistic))))
    return rows


def _conditional_lm(individuals: Individuals, residuals: Floats, variance: Floats, used: Mask) -> Row:
    """(Σ S_i)²/Σ S_i², with S_i = |X_i'û_i|² − σ̂_i²·tr(X_i'X_i) (equation 1.6)."""
    scores = (squares(individuals.moments(residuals)) - variance * np.trace(individuals.gram, axis1=1, axis2=2))[used]
    statistic = float(scores.sum() ** 2 / squares(scores))
    doubt = f"rejects too often with only {used.sum()} individuals." if used.sum() < _FEW_FOR_CLM else ""
    return Row.chi_square(statistic, 1, doubt)
