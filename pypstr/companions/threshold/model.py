"""Would sharp thresholds do? Hansen's (1999) panel threshold model."""

from collections.abc import Callable
from math import log, sqrt
from typing import Literal

import numpy as np
import pandas as pd

from pypstr import arguments
from pypstr.companions.common.dynamics import Autoregression, Sample
from pypstr.companions.common.linear_null import LinearNull
from pypstr.companions.common.options import (
    checked_draws,
    sample_of,
    seed_of_call,
    variable_of,
)
from pypstr.companions.common.simulated import FEW_INDIVIDUALS, monte_carlo_pvalue
from pypstr.companions.common.splits import least_rows, split_values
from pypstr.companions.threshold.fit import ThresholdFit
from pypstr.companions.threshold.search import Positions, ThresholdSearch
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import Collinear, Estimate, estimate
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats, stack
from pypstr.core.linalg.basis import independent
from pypstr.errors import PSTRError, warn
from pypstr.results import Results

MOST_THRESHOLDS = 3
# The search keeps a few arrays of candidates × switching regressors², here 320 MB each.
_MOST_CELLS = 4 * 10**7


def threshold_model(
    results: Results,
    tvar: str | int | None = None,
    thresholds: int = 1,
    trim: float = 0.01,
    *,
    draws: int = 300,
    seed: int | None = None,
    bootstrap: Literal["wild", "resample"] = "wild",
    level: float = 0.95,
    grid: int | None = None,
) -> ThresholdFit:
    """Search, fit, invert the likelihood ratio, and test each threshold against one fewer."""
    why = "each threshold is found given the others, which becomes unreliable"
    thresholds = arguments.whole(thresholds, "thresholds", "the number of thresholds", 1, MOST_THRESHOLDS, why)
    draws, trim = checked_draws(draws, least=0), arguments.trim(trim)
    level = arguments.share(level, "level", "the confidence of the intervals (0.95 is usual)")
    grid = None if grid is None else arguments.whole(grid, "grid", "the number of candidate thresholds", 2)
    arguments.one_of(bootstrap, "bootstrap", ("wild", "resample"))
    name = variable_of(results, tvar)
    sample = sample_of(results, name)
    x_names, k_names = results.panel.indep, results.panel.indep_k
    fixed = [j for j, label in enumerate(x_names) if label not in k_names]
    search = prepare_search(sample, trim, grid)
    path = search.path(search.null.residuals, thresholds)
    if len(path) <= thresholds:
        raise PSTRError(
            f"There is no room for threshold {len(path)} in {name!r}: no value leaves each regime a share {trim:g} of "
            "the rows and switching regressors that are not collinear within it. Ask for fewer thresholds, lower "
            "`trim`, or keep dummies out of `indep_k`."
        )
    positions = path[-1][0]
    estimates = search.values[list(positions)]
    regime = np.searchsorted(estimates, sample.q)
    labels = [x_names[j] for j in fixed] + [f"{k}_regime{r + 1}" for r in range(thresholds + 1) for k in k_names]
    fit = _fit(sample, sample.x[fixed], regime, labels)
    seed = seed_of_call(seed) if draws else None
    resample = resampler(sample.layout, bootstrap, np.random.default_rng(seed))
    profiles = likelihood_ratios(search, positions)
    lower, upper = likelihood_ratio_intervals(profiles, level)
    result = ThresholdFit(
        tvar=name,
        thresholds=estimates,
        intervals=pd.DataFrame({"threshold": estimates, "lower": lower, "upper": upper}, profiles.columns),
        level=level,
        likelihood_ratios=profiles,
        params=pd.Series(fit.beta, labels),
        cov=pd.DataFrame(fit.cov, labels, labels),
        ssr=fit.ssr,
        regime_sizes=np.bincount(regime),
        tests=number_tests(search, thresholds, draws, resample),
        clustered=sample.layout.individuals >= FEW_INDIVIDUALS,
        bootstrap=bootstrap,
        draws=draws,
        seed=seed,
        warnings=_doubts(sample, search, positions, trim),
    )
    for message in result.warnings:
        warn(message)
    return result


def prepare_search(sample: Sample, trim: float, grid: int | None = None) -> ThresholdSearch:
    """The search from the linear model in X and K: every regime has its own coefficients, so K belongs in it."""
    null = LinearNull.of(sample.layout, sample.y, stack([sample.x, sample.k]))
    null = LinearNull(null.layout, null.basis[independent(null.basis)], null.residuals, null.exact)
    if reason := null.obstacle(len(sample.k)):
        raise PSTRError(f"The threshold model is {reason}")
    # A regime with no more rows than coefficients would fit them exactly.
    least = max(least_rows(len(sample.q), trim), len(sample.k) + 1)
    values = split_values(sample.q, least, grid)
    if not values.size:
        raise PSTRError(f"No value of the threshold variable leaves {least} rows on each side. Lower `trim`.")
    if values.size * len(sample.k) ** 2 > _MOST_CELLS:
        raise PSTRError(
            f"{values.size} candidate thresholds for {len(sample.k)} switching regressors need too much memory. "
            f"Pass grid={_MOST_CELLS // len(sample.k) ** 2} or less."
        )
    return ThresholdSearch(null, sample.k, sample.q, values, least)


def resampler(layout: Layout, bootstrap: str, rng: np.random.Generator) -> Callable[[Floats], Floats]:
    """How one bootstrap sample's errors are made from the residuals."""
    clustered = layout.individuals >= FEW_INDIVIDUALS
    units = layout.individuals if clustered else layout.rows
    if bootstrap == "wild":
        unit = layout.entity if clustered else slice(None)
        return lambda residuals: residuals * (2.0 * rng.integers(2, size=units) - 1)[unit]
    if clustered and not layout.is_balanced:
        raise PSTRError(
            'bootstrap="resample" exchanges residuals between individuals, so it needs a balanced panel. '
            'Use bootstrap="wild".'
        )
    return lambda residuals: residuals.reshape(units, -1)[rng.integers(units, size=units)].ravel()


def number_tests(
    search: ThresholdSearch, thresholds: int, draws: int, resample: Callable[[Floats], Floats]
) -> pd.DataFrame:
    """F of each number of thresholds against one fewer, with its bootstrap p-value and critical values."""
    path, rows = search.path(search.null.residuals, thresholds), {}
    for count in range(1, thresholds + 1):
        statistic = search.statistic(search.null.residuals, count)
        drawn = search.bootstrap(count - 1, draws, resample)
        simulated = [monte_carlo_pvalue(statistic, drawn), *np.quantile(drawn, [0.9, 0.95, 0.99])] if draws else []
        rows[f"{count - 1} vs {count}"] = [statistic, search.switching, *(simulated or [np.nan] * 4), path[count][1]]
    columns = ["statistic", "df", "pvalue", "critical_10", "critical_5", "critical_1", "ssr"]
    table = pd.DataFrame(list(rows.values()), list(rows), columns, dtype=float)
    table.attrs["reasons"] = {} if draws else dict.fromkeys(rows, "no p-value, because draws=0.")
    return table


def likelihood_ratios(search: ThresholdSearch, positions: Positions) -> pd.DataFrame:
    """LR(c) = (S(c) − S(ĉ))/σ̂² for each threshold with the others held fixed; infinite where c is not allowed."""
    curves = {}
    for j, position in enumerate(positions):
        profile = search.profile(search.null.residuals, positions[:j] + positions[j + 1 :])
        curves[j + 1] = np.maximum(profile - profile[position], 0) / search.variance(profile[position])
    return pd.DataFrame(curves, pd.Index(search.values, name="threshold"))


def likelihood_ratio_intervals(profiles: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
    """For each threshold, the least and the greatest c with LR(c) ≤ −2·log(1 − √level)."""
    accepted, values = profiles.to_numpy() <= -2 * log(1 - sqrt(level)), profiles.index.to_numpy()
    return values[accepted.argmax(axis=0)], values[-1 - accepted[::-1].argmax(axis=0)]


def _fit(sample: Sample, fixed: Floats, regime: np.ndarray, labels: list[str]) -> Estimate:
    """Least squares given the thresholds, whose own uncertainty vanishes faster than the coefficients'."""
    regressors = stack([fixed, *(sample.k * (regime == r) for r in range(regime.max() + 1))])
    layout = sample.layout
    if len(regressors) >= layout.rows - layout.absorbed:
        raise PSTRError(f"{layout.rows} rows are too few for {len(regressors)} coefficients. Ask for fewer thresholds.")
    try:
        sums = layout.totals if layout.individuals >= FEW_INDIVIDUALS else np.asarray
        return estimate(layout, sample.y, regressors, Switching(), np.zeros(0), sums=sums)
    except Collinear as error:
        dependent = ", ".join(label for label, flag in zip(labels, error.dependent, strict=True) if flag)
        raise PSTRError(
            f"The threshold model gives each regime its own coefficients, and {dependent} cannot be told from the "
            "other regressors and the fixed effects. Remove the variable from `indep_k`."
        ) from None


def _doubts(sample: Sample, search: ThresholdSearch, positions: Positions, trim: float) -> tuple[str, ...]:
    doubts = []
    if len(search.values) > 2 and {0, len(search.values) - 1} & set(positions):
        doubts.append(
            f"A threshold lies at the end of the range that trim={trim:g} allows, so its regime may only be fitting a "
            "few outlying rows. Try another `trim`."
        )
    if sample.layout.individuals > 1 and Autoregression(sample).is_dynamic:
        doubts.append(
            "The model has a lag of the dependent variable. Hansen's estimator is for static panels: with few periods "
            "its coefficients are biased and its tests unreliable."
        )
    return tuple(doubts)
