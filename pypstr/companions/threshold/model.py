"""Would sharp thresholds do? Hansen's (1999) panel threshold model, by any of the model's estimators."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pypstr import arguments
from pypstr.choices import ANY_EFFECTS
from pypstr.companions.common.options import checked_draws, sample_of, seed_of_call, variable_of
from pypstr.companions.common.regression import Regression
from pypstr.companions.common.simulated import FEW_INDIVIDUALS
from pypstr.companions.common.support import require_support, takes_individuals_as_independent
from pypstr.companions.threshold import doubts, intervals
from pypstr.companions.threshold.fit import Names, Origin, ThresholdFit
from pypstr.companions.threshold.location import locate, most_candidates
from pypstr.companions.threshold.number import number_tests, resampler
from pypstr.companions.threshold.slopes import PLAUSIBLE, Regimes, plausible_thresholds
from pypstr.core.covariance.base import Covariance
from pypstr.core.covariance.white import White
from pypstr.core.estimators.least_squares import LeastSquares
from pypstr.core.estimators.scores import ScoreTests
from pypstr.core.estimators.validity import instrumental
from pypstr.core.fit.estimate import Collinear, Estimate
from pypstr.core.linalg.arrays import Floats, Ints, stack
from pypstr.core.linalg.basis import in_span, orthonormalise
from pypstr.data.panel import Panel
from pypstr.errors import PSTRError
from pypstr.notes import companions as notes
from pypstr.notes.kind import diagnose, warn
from pypstr.post.goodness import goodness_of
from pypstr.results import Results

MOST_THRESHOLDS = 3
_QUICK_GRID = 400
# Hansen's trim. Instruments, half a panel and a kink all say too little about a regime so small.
_HANSENS_TRIM = 0.01
_WIDER_TRIM = 0.1
_ESTIMATOR_OPTIONS = ("instruments", "dynamic", "gmm_lags", "gmm_steps", "predetermined")


def threshold_model(results: Results, *args: Any, **options: Any) -> ThresholdFit:
    """`fit_thresholds`, with its warnings issued."""
    fit = fit_thresholds(results, *args, **options)
    for note in fit.warnings:
        warn(note)
    return fit


def quick_threshold(
    results: Results, tvar: str, draws: int = 0, seed: int | None = None, count: int = 1
) -> ThresholdFit:
    """Thresholds with a tenth of the rows on each side, on a grid where the data are large. It issues no warning."""
    most = min(_QUICK_GRID, most_candidates(sample_of(results, tvar))) if results.choices.factors else None
    return fit_thresholds(results, tvar, count, 0.1, draws=draws, seed=seed, grid=most)


def fit_thresholds(
    results: Results,
    tvar: Any = None,
    thresholds: int = 1,
    trim: Any = None,
    *,
    draws: int = 300,
    seed: int | None = None,
    bootstrap: str = "wild",
    level: float = 0.95,
    grid: int | None = None,
    kink: bool = False,
) -> ThresholdFit:
    """Search, fit, invert the likelihood ratio, and test each threshold against one fewer."""
    require_support(results, "threshold_model", *ANY_EFFECTS, *_ESTIMATOR_OPTIONS, "vcov", "cluster", "bandwidth")
    kink = arguments.flag(kink, "kink")
    if trim is None:
        trim = _WIDER_TRIM if kink or isinstance(results.estimator, ScoreTests) else _HANSENS_TRIM
    trims = _trims(trim, thresholds)
    draws = checked_draws(draws, least=0)
    level = arguments.share(level, "level", "the confidence of the intervals (0.95 is usual)")
    grid = None if grid is None else arguments.whole(grid, "grid", "the number of candidate thresholds", 2)
    if arguments.one_of(bootstrap, "bootstrap", ("wild", "resample")) == "resample":
        require_support(results, 'threshold_model with bootstrap="resample"')

    name = variable_of(results, tvar)
    fixed, switching = _regressor_names(results.panel, name, kink)
    labels = [*fixed, *(f"{k}_regime{r + 1}" for r in range(len(trims) + 1) for k in switching)]
    covariance, clusters = _dependence(results)
    regimes = _regimes(results, name, fixed, switching, covariance, kink)
    with _explaining_collinearity(regimes, labels):
        models = list(locate(results, regimes, name, trims, grid))
        found = models[-1]
        regimes = regimes.on(found.sample.layout)
        estimate = _estimate(regimes, found.thresholds, labels)
        sample = regimes.sample
        regressors = regimes.regressors(found.thresholds)
        if regimes.as_known:  # the regression that located the thresholds
            regressors = regressors[~regimes.endogenous(regressors)]
        model = Regression(sample.layout, found.sample.y, regressors)

        # Whoever asks for Hansen's bootstrap takes the errors as he does, and gets his interval too.
        errors = "iid" if bootstrap == "resample" else "any" if results.choices.given() else "tested"
        profiles, critical = intervals.inverted_test(regimes, found, estimate, model, errors)
        lower, upper = intervals.accepted_range(profiles, critical(level), sample.q, kink)
        plausible = plausible_thresholds(found.thresholds, profiles, critical(PLAUSIBLE))

        untested = draws > 0 and not takes_individuals_as_independent(results)
        why_not = f"the bootstrap does not allow for vcov={results.choices.vcov!r}" if untested else "draws=0"
        draws = 0 if untested else draws
        seed = seed_of_call(seed) if draws else None
        resample = resampler(sample.layout, clusters, bootstrap, np.random.default_rng(seed))
        tests = number_tests(regimes, models, draws, resample, clusters, why_not)

    parameters = len(regimes.regressors(found.thresholds)) + len(trims)
    goodness = goodness_of(sample.layout, sample.y, estimate.ssr, parameters)
    if not estimate.likelihood:
        goodness = replace(goodness, llf=np.nan, aic=np.nan, bic=np.nan, hqic=np.nan)
    origin = Origin(results, regimes, fixed, switching, plausible, goodness, grid)
    warnings = [
        *doubts.about_data(results, found, model),
        *doubts.about_instruments(origin, found.thresholds, name),
        *doubts.about_errors(regimes, found, estimate, plausible, clusters, np.array(labels)),
        *[notes.THRESHOLDS_UNTESTED(vcov=results.choices.vcov)] * untested,
    ]
    unknown = estimate.degenerate[:, None] | estimate.degenerate
    return ThresholdFit(
        tvar=name,
        thresholds=found.thresholds,
        intervals=pd.DataFrame({"threshold": found.thresholds, "lower": lower, "upper": upper}, profiles.columns),
        level=level,
        likelihood_ratios=profiles,
        critical_values=critical(level),
        params=pd.Series(estimate.beta, labels),
        cov=pd.DataFrame(np.where(unknown, np.nan, estimate.cov[: len(labels), : len(labels)]), labels, labels),
        df=estimate.df,
        ssr=estimate.ssr,
        regime_sizes=np.bincount(np.searchsorted(found.thresholds, sample.q)),
        tests=tests,
        trim=trims,
        clustered=covariance.by_cluster,
        bootstrap=bootstrap,
        draws=draws,
        seed=seed,
        warnings=diagnose(warnings),
        kink=kink,
        _origin=origin,
    )


def _regressor_names(panel: Panel, tvar: str, kink: bool) -> tuple[Names, Names]:
    """Those that keep one coefficient, and those that get one in each regime."""
    if not kink:
        return tuple(name for name in panel.indep if name not in panel.indep_k), panel.indep_k
    regressors = tuple(dict.fromkeys(panel.indep + panel.indep_k))
    if tvar not in regressors:
        raise PSTRError(
            f"kink=True lets the slope of '{tvar}' itself change at the threshold, and '{tvar}' is not a regressor. "
            "Add it to the regressors, or leave kink out."
        )
    # A change in any other coefficient would make the regression line jump.
    return tuple(name for name in regressors if name != tvar), (tvar,)


def _regimes(
    results: Results, tvar: str, fixed: Names, switching: Names, covariance: Covariance, kink: bool
) -> Regimes:
    panel = results.panel
    k, common = (np.reshape([panel.column(name) for name in names], (-1, len(panel.y))) for names in (switching, fixed))
    powers = panel.x[len(panel.indep) :]
    if kink and panel.powers:  # a kink is itself the effect of q
        powers = powers[[power.variable != tvar for power in panel.powers]]
    sample = replace(sample_of(results, tvar), k=k, x=stack([common if kink else panel.regressors, powers]))
    has_intercept = in_span(np.ones((1, len(panel.y))), orthonormalise(k))[0]
    stepped = bool(panel.direct) and not kink and not has_intercept
    # R's variants of least squares differ only in what a threshold model does not use.
    estimator = results.estimator if isinstance(results.estimator, ScoreTests) else LeastSquares()
    return Regimes(sample, common, covariance, estimator, powers, stepped, kink)


def _trims(trim: Any, thresholds: Any) -> tuple[float, ...]:
    why = "each threshold is found given the others, which becomes unreliable"
    count = arguments.whole(thresholds, "thresholds", "the number of thresholds", 1, MOST_THRESHOLDS, why)
    trims = tuple(map(arguments.trim, arguments.as_list(trim)))
    if len(trims) not in (1, count):
        raise PSTRError(f"trim has {len(trims)} entries and thresholds={count}. Give one trim, or one for each.")
    return trims * (count // len(trims))


def _dependence(results: Results) -> tuple[Covariance, Ints]:
    """The covariance, and each row's cluster in the bootstrap. Few individuals are clustered by only on request."""
    layout, choices = results.panel.layout, results.choices
    asked = choices.vcov not in (None, "white") or choices.cluster is not None
    if layout.individuals >= FEW_INDIVIDUALS or (asked and layout.individuals > 1):
        return results.covariance, layout.cluster
    return results.covariance if asked else White(), np.arange(layout.rows)


def _estimate(regimes: Regimes, thresholds: Floats, labels: list[str]) -> Estimate:
    layout = regimes.sample.layout
    if len(labels) >= layout.rows - layout.absorbed:
        raise PSTRError(f"{layout.rows} rows are too few for {len(labels)} coefficients. Ask for fewer thresholds.")
    return regimes.at(thresholds)


@contextmanager
def _explaining_collinearity(regimes: Regimes, labels: list[str]) -> Iterator[None]:
    try:
        yield
    except Collinear as error:
        if instrumental(regimes.estimator) or not regimes.as_known:
            raise PSTRError(
                "The regressors and their instruments cannot tell each regime's coefficients apart. Let fewer "
                "regressors switch (indep_k), raise trim, or add instruments."
            ) from None
        dependent = ", ".join(compress(labels, error.dependent))
        raise PSTRError(
            f"The threshold model gives each regime its own coefficients, and {dependent} cannot be told from the "
            "other regressors and the fixed effects. Remove the variable from `indep_k`."
        ) from None
