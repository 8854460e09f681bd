"""The checks of robustness in a sentence, and as a table."""

from collections.abc import Iterable
from dataclasses import asdict
from html import escape

import pandas as pd

from pypstr.notes.captions import captioned
from pypstr.results import Check, Robustness

SCREENED = "the most influential individuals"
RIVALS_OWN = "The rival's own p-value"
_PHRASES = {
    "time effects": "with time effects",
    "common factors": "with common factors",
    "trimmed tails": "with trimmed tails",
    "leave one out": "without any one individual",
    "first half": "in the first half of the sample",
    "second half": "in the second half of the sample",
    "sharp threshold": "as a sharp threshold",
    "direct effect": "with a direct effect of q",
    "individual trends": "with individual trends",
    "first differences": "in first differences",
}


def summary(checks: tuple[Check, ...], variable: str | None) -> str:
    baseline = checks[0]
    others = [one for one in checks if one.name in _PHRASES]
    held, failed, skipped = ([one for one in others if one.holds is flag] for flag in (True, False, None))
    if variable is None:
        opening = "No transition is found" if baseline.holds else "The linear model is rejected"
        parts = [f"{opening} (p = {baseline.pvalue:.3f})"]
        parts.append(f"a transition appears {_listed(failed)}" if failed else "none appears in any check")
    elif not baseline.holds:
        parts = [f"The transition in {variable} is not significant to begin with (p = {baseline.pvalue:.3f})"]
        parts.append(f"it is significant only {_listed(held)}" if held else "no check makes it so")
    else:
        ways = {1: "keeps its direction but is not significant", 0: "all but vanishes", -1: "changes direction"}
        outcomes = {"holds": held}
        for way, verb in ways.items():
            outcomes[verb] = [one for one in failed if one.direction(baseline.low, baseline.high) == way]
        parts = [f"{verb} {_listed(some)}" for verb, some in outcomes.items() if some]
        parts = [f"The transition in {variable} {'; it '.join(parts) or 'is significant'}"]
    if skipped:
        parts.append(f"it could not be checked {_listed(skipped)}")
    tested = _placebo_and_rivals(checks) if variable and baseline.holds else []
    return " ".join(["; ".join(parts) + ".", *tested])


def _placebo_and_rivals(checks: tuple[Check, ...]) -> list[str]:
    """These checks fit nothing, so they have no direction."""
    failed = [one.name for one in checks[1:] if one.name not in _PHRASES and one.holds is False]
    sentences = ["It also appears with another individual's q, so it may rest on what they have in common."] * (
        "placebo" in failed
    )
    if explaining := [name for name in failed if name != "placebo"]:
        sentences.append(f"It is explained as well by {' and by '.join(explaining)}.")
    has_placebo = any(one.name == "placebo" and one.holds for one in checks)
    rivals = [one for one in checks[1:] if one.name not in _PHRASES and one.name != "placebo"]
    untested = [one.name for one in rivals if not one.note.startswith(RIVALS_OWN)]
    which = f" that could be tested (not {' or '.join(untested)})" * bool(untested)
    return sentences or [f"No rival{which} explains it{', and a placebo q shows none' * has_placebo}."]


def _listed(checks: Iterable[Check]) -> str:
    *first, last = map(_phrase, checks)
    return f"{', '.join(first)} and {last}" if first else last


def _phrase(check: Check) -> str:
    if check.name == "leave one out" and check.holds is False:
        return "w" + check.note[1:].rpartition(", the least")[0]
    if check.name == "leave one out" and SCREENED in check.note:
        return f"without any one of {SCREENED}"
    return _PHRASES[check.name]


def _number(value: float) -> str:
    """A slope in small units must not show as zero."""
    return f"{value:.3f}" if value == 0 or abs(value) >= 0.01 else f"{value:.2g}"


class RobustnessTable(pd.DataFrame):
    """A frame that prints its sentence, `attrs["summary"]`, under itself. What is made from it is a plain frame."""

    def __repr__(self) -> str:
        table = self.drop(columns="note", errors="ignore").to_string(float_format=_number)
        notes = [f"  {name}: {note}" for name, note in self.get("note", {}).items() if note]
        return "\n".join([table, "", *notes, "", self.attrs.get("summary", "")])

    def _repr_html_(self) -> str:
        return f"{self.to_html(float_format=_number)}<p>{escape(self.attrs.get('summary', ''))}</p>"


def as_table(found: Robustness) -> pd.DataFrame:
    table = RobustnessTable(pd.DataFrame(map(asdict, found.checks)).set_index("name").rename_axis("check"))
    table["holds"] = table["holds"].astype("boolean" if table["holds"].isna().any() else bool)
    table.attrs.update(summary=found.summary, variable=found.variable, regressor=found.regressor, seed=str(found.seed))
    table.attrs["percentiles"] = found.percentiles
    table.attrs.update(draws=found.draws)
    return _captioned(table, found)


def _captioned(table: pd.DataFrame, found: Robustness) -> pd.DataFrame:
    test = f"Each row changes one thing. The p-value is the bootstrap's, of homogeneity, with {found.draws:,} draws."
    if found.variable is None or found.regressor is None:
        return captioned(table, "Robustness", f"{test} The linear model holds if it is above 0.05.")
    note = (
        f"{test} Low and High are the coefficient of {{0}} at {found.where} of {{1}}. Effect is the "
        "size of the transition as a multiple of the baseline's. It holds if p is at most 0.05, Effect is positive, "
        "and Low and High differ in the baseline's direction."
    )
    return captioned(table, "Robustness", note, found.regressor, found.variable)
