"""One or several fits as a journal prints them: a column per regime, standard errors in parentheses, and notes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import isnan

import numpy as np

from pypstr.arguments import nearest
from pypstr.companions.threshold.fit import ThresholdFit
from pypstr.data.terms.names import spelt_as
from pypstr.errors import PSTRError
from pypstr.post.coefficients import regressors
from pypstr.post.goodness import goodness
from pypstr.post.uncertainty import pvalues
from pypstr.report import evidence
from pypstr.report.blocks import Cell, Exhibit, Number, Row, Symbol, Table
from pypstr.report.regimes import extreme_regimes, grouped_blocks, one_of_each_group, switching_names
from pypstr.report.sections.estimates import errors_kind, estimated_by
from pypstr.report.sections.summary import conventions
from pypstr.report.threshold import Entries, ThresholdColumns
from pypstr.report.words import STARS_NOTE, decimals, percent, pvalue, stars, whole
from pypstr.results import Fit, Results


@dataclass(frozen=True)
class Style:
    """Without `tests` the table has only the estimates and the sample."""

    digits: int
    differences: bool
    warnings: bool
    omit: Sequence[str] = ()
    tests: bool = True


class _Model:
    """The columns of one model."""

    def __init__(self, name: str, results: Results, style: Style) -> None:
        if results.fit is None:
            raise PSTRError(
                f"table needs fitted models, and {name or 'this one'} is not. Call EstPSTR or select first."
            )
        self.name, self.results, self.fit, self.style = name, results, results.fit, style
        self.regimes = extreme_regimes(results)
        # Each column's title, and its estimate and standard error of each regressor.
        linear = "" if name.lower() == "linear" else "Linear"
        self.columns = [
            (_capital(regime.name) or linear, dict(zip(regressors(results), regime.coefficients.values, strict=True)))
            for regime in self.regimes
        ]
        if style.differences:
            self.columns += _differences(self.fit)
        self.titles, self.regressors = [title for title, _ in self.columns], regressors(results)
        self.errors, self.warnings, self.goodness = errors_kind(self.fit), results.notes(), goodness(self.fit)

    @property
    def has_common_slopes(self) -> bool:
        return bool(self.fit.transitions and {*self.results.panel.indep} - {*switching_names(self.fit)})

    def across(self, cell: Cell) -> list[Cell]:
        """One cell under all the regimes."""
        return [cell, *[None] * (len(self.regimes) - 1), *[""] * (len(self.columns) - len(self.regimes))]

    def _estimate(self, value: float, error: float, starred: bool = True) -> tuple[Cell, Cell]:
        if value == error == 0:
            return Number("0"), ""
        starred = starred and not self.fit.errors_mean_nothing
        marks = stars(float(pvalues(np.array(value), np.array(error), self.fit.df))) if starred else ""
        return Number(decimals(value, self.style.digits), marks), Number(f"({decimals(error, self.style.digits)})")

    def slopes(self) -> Entries:
        entries: Entries = {}
        for name in regressors(self.results):
            pairs = [self._estimate(*column[name]) if name in column else ("", "") for _, column in self.columns]
            lines = [list(line) for line in zip(*pairs, strict=True)]
            if name not in switching_names(self.fit):
                lines = [self.across(line[0]) for line in lines]
            entries[name] = lines
        return entries

    def transitions(self, most: int, highest: int, shapes: bool) -> Entries:
        """Labels are numbered if any model in the table has several transitions, or several locations."""
        entries: Entries = {}
        slopes = len(self.fit.arrays.estimate.beta)
        estimates = zip(self.fit.values[slopes:], self.fit.errors[slopes:], strict=True)
        for group, transition in zip(self.fit.arrays.switching.groups, self.fit.transitions, strict=True):
            which = f" {group + 1}" * (most > 1)
            entries[f"Transition variable{which}"] = [self.across(transition.variable)]
            if shapes:
                entries[f"Transition function{which}"] = [self.across(transition.shape.capitalize())]
            whose = [f"transition{which}"] * (most > 1) + [*filter(None, [transition.regressor])]
            of = f" ({', '.join(whose)})" * bool(whose)
            locations = (f"c{j if highest > 1 else ''}{of}" for j in range(1, transition.m + 1))
            labels: list[str | Symbol] = [Symbol(f"gamma{of}", f"γ{of}"), *locations]
            for label in labels:
                entries[label] = list(map(self.across, self._estimate(*next(estimates), starred=False)))
        return entries

    def tests(self) -> Entries:
        entries: Entries = {}
        for hypothesis, found in _tests(self.results):
            label = f"{hypothesis} ({found.method}, order {found.order}), p-value"
            entries[label] = [self.across(Number(pvalue(found.pvalue, self.style.digits, found.draws)))]
        return entries

    def shares(self) -> Entries:
        entries: Entries = {}
        for name in self.regimes[0].shares if self.fit.transitions else ():
            shares: list[Cell] = [Number(percent(regime.shares[name])) for regime in self.regimes]
            label = "Share of observations" + f" ({name})" * bool(name)
            entries[label] = [shares + [""] * (len(self.columns) - len(shares))]
        return entries


_Columns = _Model | ThresholdColumns


def _sample(model: _Columns, style: Style) -> Entries:
    layout, measured = model.results.panel.layout, model.goodness
    whole_model: dict[str | Symbol, Cell] = {
        "Individual effects": "Yes",
        # Never "No": a model may have year dummies among its regressors instead.
        **({"Time effects": "Yes"} if layout.time_effects else {}),
        **({"Common factors": factors.description} if (factors := model.results.factors) else {}),
        Symbol("Within R-squared", "Within R²"): Number(decimals(measured.rsquared_within, style.digits)),
        "Sum of squared residuals": Number(decimals(measured.ssr, style.digits)),
        **({} if isnan(measured.bic) else {"BIC": Number(decimals(measured.bic, 1))}),
        "Individuals (N)": whole(layout.individuals),
        "Periods (T)": whole(layout.periods),
        "Observations": whole(layout.rows),
    }
    return {**model.shares(), **{label: [model.across(cell)] for label, cell in whole_model.items()}}


def exhibit(named: Sequence[tuple[str, Results | ThresholdFit]], caption: str, style: Style) -> Exhibit:
    models: list[_Columns] = [
        _Model(name, one, style)
        if isinstance(one, Results)
        else ThresholdColumns(name, one, style.digits, style.differences)
        for name, one in named
    ]
    known = dict.fromkeys(name for model in models for name in model.regressors)
    style = replace(style, omit=[spelt_as(name, known) for name in style.omit])
    for name in style.omit:
        if name not in known:
            raise PSTRError(f"omit has {name!r}, which is no regressor of these models. {nearest(name, known)}")
    fits = [model.fit for model in models if isinstance(model, _Model)]
    most = max((len(one_of_each_group(fit)) for fit in fits), default=0)
    shapes = any(t.shape != "logistic" for fit in fits for t in fit.transitions)
    highest = max((t.m for fit in fits for t in fit.transitions), default=0)
    several = any(len(model.fit.thresholds) > 1 for model in models if isinstance(model, ThresholdColumns))
    header: list[Row] = [["", *(title for model in models for title in model.titles)]]
    if any(model.name for model in models):
        header.insert(0, ["", *(cell for model in models for cell in (model.name, *[None] * (len(model.titles) - 1)))])
    parts = [
        _rows(models, lambda model: {name: lines for name, lines in model.slopes().items() if name not in style.omit}),
        _rows(
            models,
            lambda model: (
                model.transitions(most, highest, shapes) if isinstance(model, _Model) else model.thresholds(several)
            ),
        ),
        _rows(models, lambda model: model.tests() if style.tests else {}),
        _rows(models, lambda model: _sample(model, style)),
    ]
    return Exhibit(Table(header, [part for part in parts if part]), caption, list(_notes(models, style)))


def _capital(name: str) -> str:
    """Regimes' names begin with a word of ours, or with the function g."""
    return name if name.startswith("g") else name[:1].upper() + name[1:]


def _differences(fit: Fit) -> Iterator[tuple[str, dict[str, tuple[float, float]]]]:
    linear, blocks = len(fit.arrays.x), grouped_blocks(fit)
    for groups, at in blocks.items():
        names, factors = sum(fit.block_names, ())[at], " x ".join(f"g{j + 1}" for j in groups)
        pairs = zip(fit.values[linear:][at], fit.errors[linear:][at], strict=True)
        yield (
            "Difference" if len(blocks) == 1 else f"Change with {factors}",
            dict(zip(names, pairs, strict=True)),
        )


def _tests(results: Results) -> Iterator[tuple[str, evidence.Evidence]]:
    if results.selection:
        yield "Homogeneity, all candidates", evidence.of_decision(results.selection.decisions[0], results.selection)
    else:
        yield from ((f"Homogeneity in {found.variable}", found) for found in evidence.homogeneity(results))
    if found := evidence.constancy(results):
        yield "Parameter constancy", found
    if found := evidence.heterogeneity(results):
        yield f"No remaining heterogeneity in {found.variable}", found


def _rows(models: list[_Columns], read: Callable[[_Columns], Entries]) -> list[Row]:
    """The rows of all models side by side, each model's labels in their own order."""
    entries = list(map(read, models))
    labels: list[str | Symbol] = []
    for own in entries:
        place = len(labels)
        for label in reversed(own):
            if label in labels:
                place = labels.index(label)
            else:
                labels.insert(place, label)
    rows: list[Row] = []
    for label in labels:
        for line in range(max(len(own.get(label, ())) for own in entries)):
            cells = (own[label][line] if label in own else m.across("") for m, own in zip(models, entries, strict=True))
            rows.append(["" if line else label, *(cell for run in cells for cell in run)])
    return rows


def _invalid_tests(model: _Columns) -> list[str]:
    """Said even where the warnings are left out, since the p-values are in the table."""
    invalid = (
        isinstance(model, _Model)
        and model.results.conventions.evaluation_warnings
        and model.results.parts("evaluation")
    )
    return ["The tests of constancy and remaining heterogeneity are R's, which are not valid."] if invalid else []


def _notes(models: list[_Columns], style: Style) -> Iterator[str]:
    def of_each(say: Callable[[_Columns], Sequence[str]]) -> Iterator[str]:
        """Each sentence once, with the models that it holds for unless that is all of them."""
        for sentence in dict.fromkeys(sentence for model in models for sentence in say(model)):
            names = [model.name for model in models if sentence in say(model)]
            yield sentence if len(names) == len(models) else f"{', '.join(names)}: {sentence}"

    notes = [*of_each(lambda model: [f"Dependent variable: {model.results.panel.dep}."])]
    notes += of_each(lambda model: estimated_by(model.results))
    notes += [*of_each(lambda model: [f"Standard errors, in parentheses, are {model.errors}."]), STARS_NOTE]
    smooth = [model for model in models if isinstance(model, _Model)]
    if any(model.fit.transitions for model in smooth):
        notes.append(
            "A regime's column has the coefficients where each transition function g is 0 or 1, and its share counts "
            "the observations on that side of g = 0.5. The transition's slope and location carry no stars."
            + " Stars on a difference take the transition as given, and are no test of homogeneity."
            * style.differences
        )
    notes += of_each(lambda model: [] if isinstance(model, _Model) else model.notes(style.tests))
    if any(model.has_common_slopes for model in models):
        notes.append("A coefficient that does not switch is shown once, and holds in every regime.")
    if style.omit:
        notes.append(f"Included but not shown: {', '.join(style.omit)}.")
    used = {found.method for model in smooth if style.tests for _, found in _tests(model.results)}
    notes += [f"{method}: {meaning}." for method, meaning in evidence.METHODS.items() if method in used]
    notes += of_each(_invalid_tests) if style.tests else ()
    yield " ".join([*notes, *of_each(lambda model: [f"Conventions: {conventions(model.results)}."])])
    if style.warnings:
        yield from of_each(lambda model: [f"Warning: {note}" for note in model.warnings])
