"""Plain sentences on what a table of tests suggests.

Each method is read from variants named in advance, never from its smallest p-value.
"""

from dataclasses import dataclass
from math import isnan

import pandas as pd

LEVEL = 0.05


@dataclass(frozen=True)
class Reading:
    """`variants` are in order of preference: the first with a p-value free of doubt is read."""

    null: str
    variants: tuple[str, ...]
    if_rejected: str
    if_kept: str
    if_mixed: str

    def of(self, table: pd.DataFrame) -> str:
        defined = [name for name in self.variants if not isnan(table.loc[name, "pvalue"])]
        if not defined:
            return "No conclusion: the test is undefined for these data."
        sound = [name for name in defined if name not in table.attrs["doubts"]]
        if not sound:
            return "No conclusion: the p-values are doubtful, for the reason in the notes."
        pvalue = table.loc[sound[0], "pvalue"]
        verdict, meaning = ("rejected", self.if_rejected) if pvalue <= LEVEL else ("not rejected", self.if_kept)
        sentence = f"{self.null} is {verdict} at the {LEVEL:.0%} level ({sound[0]}, {p_equals(pvalue)})."
        others = table["pvalue"].drop(table.attrs["doubts"])
        if dissent := ", ".join(others.index[(others <= LEVEL) != (pvalue <= LEVEL)]):
            if pvalue > LEVEL:
                return f"{sentence} But it is rejected by {dissent}, so the evidence is mixed. {self.if_mixed}"
            sentence += f" It is not rejected by {dissent}."
        return f"{sentence} {meaning}"


def p_equals(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"


COMMON_TRANSITION = Reading(
    "One transition for all switching regressors",
    ("entity", "white", "standard"),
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
