"""Is the model linear, when the sample is too small to trust a χ² test? González (2004), chapter 3."""

from functools import partial
from typing import Literal

import pandas as pd

from pypstr import arguments
from pypstr.choices import ANY_EFFECTS
from pypstr.companions.common.dynamics import Autoregression, NullSample
from pypstr.companions.common.inputs import current_regression
from pypstr.companions.common.linear_null import LinearNull
from pypstr.companions.common.options import (
    checked_draws,
    sample_of,
    seed_of_call,
    seeded_frame,
    variable_of,
)
from pypstr.companions.common.shocks import doubted_if_shocks
from pypstr.companions.common.simulated import FEW_INDIVIDUALS, SUMMARIES
from pypstr.companions.common.support import cluster_noun, require_support
from pypstr.companions.common.table import Row
from pypstr.companions.monte_carlo.statistics import (
    fixed_regressor_test,
    grid_statistics,
    logistic_grid,
    recursive_pvalues,
)
from pypstr.companions.serial_correlation.first_order import doubted_if_correlated
from pypstr.errors import PSTRError
from pypstr.results import Results

TRIM = 0.1
# Values of the lag coefficients that the maximised test tries, beside the estimate.
STEPS = 60

_LAGS_HELD_FIXED = (
    "only approximate, because the model has lags of the dependent variable and the draws hold them fixed."
)
_PAST_HELD_FIXED = "only approximate, because the draws hold fixed what responds to the past of the dependent variable."
_SIMULATE_LAGS = 'Pass dynamic="local" or dynamic="maximised" to simulate them.'


def monte_carlo_linearity(
    results: Results,
    tvar: str | int | None = None,
    draws: int = 999,
    seed: int | None = None,
    *,
    errors: Literal["normal", "cluster"] | None = None,
    dynamic: Literal["local", "maximised"] | None = None,
    trim: float = TRIM,
    intercept: bool = False,
) -> pd.DataFrame:
    """The linear model against a logistic transition in `tvar`."""
    require_support(results, "monte_carlo_linearity", *ANY_EFFECTS, "cluster")
    draws, trim = checked_draws(draws), arguments.trim(trim)
    arguments.one_of(errors, "errors", (None, "normal", "cluster"))
    arguments.one_of(dynamic, "dynamic", (None, "local", "maximised"))
    name = variable_of(results, tvar)
    sample = sample_of(results, name, intercept=intercept)
    if dynamic and errors == "cluster":
        raise PSTRError('`dynamic` simulates the model with normal errors. Leave out `dynamic` or errors="cluster".')
    robust = sample.layout.individuals >= FEW_INDIVIDUALS or (sample.layout.individuals > 1 and results.choices.given())
    errors = errors or ("cluster" if robust and not dynamic else "normal")
    if errors == "normal":
        # Normal errors are exact or nothing: they allow for no covariance and no estimated factor.
        results.choices.refuse("monte_carlo_linearity with normal errors")
    seed = seed_of_call(seed)
    rows = linearity_tests(sample, trim=trim, draws=draws, seed=seed, cluster=errors == "cluster", dynamic=dynamic)
    regression = current_regression(results)
    if errors == "normal":
        rows = doubted_if_correlated(regression, rows, rows)
    return seeded_frame(
        doubted_if_shocks(regression, rows), seed=seed, draws=draws, tvar=name, errors=errors, dynamic=dynamic
    )


def linearity_tests(
    sample: NullSample, *, trim: float, draws: int, seed: int, cluster: bool, dynamic: str | None
) -> dict[str, Row]:
    """The four rows, on arrays."""
    individuals, clusters = sample.layout.individuals, sample.layout.clusters
    if cluster and individuals == 1:
        reason = "undefined, because a single series has no individuals to cluster by."
        return dict.fromkeys(SUMMARIES, Row.undefined(reason, 'Use errors="normal".'))
    autoregression = Autoregression(sample)
    if dynamic and not autoregression.is_dynamic:
        raise PSTRError(
            "`dynamic` needs a regressor or transition variable that equals the dependent variable some periods "
            "earlier, and there is none. Leave it out: with exogenous regressors the test needs no such step."
        )
    null, grid = LinearNull.of(sample.layout, sample.y, sample.x), logistic_grid(trim)
    statistics, pvalues, df = fixed_regressor_test(null, sample, grid, 1 if dynamic else draws, seed, cluster)
    if reason := null.obstacle(df):
        return dict.fromkeys(SUMMARIES, Row.undefined(reason))
    if dynamic:
        steps = STEPS if dynamic == "maximised" else 0
        *_, pvalues = recursive_pvalues(autoregression, sample, partial(grid_statistics, grid=grid), draws, seed, steps)
    elif cluster and clusters < FEW_INDIVIDUALS:
        reason = (
            f"coarse, because {clusters} {cluster_noun(sample.layout)} allow only {2 ** (clusters - 1)} distinct draws."
        )
    elif autoregression.is_dynamic:
        reason = _LAGS_HELD_FIXED
    elif sample.has_past:
        reason = _PAST_HELD_FIXED
    # In one series fixed lags are right as T grows. In a panel their bias does not vanish as N grows.
    sound = individuals == 1 and bool(reason)
    remedy = _SIMULATE_LAGS if reason == _LAGS_HELD_FIXED else ""
    found = zip(SUMMARIES, statistics.tolist(), pvalues.tolist(), strict=True)
    return {name: Row(statistic, df, pvalue, reason, sound, remedy) for name, statistic, pvalue in found}
