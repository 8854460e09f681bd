"""The columns of a linear or smooth transition model."""

from collections.abc import Iterator, Sequence

import pandas as pd

from pypstr.errors import PSTRError
from pypstr.post import points
from pypstr.post.extreme_regimes import (
    describe_the_data,
    extreme_regimes,
    grouped_blocks,
    one_of_each_group,
    switching_names,
)
from pypstr.post.goodness import goodness
from pypstr.report import evidence
from pypstr.report.blocks import Number, Symbol
from pypstr.report.journal.columns import Column, Columns, Entries
from pypstr.report.journal.style import Style
from pypstr.report.regimes import regime_name
from pypstr.report.sections.estimates import errors_kind
from pypstr.report.words import pvalue, series
from pypstr.results import Fit, Results, Transition


class SmoothColumns(Columns):
    def __init__(self, name: str, results: Results, style: Style) -> None:
        super().__init__(name, style)
        if (fit := results.fit) is None:
            raise PSTRError(
                f"table needs fitted models, and {name or 'this one'} is not. Call EstPSTR or select first, or give "
                "the new model that fit() returns."
            )
        self.results, self.fit, self.switching = results, fit, switching_names(fit)
        self.errors, self.warnings, self.goodness = errors_kind(fit), results.notes(), goodness(fit)
        self._regimes, self._df = extreme_regimes(results), None if fit.errors_mean_nothing else fit.df
        self.runs = points.asked_for(points.observed(fit), style.at) if style.wants_points else []
        self._extrapolates = not describe_the_data(fit, self._regimes)
        if self._extrapolates and not self.runs and not style.wants_regimes:
            self.runs = points.landmarks(fit)
        self.levels = list(self._at_points() if self.runs else self._in_regimes())
        self.changes = list(self._changes()) if style.differences else []

    def _in_regimes(self) -> Iterator[Column]:
        linear = "" if self.name.lower() == "linear" else "Linear"
        for regime in self._regimes:
            title = regime_name(self.fit, regime, self.style.rename)
            # It begins with a word of ours, or with the function g.
            title = title if title.startswith("g") else title[:1].upper() + title[1:]
            yield Column(title or linear, regime.coefficients, self._df)

    def _at_points(self) -> Iterator[Column]:
        shown = [point for run in self.runs for point in run]
        for point, coefficients in zip(shown, points.coefficients_at(self.results, shown), strict=True):
            yield self._at_point(point, coefficients, self._df)

    def _changes(self) -> Iterator[Column]:
        for run in self.runs:
            if len(run) > 1:
                yield self._along(run, points.changes_along(self.results, run), self._df)
        fit, linear = self.fit, len(self.fit.arrays.x)
        blocks = {} if self.runs else grouped_blocks(fit)
        for groups, at in blocks.items():
            title = "Difference" if len(blocks) == 1 else f"Change with {' x '.join(f'g{j + 1}' for j in groups)}"
            own = {"estimate": fit.values[linear:][at], "se": fit.errors[linear:][at]}
            yield Column(title, pd.DataFrame(own, list(sum(fit.block_names, ())[at])), self._df)

    def transitions(self, others: Sequence[Columns]) -> Entries:
        fits, rename = [one.fit for one in others if isinstance(one, SmoothColumns)], self.style.rename
        shapes = any(t.shape != "logistic" for fit in fits for t in fit.transitions)
        entries: Entries = {}
        slopes = len(self.fit.arrays.estimate.beta)
        estimates = zip(self.fit.values[slopes:], self.fit.errors[slopes:], strict=True)
        for transition, which, labels in self._labelled(fits):
            entries[f"Transition variable{which}"] = [self.across(rename(transition.variable))]
            if shapes:
                entries[f"Transition function{which}"] = [self.across(transition.shape.capitalize())]
            for label in labels:
                entries[label] = list(map(self.across, self.style.estimate(*next(estimates), df=None)))
        return entries

    def _labelled(self, fits: Sequence[Fit]) -> Iterator[tuple[Transition, str, list[str | Symbol]]]:
        """Each transition, its number, and the labels of its γ and c, numbered only if one of `fits` needs that."""
        several = any(len(one_of_each_group(fit)) > 1 for fit in fits)
        numbered = any(t.m > 1 for fit in fits for t in fit.transitions)
        for group, transition in zip(self.fit.arrays.switching.groups, self.fit.transitions, strict=True):
            which = f" {group + 1}" * several
            whose = [f"transition{which}"] * several + [*map(self.style.rename, filter(None, [transition.regressor]))]
            of = f" ({', '.join(whose)})" * bool(whose)
            locations = (f"c{j if numbered else ''}{of}" for j in range(1, transition.m + 1))
            yield transition, which, [Symbol(f"gamma{of}", f"γ{of}"), *locations]

    def _evidence(self) -> Iterator[tuple[str, evidence.Evidence]]:
        results, rename = self.results, self.style.rename
        if results.selection:
            found = evidence.of_decision(first := results.selection.decisions[0], results.selection)
            several = len(first.candidates) > 1
            yield "Homogeneity, all candidates" if several else f"Homogeneity in {rename(found.variable)}", found
        else:
            yield from ((f"Homogeneity in {rename(one.variable)}", one) for one in evidence.homogeneity(results))
        if constancy := evidence.constancy(results):
            yield "Parameter constancy", constancy
        # For a linear fit that would be the test of homogeneity over again, but for one candidate and order.
        if (remaining := evidence.heterogeneity(results)) and (self.fit.transitions or not results.selection):
            yield f"No remaining heterogeneity in {rename(remaining.variable)}", remaining

    def tests(self) -> Entries:
        entries: Entries = {}
        for hypothesis, found in self._evidence():
            label = f"{hypothesis} ({found.method}, order {found.order}), p-value"
            entries[label] = [self.across(Number(pvalue(found.pvalue, self.style.digits, found.draws)))]
        return entries

    def shares(self) -> Entries:
        entries: Entries = {}
        for name in self._regimes[0].shares if self.fit.transitions and not self.runs else ():
            label = "Share of observations" + (f" ({self.style.rename(name)})" if name else "")
            entries[label] = self._share_line(regime.shares[name] for regime in self._regimes)
        return entries

    def notes(self) -> list[str]:
        return [*(self._on_columns() if self.fit.transitions else ()), *(self._on_tests() if self.style.tests else ())]

    def parameter_names(self) -> dict[str, str]:
        fit, rename = self.fit, self.style.rename
        if not fit.transitions:
            return {}
        words = [rename(name) + " at g = 0" * (name in self.switching) for name in self.results.panel.indep]
        words += [f"the change in {rename(name)}" for names in fit.block_names for name in names]
        for _, _, labels in self._labelled([fit]):
            words += [label.unicode if isinstance(label, Symbol) else label for label in labels]
        return dict(zip(fit.labels, words, strict=True))

    def _on_columns(self) -> Iterator[str]:
        why = "an extreme regime is nearly empty, is not approached, or is not determined by the data"
        if self.runs:
            several = len(points.observed(self.fit)) > len(self.runs[0][0])
            yield (
                "Columns give the coefficients at the stated values or percentiles (pct.) of the transition variable"
                + ", with any other at its median" * several
                + f", since {why}" * (self.style.at is None)
                + "."
            )
        else:
            yield (
                "A regime's column has the coefficients where each transition function g is 0 or 1, and its share "
                "counts the observations on that side of g = 0.5."
            )
            yield from [f"These are extrapolations: {why}."] * self._extrapolates
        if self.style.stars:
            yield "The transition's slope and location carry no stars."
            yield from ["Stars on a difference take the transition as given, and are no test of homogeneity."] * bool(
                self.changes
            )

    def _on_tests(self) -> Iterator[str]:
        results, used = self.results, {found.method: found.draws for _, found in self._evidence()}
        for method, draws in used.items():
            same = {found.draws for _, found in self._evidence() if found.method == method} == {draws}
            yield f"{method}: {evidence.METHODS[method]}{f', {draws:,} draws' if draws and same else ''}."
        if results.selection and len(tried := results.selection.decisions[0].candidates) > 1:
            names = series(self.style.rename(one.variable) for one in tried)
            yield f"The p-value of homogeneity allows for having tried {names}."
        # Said even where the warnings are left out, since the p-values are in the table.
        if results.conventions.evaluation_warnings and results.parts("evaluation"):
            yield "The tests of constancy and remaining heterogeneity are R's, which are not valid."
