"""What a summary and a report open with: the verdict, the coefficients where the data are, and the main warning."""

from collections.abc import Iterator

import pandas as pd

from pypstr.errors import PSTRError
from pypstr.notes.kind import weightiest
from pypstr.post import points
from pypstr.post.extreme_regimes import switching_names
from pypstr.post.period_dummies import period_dummies
from pypstr.post.plain import added_by_fit, plain_fixed_effects
from pypstr.report.blocks import Block, Caution, Exhibit, Facts, Heading, Number, Paragraph, Row, SmallPrint, Table
from pypstr.report.journal.columns import Column
from pypstr.report.journal.style import Style
from pypstr.report.regimes import point_name, point_rank, point_title
from pypstr.report.sections import verdict
from pypstr.report.sections.estimates import errors_kind, estimated_by, method
from pypstr.report.sections.summary import size
from pypstr.report.words import count, decimals, series
from pypstr.results import Fit, Results

_MOST_REGRESSORS = 5
_WITHOUT = {"factors": "the common factors", "dynamic": "the correction for the lag"}
_OPTIONS = {
    "compat": "Conventions",
    "direct_effect": "Direct effect",
    "dynamic": "Dynamics",
    "time_effects": "Time effects",
    "factors": "Common shocks",
    "vcov": "Standard errors",
    "trim": "Range of c",
}


def answer(results: Results, digits: int, remedy: bool) -> Iterator[Block]:
    """With `remedy` the warning also says what to type."""
    fit, sentences = results.fit, list(verdict.verdict(results))
    if fit is None:
        yield Paragraph(" ".join(sentences))
    else:
        runs = points.landmarks(fit)
        shown = [point for run in runs for point in run] or [()]
        columns = points.coefficients_at(results, shown)
        sentences += verdict.whereabouts(results, fit)
        if runs and len(runs[0]) > 1 and verdict.is_supported(results):
            sentences.append(_change(fit, runs[0], columns, digits))
        yield Paragraph(" ".join(sentences))
        yield _coefficients(results, fit, shown, columns, Style(digits))
    if notes := results.notes():
        main = weightiest(notes)
        others = f" The full results have {count(len(notes) - 1, 'other warning')}." * (len(notes) > 1)
        yield Caution((main if remedy else main.diagnosis) + others)


def brief(results: Results, digits: int) -> Iterator[Block]:
    """The answer where nothing follows it, so with the least that a reader must know of the model."""
    yield from answer(results, digits, remedy=True)
    if results.robustness:
        yield Paragraph(results.robustness.summary)
    sentences = [f"The data are {size(results.panel)}."]
    if results.fit:
        sentences += [method(results), f"Standard errors are {errors_kind(results.fit)}."]
    yield SmallPrint(" ".join(sentences))


def closing(results: Results, digits: int) -> Iterator[Block]:
    """The verdict once more, since a terminal shows only the end of a long printout."""
    yield Heading("Verdict")
    yield next(answer(results, digits, remedy=False))


def _change(fit: Fit, run: points.Run, columns: list[pd.DataFrame], digits: int) -> str:
    """Along the first variable, whose points are the first columns."""
    names = switching_names(fit)
    name, *ends = points.clearest_change(columns[: len(run)], names)
    values = [decimals(column["estimate"][name], digits) for column in columns[: len(run)]]
    # A coefficient that turns is followed from the lowest point to the highest.
    stops = {*ends} | {j for j, end in zip((0, len(run) - 1), ends, strict=True) if values[j] != values[end]}
    first, *later = (f"{values[j]} at {point_name(run[j])}" for j in sorted(stops))
    if not later:
        return f"The coefficient of {name} is {first}, and the same at the other percentiles shown."
    clearest = ", which changes most clearly," * (len(names) > 1)
    return f"The coefficient of {name}{clearest} goes from {first} to {', and then to '.join(later)}."


def _plain(results: Results, fit: Fit, shown: list[points.Point]) -> tuple[list[pd.DataFrame], list[str]]:
    """The coefficients without what `fit` added, and the table's note on them."""
    if not (added := added_by_fit(results)):
        return [], []
    without = f"without {series(_WITHOUT[option] for option in added)}"
    without += ", at the same gamma and c" * bool(fit.transitions)
    try:
        plain = plain_fixed_effects(results, fit)
    except PSTRError:
        return [], [f"There is no plain FE to compare with: the model cannot be estimated {without}."]
    return points.coefficients_at(plain, shown), [f"Plain FE is by fixed effects {without}."]


def _coefficients(
    results: Results, fit: Fit, shown: list[points.Point], columns: list[pd.DataFrame], style: Style
) -> Exhibit:
    switching, dummies = switching_names(fit), period_dummies(results.panel)
    ranked = sorted(columns[0].index, key=lambda name: (name not in switching, name in dummies))
    beside, of_plain = _plain(results, fit, shown)
    names = [
        name for name in ranked[: _MOST_REGRESSORS - bool(beside)] if name in switching or name not in dummies
    ] or ranked[:1]
    rows: list[Row] = []
    for name in names:
        above, below = zip(*(Column("", one, None).cells(name, style) for one in columns), strict=True)
        if name not in switching:
            above, below = ((line[0], *[None] * (len(line) - 1)) for line in (above, below))
        rows += [[name, *above], *[["", *below]] * (not fit.errors_mean_nothing)]
        if beside:
            cells = [Number(decimals(one["estimate"][name], style.digits)) for one in beside]
            rows.append(
                [f"{name}, plain FE", *(cells if name in switching else [cells[0], *[None] * (len(cells) - 1)])]
            )
    # Beside a switching intercept such a coefficient says little alone.
    if whole := [name for name in points.observed(fit) if name in switching and results.panel.direct][:1]:
        effects = points.effect_at(results, whole[0], shown)
        above, below = zip(*(Column("", one, None).cells(whole[0], style) for one in effects), strict=True)
        rows += [[f"{whole[0]}, whole effect", *above], ["", *below]]
    header: list[Row] = [["", "Coefficient"]]
    if fit.transitions:
        header = [["Coefficient of", *map(point_title, shown)], ["", *map(point_rank, shown)]]
    errors = "There are no valid standard errors." if fit.errors_mean_nothing else "Standard errors are in parentheses."
    notes = [errors, *["Other transition variables are at their medians."] * (len(points.observed(fit)) > 1)]
    notes += of_plain
    if len(columns) > 1 and {*names} - {*switching}:
        notes.append("A coefficient that does not switch is shown once.")
    if left := len(ranked) - len(names):
        notes.append(f"The full results have {count(left, 'more regressor')}.")
    if both := [
        name
        for name in dict.fromkeys(fit.q_variables)
        if name in switching or (name in ranked and not results.panel.direct)
    ]:
        left_out = f"The coefficient of {series(both)} leaves out the effect through the transition."
        notes.append("The whole effect adds that through the transition." if whole == both else left_out)
    return Exhibit(Table(header, [rows]), "", [" ".join(notes)])


def grounds(results: Results) -> Iterator[Block]:
    """What `fit` chose and why, and how the model stood up to its checks."""
    if results.chosen:
        yield Heading("What was chosen from the data, and why", 3)
        shown = [one for one in results.chosen if one.option != "trim" or (results.fit and results.fit.transitions)]
        yield Facts([(_OPTIONS.get(one.option, one.option), one.reason) for one in shown or results.chosen])
    if results.fit:
        yield Heading("Checks", 3)
        yield from [Paragraph(results.robustness.summary)] if results.robustness else ()
        yield Paragraph(" ".join(verdict.evaluation(results)))


def caveat(results: Results) -> SmallPrint:
    sample = " ".join([f"The data on {results.panel.dep} are {size(results.panel)}.", *estimated_by(results)])
    if results.fit is None:
        return SmallPrint(sample)
    within = " within individuals" * (results.panel.layout.individuals > 1)
    exogenous = "instruments, the other regressors" if results.choices.instruments else "regressors"
    exogenous += " and the transition variables" * bool(results.fit.transitions)
    return SmallPrint(
        f"{sample} The estimates are associations{within}, and are causal only if the {exogenous} "
        f"are exogenous. Standard errors take the model's form as given, and are {errors_kind(results.fit)}."
    )
