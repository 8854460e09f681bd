"""Intervals for the thresholds, from the likelihood ratio (Hansen 1999, 2000)."""

from math import log, sqrt

import numpy as np
import pandas as pd
from scipy import special

from pypstr.companions.common.regression import Regression
from pypstr.companions.serial_correlation.first_order import is_correlated
from pypstr.companions.threshold.location import Located
from pypstr.core.covariance.base import Covariance
from pypstr.core.covariance.cluster import Clustered
from pypstr.core.covariance.driscoll_kraay import DriscollKraay
from pypstr.core.inference.lm import standard_lm
from pypstr.core.linalg.arrays import Floats, ratio, squares, stack
from pypstr.core.linalg.basis import orthonormalise, rank, residualise

# The shares of the rows, on either side of a threshold, over which the noise in its likelihood ratio is measured.
# They go up to a half because with a small jump the estimate may lie that far from the true threshold.
_WINDOWS = (0.05, 0.1, 0.25, 0.5)
# The shares in which the errors' variance is compared with that of the other rows.
_NEAR = (0.1, 0.25)
# Hansen's interval for iid errors stands unless they are rejected at this level.
_CLEARLY = 0.001


def critical_value(level: float) -> float:
    """For iid errors: 7.35 at 95%."""
    return -2 * log(1 - sqrt(level))


def likelihood_ratios(found: Located) -> pd.DataFrame:
    """LR(c) = (S(c) − S(ĉ))/σ̂² for each threshold with the others held fixed; infinite where c is not allowed."""
    search, curves = found.search, {}
    for number, which in enumerate(np.argsort(found.positions), 1):
        profile = search.profile(search.null.residuals, found.positions, int(which))
        least = profile[found.positions[which]]
        curves[number] = np.maximum(profile - least, 0) / search.variance(least)
    return pd.DataFrame(curves, pd.Index(search.values, name="threshold"))


def accepted_range(profiles: pd.DataFrame, critical: Floats, q: Floats) -> tuple[Floats, Floats]:
    """From the least to the greatest c that LR(c) ≤ `critical` does not rule out.

    LR is constant from one value of q up to the next, so the range runs up to the next. Values that a grid left untried
    beside an accepted one are not ruled out either.
    """
    accepted, tried, values = profiles.to_numpy() <= critical, profiles.index.to_numpy(), np.unique(q)
    first, last = accepted.argmax(axis=0), len(tried) - 1 - accepted[::-1].argmax(axis=0)
    following = values[np.searchsorted(values, tried, side="right")]
    return np.append(tried[0], following)[first], np.append(tried, following[-1])[last + 1]


def noise_ratios(model: Regression, found: Located, jumps: Floats, covariance: Covariance) -> Floats:
    """η², by which LR(c) is noisier than under iid errors; at least 1.

    The noise in S(c) − S(ĉ) is 2·Σ d·e over the rows between c and ĉ, where d is the jump in the fitted value. η² is
    the robust variance of that sum over its iid one.
    """
    variance, ratios = found.search.variance(float(squares(model.residuals))), []
    # A two-way variance is a difference, which is noisy for one sum, so the larger of its parts stands in.
    parts: list[Covariance] = (
        [Clustered(), DriscollKraay(0)] if covariance.by_cluster and covariance.by_period else [covariance]
    )
    for threshold, jump in zip(found.thresholds, jumps, strict=True):
        moved = residualise(model.layout.within(jump * _windows(found.sample.q, threshold, _WINDOWS)), model.null)
        sums = (part.sums(model.layout, moved * model.residuals) for part in parts)
        robust = np.array([squares(part).reshape(-1, 2).sum(axis=1) for part in sums])
        ratios.append(ratio(robust, variance * squares(moved).reshape(-1, 2).sum(axis=1)).max(initial=1))
    return np.array(ratios)


def errors_look_iid(model: Regression, found: Located, jumps: Floats) -> bool:
    """Neither serial correlation, nor a variance that follows the jumps or their rows (Koenker 1981), is clear."""
    if model.why_untestable:
        return True
    near = stack(
        [
            _windows(found.sample.q, threshold, _NEAR).reshape(-1, 2, model.layout.rows).sum(axis=1)
            for threshold in found.thresholds
        ]
    )
    terms = orthonormalise(stack([np.ones((1, model.layout.rows)), jumps**2, near.astype(float)]))[1:]
    statistic = standard_lm(model.residuals**2 - np.mean(model.residuals**2), terms)
    return not (special.chdtrc(rank(terms), statistic) < _CLEARLY or is_correlated(model, _CLEARLY))


def _windows(q: Floats, threshold: float, widths: tuple[float, ...]) -> Floats:
    """For each width, the rows just below the threshold and those just above it. Ties stay together."""
    share = np.mean(q <= threshold)
    windows = []
    for width in widths:
        low, high = np.quantile(q, [max(share - width, 0), min(share + width, 1)], method="inverted_cdf")
        windows += [(q >= low) & (q <= threshold), (q > threshold) & (q <= high)]
    return np.array(windows, dtype=float)
