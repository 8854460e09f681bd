"""The columns of a threshold model."""

from collections.abc import Iterator, Sequence

import numpy as np

from pypstr.companions.threshold.contrasts import combined_slopes, regime_of
from pypstr.companions.threshold.fit import ThresholdFit, open_ends, origin_of
from pypstr.core.linalg.arrays import Floats
from pypstr.post.points import PERCENTILES, asked_for
from pypstr.report.blocks import Number, Symbol
from pypstr.report.journal.columns import Column, Columns, Entries
from pypstr.report.journal.style import Style
from pypstr.report.sections.threshold import (
    bootstrap_name,
    errors_note,
    errors_proviso,
    intervals_note,
    method_notes,
    regime_names,
)
from pypstr.report.words import rounded_pvalue, significant


class ThresholdColumns(Columns):
    """Where there is no threshold the search still finds the largest difference, so a change gets no stars."""

    def __init__(self, name: str, fit: ThresholdFit, style: Style) -> None:
        super().__init__(name, style)
        self.fit, self.results, self.goodness = fit, origin_of(fit).results, origin_of(fit).goodness
        self.errors, self.warnings, self.switching = errors_note(fit), fit.warnings, origin_of(fit).switching_names
        self.errors_in_brief = origin_of(fit).regimes.covariance.description
        self.errors_proviso = errors_proviso(fit)
        self.variables = {fit.tvar: origin_of(fit).regimes.sample.q}
        self.show(asked_for(self.variables, style.at) if style.wants_points else [])

    def weights(self) -> list[Floats]:
        values = np.percentile(self.variables[self.fit.tvar], PERCENTILES)
        regimes = np.array([regime_of(self.fit, value) for value in values])
        return [1.0 * (regimes == regime) for regime in range(len(self.fit.thresholds) + 1)]

    def _in_regimes(self) -> Iterator[Column]:
        name = self.style.rename(self.fit.tvar)
        titles = zip(regime_names(self.fit, name=name), regime_names(self.fit, "≤", name), strict=True)
        for regime, title in enumerate(titles):
            yield Column(
                Symbol(*title), combined_slopes(self.fit, {regime: 1}), self.fit.df, rank=f"regime {regime + 1}"
            )

    def _at_points(self) -> Iterator[Column]:
        for point in self.runs[0]:
            slopes = combined_slopes(self.fit, {regime_of(self.fit, point[0].value): 1})
            yield self._at_point(point, slopes, self.fit.df)

    def _changes(self) -> Iterator[Column]:
        for run in self.runs:
            if len(run) > 1:
                first, last = (regime_of(self.fit, point[0].value) for point in (run[0], run[-1]))
                yield self._along(run, combined_slopes(self.fit, {} if first == last else {first: -1, last: 1}), None)
        count = 0 if self.runs else len(self.fit.thresholds)
        for j in range(count):
            title = "Difference" if count == 1 else f"Change at threshold {j + 1}"
            yield Column(title, combined_slopes(self.fit, {j: -1, j + 1: 1}), None, rank=title.lower())

    def transitions(self, others: Sequence[Columns]) -> Entries:
        numbered = any(len(one.fit.thresholds) > 1 for one in others if isinstance(one, ThresholdColumns))
        smooth = any(one.variables and not isinstance(one, ThresholdColumns) for one in others)
        entries: Entries = {
            f"{'Transition' if smooth else 'Threshold'} variable": [self.across(self.style.rename(self.fit.tvar))]
        }
        for number, row in self.fit.intervals.iterrows():
            threshold, lower, upper = (significant(value, self.style.digits + 1) for value in row)
            lines = (Number(threshold), Number(f"[{lower}, {upper}]"))
            entries[f"Threshold {number}" if numbered else "Threshold"] = list(map(self.across, lines))
        return entries

    def tests(self, others: Sequence[Columns]) -> Entries:
        found, digits = self.fit.tests["pvalue"].dropna().items(), self.style.digits
        return {f"Thresholds, {name}, p-value": [self.across(Number(rounded_pvalue(p, digits)))] for name, p in found}

    def shares(self) -> Entries:
        return {} if self.runs else self._share_entries("Share of observations", self.fit.regime_sizes / self.fit.nobs)

    def legend(self, others: Sequence[Columns]) -> list[str]:
        legend = [self._points_legend()] if self.runs else []
        if self.changes and self.style.stars:
            legend.append("A change at a threshold carries no stars, since the threshold was chosen to make it large.")
        return legend

    def notes(self) -> list[str]:
        fit = self.fit
        intervals = intervals_note(fit, ", in brackets,") + open_ends(fit)
        notes = [*method_notes(fit, self.style.rename(fit.tvar)), intervals]
        if fit.draws and self.style.tests:
            notes.append(f"The number of thresholds is tested by a {bootstrap_name(fit)} of {fit.draws} draws.")
        return notes
