"""Plain sentences on what a table of tests suggests.

Each method is read from variants named in advance, never from its smallest p-value.
"""

from dataclasses import dataclass, replace
from math import isnan

import pandas as pd

from pypstr.companions.heterogeneous_slopes.mean_slopes import HeterogeneousSlopes
from pypstr.companions.threshold.fit import ThresholdFit, open_ends
from pypstr.core.inference import common_shocks
from pypstr.notes import companions as notes
from pypstr.post.goodness import goodness
from pypstr.results import Results
from pypstr.steps.checks.shocks import LEVEL_AFTER_FACTORS

LEVEL = 0.05


@dataclass(frozen=True)
class Reading:
    """`variants` are in order of preference: the first with a p-value free of doubt is read."""

    null: str
    variants: tuple[str, ...]
    if_rejected: str
    if_kept: str
    if_mixed: str
    level: float = LEVEL

    def of(self, table: pd.DataFrame, candidates: int = 1) -> str:
        """Where the variable is the best of several `candidates`, p-values are multiplied by their number."""
        pvalues = (candidates * table["pvalue"]).clip(upper=1)
        defined = [name for name in self.variants if not isnan(pvalues[name])]
        if not defined:
            return "No conclusion: the test is undefined for these data."
        sound = [name for name in defined if name not in table.attrs["doubts"]]
        if not sound:
            return "No conclusion: the p-values are doubtful, for the reason in the notes."
        pvalue = pvalues[sound[0]]
        verdict, meaning = ("rejected", self.if_rejected) if pvalue <= self.level else ("not rejected", self.if_kept)
        sentence = f"{self.null} is {verdict} at the {100 * self.level:g}% level ({sound[0]}, {p_equals(pvalue)})."
        others = pvalues.drop(table.attrs["doubts"], errors="ignore")
        if dissent := ", ".join(others.index[(others <= self.level) != (pvalue <= self.level)]):
            if pvalue > self.level:
                return f"{sentence} But it is rejected by {dissent}, so the evidence is mixed. {self.if_mixed}"
            sentence += f" It is not rejected by {dissent}."
        return f"{sentence} {meaning}"


def p_equals(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"


COMMON_TRANSITION = Reading(
    "One transition for all switching regressors",
    ("entity", "white", "standard", "time"),
    "They may change at different values of q or at different speeds, or the model may lack a second transition. "
    "EstPSTR(common=False) gives each its own γ and c.",
    "The data give no reason for a separate γ and c for each, though small differences are hard to detect.",
    "Only entity allows for serial correlation, and only time for correlation between individuals.",
)
LINEARITY = Reading(
    "Linearity",
    ("exp",),
    "The slopes vary with this variable. The test does not tell a smooth change from a sharp one, or from other "
    "nonlinearity.",
    "This test does not support a transition in this variable. If there is none, γ and c mean nothing.",
    "The variants weigh the values of γ and c differently, and to pick the smallest p-value would overstate it.",
)
THRESHOLD_EFFECT = Reading(
    "The linear model",
    ("Th", "sup"),
    "A threshold and a smooth transition would both cause this; threshold_model compares their fit.",
    "This variant looks for slopes that rise or fall with the variable, and can miss a middle regime.",
    "T assumes iid errors; sup, ave and exp are robust, and can find a change that Th misses.",
)
STABILITY = Reading(
    "Constancy of the linear model's slopes",
    ("SCh", "sup"),
    "They may drift or break, but a transition in a variable that trends has the same effect. EvalTest asks whether "
    "change over time remains in a fitted model.",
    "There is no evidence of a drift; a change that reverses within the sample can go unnoticed.",
    "SC assumes iid errors; sup, ave and exp are robust, and can find a break that SCh misses.",
)
SLOPE_HOMOGENEITY = Reading(
    "Equality of the slopes across individuals",
    ("LM_ac", "LM_reg"),
    "The coefficients are then weighted averages of slopes that differ, and a transition in a variable that differs "
    "mainly between individuals may stand in for those differences. Errors that are larger where the regressors vary "
    "more can also cause a rejection.",
    "There is no evidence that individuals need slopes of their own.",
    "Only LM_ac allows for serial correlation, which makes the others reject too often; it also has less power.",
)
SERIAL_CORRELATION = Reading(
    "Absence of first-order serial correlation",
    ("wooldridge", "baltagi_li"),
    "Rely only on tests and standard errors that allow for it: in a panel the HAC tests, the wild cluster bootstrap "
    "and clustered standard errors. It may also mean that a lag or a persistent regressor is missing.",
    "Correlation at longer lags and between individuals is not tested.",
    "baltagi_li assumes one error variance for all individuals, and wooldridge does not.",
)
# At the levels of a fit's own warning, so that the two agree.
DEPENDENCE = Reading(
    "Independence of the individuals",
    ("robust",),
    "No test or standard error that takes them as independent holds, the cluster bootstrap among them.",
    "Shocks that only a few individuals share are hard to detect.",
    f"Only robust, {common_shocks.NAME}, allows for serial correlation and for estimated effects.",
    common_shocks.LEVEL,
)
DEPENDENCE_BESIDE_FACTORS = replace(
    DEPENDENCE,
    null="Independence of the individuals, beside the factors,",
    if_rejected="Common shocks remain.",
    if_kept="The level is low because the test rejects too often once factors are estimated.",
    level=LEVEL_AFTER_FACTORS,
)
_OVERIDENTIFICATION = Reading(
    "Validity of the instruments",
    ("J",),
    "Some instrument is correlated with the errors, or the model is misspecified.",
    "The test compares the instruments with each other, and cannot show that all are valid.",
    "",
)
_LEVEL_MOMENTS = Reading(
    "Validity of the instruments of the levels",
    ("difference-in-Hansen",),
    'Past changes are then correlated with the individual effects: use dynamic="gmm" (--dynamic gmm).',
    "",
    "",
)
_SECOND_ORDER = Reading(
    "Absence of second-order correlation in the differences",
    ("AR2",),
    "The second lag of y is then no valid instrument: start gmm_lags (--gmm-lags) later.",
    "",
    "",
)


def of_instruments(table: pd.DataFrame) -> str:
    """The rows test different things, so each is read alone. Weak instruments are among the fit's own warnings."""
    readings = (_OVERIDENTIFICATION, _LEVEL_MOMENTS, _SECOND_ORDER)
    read = (reading for reading in readings if reading.variants[0] in table.index)
    return " ".join(reading.of(table.loc[list(reading.variants)]).strip() for reading in read)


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
        f"better than the linear model (bootstrap {p_equals(pvalue)}).{open_ends(fit)}{_against_smooth(results, fit)}"
    )


def _against_smooth(results: Results, sharp: ThresholdFit) -> str:
    """Only where the threshold model is the fitted one with γ = ∞."""
    panel, fit = results.panel, results.fit
    if fit is None or [(t.variable, t.m) for t in fit.transitions] != [(sharp.tvar, 1)]:
        return ""
    nested = fit.arrays.switching.shapes[0].monotone and set(panel.indep_k) <= set(panel.indep)
    if not nested or isnan(sharp.bic) or min(sharp.ssr, fit.ssr) <= 0:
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
