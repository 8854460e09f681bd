"""The value, standard error, interval and p-value of any function of the parameters, under the fit's covariance."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from pypstr.core.fit.estimate import Estimate
from pypstr.core.fit.region import Function
from pypstr.core.linalg.arrays import Floats, ratio, squares
from pypstr.results import Fit

# A central difference steps this share of a standard error.
_STEP = 1e-4


def quantile(level: float, df: float) -> float:
    """How many standard errors a two-sided interval reaches: by Student's t, or the normal if `df` is infinite."""
    return float(special.stdtrit(df, (1 + level) / 2) if np.isfinite(df) else special.ndtri((1 + level) / 2))


def pvalues(values: Floats, errors: Floats, df: float) -> Floats:
    """Two-sided."""
    below = -np.abs(ratio(values, errors))
    return np.where(errors > 0, 2 * (special.stdtr(df, below) if np.isfinite(df) else special.ndtr(below)), np.nan)


def with_band(table: pd.DataFrame, level: float, df: float) -> pd.DataFrame:
    """`estimate` and `se`, joined by the pointwise `lower` and `upper` and by the two-sided `pvalue`."""
    estimate, se = table["estimate"].to_numpy(), table["se"].to_numpy()
    half = quantile(level, df) * se
    return table.assign(lower=estimate - half, upper=estimate + half, pvalue=pvalues(estimate, se, df))


def with_errors(
    fit: Fit, function: Function, gradient: Function | None = None, index: pd.Index | None = None
) -> pd.DataFrame:
    """`estimate` and `se` of each value of a function; `with_band(table, level, fit.df)` adds the interval.

    The error is by the delta method, with a numeric gradient if none is given. The jackknife recomputes the function
    itself from each refit. On an irregular fit the error allows for the other fits that the data do not reject.
    """
    gradient = gradient or partial(_numeric_gradient, function, fit.arrays.estimate)
    values, errors = _at(fit.arrays.estimate, function, gradient)
    if fit.region:
        errors = np.maximum(errors, fit.region.errors(values, function, gradient))
    return pd.DataFrame({"estimate": values, "se": errors}, index)


def _at(solved: Estimate, function: Function, gradient_of: Function) -> tuple[Floats, Floats]:
    values, gradient = function(solved.beta, solved.theta), gradient_of(solved.beta, solved.theta)
    used = np.flatnonzero(gradient.any(axis=1))
    # A square root of the covariance keeps the variance from going negative where large terms cancel.
    root = np.linalg.qr(np.delete(solved.influence[used], solved.refitted, axis=1).T, mode="r")
    variance = squares((root @ gradient[used]).T)
    for replicate in solved.replicates:
        variance += (function(*np.split(replicate, [len(solved.beta)])) - values) ** 2
    return values, np.where(gradient[solved.degenerate].any(axis=0), np.nan, np.sqrt(variance))


def _numeric_gradient(function: Function, solved: Estimate, beta: Floats, theta: Floats) -> Floats:
    point, errors = np.append(beta, theta), np.sqrt(squares(solved.influence))
    # A huge error is no guide to how far the function stays linear.
    sizes = _STEP * np.minimum(errors, np.maximum(np.abs(point), 1e-3 * errors))
    ends = (
        function(*np.split(point + step, [len(beta)])) - function(*np.split(point - step, [len(beta)]))
        for step in np.diag(sizes)
    )
    return ratio(np.array(list(ends)), 2 * sizes[:, None])
