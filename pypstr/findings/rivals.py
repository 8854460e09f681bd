"""Plain sentences on what the rival models suggest."""

from math import isnan

from pypstr.companions.heterogeneous_slopes.mean_slopes import HeterogeneousSlopes
from pypstr.companions.threshold.fit import ThresholdFit
from pypstr.findings.readings import LEVEL, p_equals
from pypstr.notes import companions as notes
from pypstr.post.goodness import goodness
from pypstr.results import Results


def of_threshold(results: Results, fit: ThresholdFit, candidates: int) -> str:
    found, pvalue = fit.intervals.iloc[0], min(candidates * fit.tests["pvalue"].iloc[0], 1)
    start = f"The best single threshold in {fit.tvar} is {found['threshold']:.4g}"
    invalid = (notes.THRESHOLD_SHOCKS, notes.THRESHOLD_DYNAMIC)
    if isnan(pvalue) or any(note.kind in invalid for note in fit.warnings):
        return f"{start}. No conclusion: it has no valid test against the linear model, for the reason in the notes."
    if pvalue > LEVEL:
        return (
            f"{start}, but it does not fit significantly better than the linear model (bootstrap {p_equals(pvalue)}), "
            "so that value may mean nothing."
        )
    return (
        f"{start} ({fit.level:.0%} interval {found['lower']:.4g} to {found['upper']:.4g}), and it fits significantly "
        f"better than the linear model (bootstrap {p_equals(pvalue)}).{_against_smooth(results, fit)}"
    )


def _against_smooth(results: Results, sharp: ThresholdFit) -> str:
    """Only where the threshold model is the fitted one with γ = ∞."""
    panel, fit = results.panel, results.fit
    if fit is None or [(t.variable, t.m) for t in fit.transitions] != [(sharp.tvar, 1)]:
        return ""
    nested = fit.arrays.switching.shapes[0].monotone and set(panel.indep_k) <= set(panel.indep)
    if not nested or min(sharp.ssr, fit.ssr) <= 0:
        return ""
    better = "smooth transition" if goodness(fit).bic < sharp.bic else "sharp threshold"
    return (
        f" Its sum of squares is {sharp.ssr:.6g}, against {fit.ssr:.6g} for the smooth transition with its one more "
        f"parameter. BIC prefers the {better}; that is a comparison of fit, not a test."
    )


def of_mean_slopes(result: HeterogeneousSlopes) -> str:
    params, errors = result.params, result.std_errors
    gap = (params.loc["pooled"] - params.loc["mean_group"]).abs()
    # The sum of two standard errors bounds that of the difference, whatever the correlation.
    margin = 1.96 * (errors.loc["pooled"] + errors.loc["mean_group"])
    if gap.isna().all():
        return "No conclusion: the individuals have too few periods for regressions of their own."
    if margin.isna().all() or any(note.kind is notes.MEAN_SLOPE_DOUBTFUL for note in result.notes):
        return "No conclusion: the estimates are doubtful, for the reason in the notes."
    if len(apart := params.columns[gap > margin]):
        return (
            f"The 95% intervals of the pooled and mean-group slopes do not overlap for {', '.join(apart)}. Slopes "
            "seem to be related to how much an individual's regressors vary, so the pooled slope is not their mean."
        )
    return (
        "The 95% intervals of the pooled and mean-group slopes overlap, so this rough check finds no bias from "
        "pooling. It does not show that the slopes are equal."
    )
