"""P-values, confidence intervals and Wald tests of a fit's parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pypstr import arguments
from pypstr.core.estimators.base import Estimator
from pypstr.core.estimators.draws import EstimatorDraws
from pypstr.core.fit.fitted import Fitted
from pypstr.core.fit.smooth_rival import sharp_slopes
from pypstr.core.inference.bootstrap import LinearParameters, Statistic
from pypstr.core.inference.refits import RefitParameters
from pypstr.core.linalg.arrays import Floats, ratio, squares
from pypstr.core.linalg.basis import independent, orthonormalise, slopes
from pypstr.errors import PSTRError, warn
from pypstr.post.restrictions import restrictions
from pypstr.post.uncertainty import pvalues, quantile
from pypstr.results import Fit
from pypstr.steps.testing import Resampling


def parameter_pvalues(fit: Fit) -> Floats:
    """NaN for γ and c: γ = 0 leaves c unidentified, and c = 0 means nothing."""
    is_slope = np.arange(len(fit.values)) < len(fit.arrays.estimate.beta)
    return np.where(is_slope, pvalues(fit.values, fit.errors, fit.df), np.nan)


def tidy(fit: Fit, level: float) -> pd.DataFrame:
    """Under pyfixest's column names."""
    p, ends = parameter_pvalues(fit), wald_intervals(fit, level)
    columns = {
        "Estimate": fit.values,
        "Std. Error": fit.errors,
        "t value": np.where(np.isnan(p), np.nan, ratio(fit.values, fit.errors)),
        "Pr(>|t|)": p,
        f"{50 * (1 - level):.4g}%": ends["lower"].to_numpy(),
        f"{50 * (1 + level):.4g}%": ends["upper"].to_numpy(),
    }
    return pd.DataFrame(columns, pd.Index(fit.labels, name="Coefficient"))


def confidence_level(level: Any, alpha: Any) -> float:
    """linearmodels takes 0.95 where statsmodels takes 0.05. Nobody wants a 5% interval, so either will do."""
    if alpha is not None:
        return 1 - arguments.share(alpha, "alpha", "one minus the confidence level")
    level = arguments.share(level, "level", "the confidence level")
    return max(level, 1 - level)


def _intervals(fit: Fit, lower: Floats, upper: Floats) -> pd.DataFrame:
    return pd.DataFrame({"lower": lower, "upper": upper}, index=list(fit.labels))


def wald_intervals(fit: Fit, level: float) -> pd.DataFrame:
    half = quantile(level, fit.df) * fit.errors
    return _intervals(fit, fit.values - half, fit.values + half)


def _parameter_draws(arrays: Fitted, estimator: Estimator, cluster: bool) -> Statistic:
    if not arrays.estimate.likelihood:
        return EstimatorDraws(estimator, arrays, cluster)
    x = arrays.layout.variation(arrays.x)
    linear_beta = arrays.estimate.beta[: len(x)]
    if arrays.box is None:
        return LinearParameters.of(arrays.layout, arrays.estimate.residuals, x, linear_beta, cluster)
    return RefitParameters(arrays.problem.at(arrays.estimate.theta), arrays.box, cluster, x, linear_beta)


def bootstrap_intervals(fit: Fit, estimator: Estimator, level: float, resampling: Resampling) -> pd.DataFrame:
    """Percentiles of the estimates from wild cluster draws, each refitted from the sample's estimate.

    A refit that starts on a step stays there. So beside a gentler fit, the intervals span those of both.
    """
    arrays, cluster = fit.arrays, fit.arrays.layout.individuals > 1
    if resampling.draws * (1 - level) < 2 - 1e-9:
        raise PSTRError(f"iB={resampling.draws} draws are too few for a {level:.0%} interval. 999 is usual.")
    if not cluster:
        warn("A single time series has no clusters, so the intervals come from the wild bootstrap.")
    if fit.gentler is None and arrays.box and sharp_slopes(arrays.switching, arrays.estimate.theta, arrays.box):
        warn(
            "The transition is nearly sharp and the draws stay close to it, so the intervals for gamma and c are too "
            "narrow. pypstr.alternatives.threshold_model has an interval for a threshold."
        )
    fits, shares = [arrays, *filter(None, [fit.gentler])], [(1 - level) / 2, (1 + level) / 2]
    with resampling.running("conf_int", len(fits)) as run:
        each = np.array(
            [np.quantile(run.draw(_parameter_draws(one, estimator, cluster)), shares, axis=0) for one in fits]
        )
    ends = np.array([each[:, 0].min(axis=0), each[:, 1].max(axis=0)])
    deltas = [len(arrays.estimate.beta) + part.start for part in arrays.switching.theta_slices]
    ends[:, deltas] = np.exp(ends[:, deltas])
    table = _intervals(fit, *ends)
    table.attrs["seed"] = str(resampling.seed)
    return table


@dataclass(frozen=True)
class WaldTest:
    """A test of linear restrictions. `stat` and `pval` are linearmodels' names for the same numbers.

    `statistic` is χ²(df). Where intervals use t quantiles, `pvalue` is that of statistic/df in F(df, df_denom).
    """

    statistic: float
    df: int
    pvalue: float
    df_denom: int | None = None

    @property
    def stat(self) -> float:
        return self.statistic

    @property
    def pval(self) -> float:
        return self.pvalue

    def __str__(self) -> str:
        if self.df_denom:
            return (
                f"Wald test: F({self.df}, {self.df_denom}) = {self.statistic / self.df:.4g}, p-value {self.pvalue:.4g}"
            )
        return f"Wald test: chi2({self.df}) = {self.statistic:.4g}, p-value {self.pvalue:.4g}"


def wald_test(fit: Fit, restriction: Any, value: Any) -> WaldTest:
    if restriction is None:
        restriction = np.eye(len(fit.labels))[: len(fit.arrays.estimate.beta)]
    matrix, target = restrictions(fit.labels, restriction, value)
    used = matrix.any(axis=0)
    if (unknown := used & np.isnan(fit.errors)).any():
        raise PSTRError(
            f"{arguments.quoted(np.array(fit.labels)[unknown])} has no standard error and cannot be tested."
        )
    # cov = root'root; the statistic is the least sum of squares of z with (R·root')z = R·estimate − r.
    scale = fit.errors[used]
    values, vectors = np.linalg.eigh(ratio(fit.cov[np.ix_(used, used)], np.outer(scale, scale)))
    spread = (matrix[:, used] * scale) @ (vectors * np.sqrt(np.where(values > 1e-14, values, 0)))
    basis = orthonormalise(spread)
    if not independent(basis).all():
        raise PSTRError(
            "The restrictions' covariance is singular: one follows from the others, or there are too few individuals "
            "for so many. Test fewer restrictions."
        )
    statistic = float(squares((matrix @ fit.values - target) @ slopes(spread, basis, basis).T))
    _warn_if_unidentified(fit, matrix, target)
    count = len(matrix)
    if np.isfinite(fit.df):
        return WaldTest(statistic, count, float(special.fdtrc(count, fit.df, statistic / count)), int(fit.df))
    return WaldTest(statistic, count, float(special.chdtrc(count, statistic)))


def _warn_if_unidentified(fit: Fit, matrix: Floats, target: Floats) -> None:
    """Davies' problem: a null that removes a transition leaves its γ and c unidentified."""
    model, linear, slopes_end = fit.arrays.switching, len(fit.arrays.x), len(fit.arrays.estimate.beta)
    known = orthonormalise(np.column_stack([matrix, target]))
    zeroed = squares(known.T)[:-1] > 1 - 1e-9
    for j, part in enumerate(model.theta_slices):
        blocks = [at for block, at in zip(model.blocks, model.beta_slices, strict=True) if j in block.transitions]
        if zeroed[slopes_end + part.start] or all(zeroed[linear:][at].all() for at in blocks):
            warn(
                "Under this null there is no transition, so gamma and c are not identified and the Wald p-value is "
                "too small. Test homogeneity with LinTest or WCB_LinTest."
            )
            return
