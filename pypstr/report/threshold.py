"""A threshold model as strict JSON, as a call that repeats it, and as columns of a journal's table."""

from dataclasses import asdict
from math import sqrt
from typing import Any

import numpy as np

from pypstr._version import __version__
from pypstr.companions.threshold.fit import ThresholdFit, origin_of
from pypstr.post.uncertainty import pvalues
from pypstr.report import record
from pypstr.report.blocks import Cell, Number, Symbol
from pypstr.report.sections.threshold import errors_note, intervals_note, regime_names
from pypstr.report.words import decimals, percent, pvalue, significant, stars

# A row's label, and its lines: for an estimate, the value and then its standard error.
Entries = dict[str | Symbol, list[list[Cell]]]


def as_dict(fit: ThresholdFit) -> dict[str, Any]:
    origin = origin_of(fit)
    fields = ("tvar", "thresholds", "level", "critical_values", "regime_sizes", "trim", "bootstrap", "draws", "seed")
    return record.strict(
        {
            "format_version": record.FORMAT_VERSION,
            "version": __version__,
            "model": "threshold",
            "nobs": fit.nobs,
            "data": record.data(origin.results.panel),
            "options": origin.results.choices.given(),
            **{name: getattr(fit, name) for name in fields},
            "intervals": fit.intervals.to_dict("records"),
            "est": fit.params.to_dict(),
            "se": fit.std_errors.to_dict(),
            "pvalues": fit.pvalues.to_dict(),
            "cov": fit.cov.to_numpy(),
            "errors": origin.regimes.covariance.description,
            "df": fit.df,
            "tests": fit.tests.to_dict("index"),
            "fit": asdict(origin.goodness),
            "warnings": list(map(str, fit.warnings)),
            "calls": [*origin.results.calls, call(fit)],
        }
    )


def call(fit: ThresholdFit) -> str:
    options = {
        "thresholds": len(fit.thresholds),
        "trim": list(fit.trim) if len(set(fit.trim)) > 1 else fit.trim[0],
        "draws": fit.draws,
        "seed": fit.seed,
        "bootstrap": fit.bootstrap if fit.bootstrap != "wild" else None,
        "level": fit.level if fit.level != 0.95 else None,
        "grid": origin_of(fit).grid,
    }
    given = ", ".join(f"{name}={value!r}" for name, value in options.items() if value is not None)
    return f"sharp = pypstr.alternatives.threshold_model(m, {fit.tvar!r}, {given})"


class ThresholdColumns:
    """A column for each regime and, with `differences`, one for the change at each threshold."""

    def __init__(self, name: str, fit: ThresholdFit, digits: int, differences: bool) -> None:
        self.name, self.fit, self.results, self._digits = name, fit, origin_of(fit).results, digits
        self.errors, self.warnings = errors_note(fit), list(fit.warnings)
        self.regressors = tuple(dict.fromkeys(self.results.panel.indep + self.results.panel.indep_k))
        self.goodness, self.has_common_slopes = origin_of(fit).goodness, bool(origin_of(fit).fixed_names)
        count = len(fit.thresholds)
        self._regimes, self._weights = count + 1, np.eye(count + 1)
        self.titles: list[Cell] = [
            Symbol(name, typeset) for name, typeset in zip(regime_names(fit), regime_names(fit, "≤"), strict=True)
        ]
        if differences:
            self.titles += ["Difference"] if count == 1 else [f"Change at threshold {j + 1}" for j in range(count)]
            self._weights = np.vstack([self._weights, np.diff(self._weights, axis=0)])

    def across(self, cell: Cell) -> list[Cell]:
        """One cell under all the regimes."""
        return [cell, *[None] * (self._regimes - 1), *[""] * (len(self.titles) - self._regimes)]

    def slopes(self) -> Entries:
        panel, fixed = self.results.panel, origin_of(self.fit).fixed_names
        entries: Entries = {}
        for name in self.regressors:
            if name in fixed:
                entries[name] = list(map(self.across, self._estimate(np.array([fixed.index(name)]), np.ones(1))))
            else:
                places = len(fixed) + panel.indep_k.index(name) + len(panel.indep_k) * np.arange(self._regimes)
                pairs = [self._estimate(places[row != 0], row[row != 0]) for row in self._weights]
                entries[name] = [list(line) for line in zip(*pairs, strict=True)]
        return entries

    def _estimate(self, places: np.ndarray, weights: np.ndarray) -> tuple[Cell, Cell]:
        value = float(weights @ self.fit.params.to_numpy()[places])
        error = sqrt(abs(weights @ self.fit.cov.to_numpy()[np.ix_(places, places)] @ weights))
        # Where there is no threshold, the search still finds the largest difference, so stars would mislead.
        marks = stars(float(pvalues(np.array(value), np.array(error), self.fit.df))) * (len(places) == 1)
        return Number(decimals(value, self._digits), marks), Number(f"({decimals(error, self._digits)})")

    def thresholds(self, numbered: bool) -> Entries:
        entries: Entries = {"Threshold variable": [self.across(self.fit.tvar)]}
        for number, row in self.fit.intervals.iterrows():
            threshold, lower, upper = (significant(value, self._digits + 1) for value in row)
            lines = (Number(threshold), Number(f"[{lower}, {upper}]"))
            entries[f"Threshold {number}" if numbered else "Threshold"] = list(map(self.across, lines))
        return entries

    def tests(self) -> Entries:
        found = self.fit.tests["pvalue"].dropna().items()
        return {f"Thresholds, {name}, p-value": [self.across(Number(pvalue(p, self._digits)))] for name, p in found}

    def shares(self) -> Entries:
        shares: list[Cell] = [Number(percent(rows / self.fit.nobs)) for rows in self.fit.regime_sizes]
        return {"Share of observations": [shares + [""] * (len(self.titles) - len(shares))]}

    def notes(self, with_tests: bool) -> list[str]:
        notes = [intervals_note(self.fit, ", in brackets,")]
        if self.fit.draws and with_tests:
            notes.append(
                f"The number of thresholds is tested by a {self.fit.bootstrap} bootstrap of {self.fit.draws} draws."
            )
        return notes + [
            "A change at a threshold carries no stars, since the threshold was chosen to make it large."
        ] * (len(self.titles) > self._regimes)
