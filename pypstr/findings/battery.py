"""Every companion test and rival model that applies to a model, with what each suggests."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from math import log

import numpy as np
import pandas as pd

from pypstr.companions.carrasco.stability import stability
from pypstr.companions.carrasco.threshold_effect import threshold_effect
from pypstr.companions.common.options import seed_of_call
from pypstr.companions.common_transition.pooled import common_transition
from pypstr.companions.heterogeneous_slopes.mean_slopes import heterogeneous_slopes
from pypstr.companions.monte_carlo.linearity import monte_carlo_linearity
from pypstr.companions.serial_correlation.first_order import serial_correlation
from pypstr.companions.slope_homogeneity.variants import slope_homogeneity
from pypstr.companions.threshold.model import threshold_model
from pypstr.errors import PSTRError, PSTRWarning
from pypstr.findings import readings
from pypstr.findings.finding import Finding
from pypstr.results import Results, Transition

# Rows times regressors above which a method is left for the user to call: those that simulate, and the others.
MOST_SIMULATED_CELLS = 300_000
MOST_CELLS = 20_000_000

# The table, the suggestion and the notes.
Outcome = tuple[pd.DataFrame, str, list[str]]


@dataclass(frozen=True)
class _Subject:
    results: Results
    seed: int

    @property
    def transitions(self) -> tuple[Transition, ...]:
        return self.results.fit.transitions if self.results.fit else ()

    @property
    def tvar(self) -> str:
        """The first fitted transition variable, or else the first candidate."""
        tvars = self.results.panel.tvars
        return next((t.variable for t in self.transitions if t.variable in tvars), tvars[0])

    def simulation_notes(self, uses_tvar: bool = True) -> list[str]:
        notes = [f"Simulated p-values repeat with seed={self.seed}."]
        if uses_tvar and len(self.results.panel.tvars) > 1:
            notes.append(f"Only {self.tvar} is tried, and the p-values do not allow for its choice among candidates.")
        return notes


def run_all(results: Results, seed: int | None = None) -> tuple[Finding, ...]:
    """Run the six diagnostics and the two alternatives. The model is not changed.

    A method that does not apply, or would take too long, is skipped with the reason. Warnings become `notes`.
    Each suggestion is at the 5% level, with no allowance for the number of tests.
    """
    subject = _Subject(results, seed_of_call(seed))
    return tuple(_finding(subject, *method) for method in _METHODS)


def _finding(subject: _Subject, name: str, question: str, run: Callable[[_Subject], Outcome], limit: int) -> Finding:
    panel, question = subject.results.panel, question.format(q=subject.tvar)
    if panel.layout.rows * max(len(panel.x), len(panel.k)) > limit:
        reason = f"Skipped: with {panel.layout.rows:,} rows it would take long. Call {name} itself to run it."
        return Finding(name, question, None, reason)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PSTRWarning)
        try:
            table, suggestion, notes = run(subject)
        except PSTRError as error:
            return Finding(name, question, None, f"Skipped: {error}")
    return Finding(name, question, table, suggestion, tuple(dict.fromkeys([*(str(w.message) for w in caught), *notes])))


def _common_transition(subject: _Subject) -> Outcome:
    table = common_transition(subject.results)
    return table, readings.COMMON_TRANSITION.of(table), []


def _linearity(subject: _Subject) -> Outcome:
    table = monte_carlo_linearity(subject.results, subject.tvar, seed=subject.seed)
    return table, readings.LINEARITY.of(table), subject.simulation_notes()


def _threshold_effect(subject: _Subject) -> Outcome:
    table = threshold_effect(subject.results, subject.tvar, seed=subject.seed)
    return table, readings.THRESHOLD_EFFECT.of(table), subject.simulation_notes()


def _stability(subject: _Subject) -> Outcome:
    table = stability(subject.results, seed=subject.seed)
    return table, readings.STABILITY.of(table), subject.simulation_notes(uses_tvar=False)


def _slope_homogeneity(subject: _Subject) -> Outcome:
    table = slope_homogeneity(subject.results, given_transition=bool(subject.transitions))
    null = "the fitted model (given_transition=True)" if subject.transitions else "the linear model"
    note = f"Tests the slopes of {', '.join(table.attrs['regressors'])} in {null}."
    return table, readings.SLOPE_HOMOGENEITY.of(table), [note]


def _serial_correlation(subject: _Subject) -> Outcome:
    table, notes = serial_correlation(subject.results), []
    if "autocorrelation" in table.attrs:
        notes.append(
            f"The {'fitted' if subject.transitions else 'linear'} model's residuals have autocorrelation "
            f"{table.attrs['autocorrelation']:.3f}; uncorrelated errors would give about {table.attrs['expected']:.3f}."
        )
    return table, readings.SERIAL_CORRELATION.of(table), notes


def _threshold_model(subject: _Subject) -> Outcome:
    fit = threshold_model(subject.results, subject.tvar, seed=subject.seed)
    found, pvalue = fit.intervals.iloc[0], fit.tests["pvalue"].iloc[0]
    suggestion = f"The best single threshold in {fit.tvar} is {found['threshold']:.4g}"
    if pvalue <= readings.LEVEL:
        suggestion += (
            f" ({fit.level:.0%} interval {found['lower']:.4g} to {found['upper']:.4g}), and it fits significantly "
            f"better than the linear model (bootstrap {readings.p_equals(pvalue)}).{_against_smooth(subject, fit.ssr)}"
        )
    else:
        suggestion += (
            f", but it does not fit significantly better than the linear model (bootstrap {readings.p_equals(pvalue)})"
            ", so that value may mean nothing."
        )
    table = pd.DataFrame({"estimate": fit.params, "std_error": fit.std_errors})
    return table, suggestion, subject.simulation_notes()


def _against_smooth(subject: _Subject, sharp_ssr: float) -> str:
    """Only where the threshold model is the fitted one with γ = ∞."""
    panel, fit = subject.results.panel, subject.results.fit
    shapes = [(t.variable, t.m) for t in subject.transitions]
    if fit is None or shapes != [(subject.tvar, 1)] or not set(panel.indep_k) <= set(panel.indep):
        return ""
    if min(sharp_ssr, fit.ssr) <= 0:
        return ""
    rows = panel.layout.rows
    better = "smooth transition" if rows * log(sharp_ssr / fit.ssr) > log(rows) else "sharp threshold"
    return (
        f" Its sum of squares is {sharp_ssr:.6g}, against {fit.ssr:.6g} for the smooth transition with its one more "
        f"parameter. BIC prefers the {better}; that is a comparison of fit, not a test."
    )


def _heterogeneous_slopes(subject: _Subject) -> Outcome:
    result = heterogeneous_slopes(subject.results)
    params, errors = result.params, result.std_errors
    table = pd.concat([params, errors.add_suffix(" (s.e.)", axis=0)]).T
    table = table[[column for name in params.index for column in (name, f"{name} (s.e.)")]]
    # The sum of two standard errors bounds that of the difference, whatever the correlation.
    gap = (params.loc["pooled"] - params.loc["mean_group"]).abs()
    apart = params.columns[gap > 1.96 * (errors.loc["pooled"] + errors.loc["mean_group"])]
    if np.isnan(gap).all():
        suggestion = "No conclusion: the individuals have too few periods for regressions of their own."
    elif len(apart):
        suggestion = (
            f"The 95% intervals of the pooled and mean-group slopes do not overlap for {', '.join(apart)}. Slopes "
            "seem to be related to how much an individual's regressors vary, so the pooled slope is not their mean."
        )
    else:
        suggestion = (
            "The 95% intervals of the pooled and mean-group slopes overlap, so this rough check finds no bias from "
            "pooling. It does not show that the slopes are equal."
        )
    return table, suggestion, []


_METHODS: tuple[tuple[str, str, Callable[[_Subject], Outcome], int], ...] = (
    (
        "common_transition",
        "Is one transition right for all the regressors that switch?",
        _common_transition,
        MOST_CELLS,
    ),
    (
        "monte_carlo_linearity",
        "Is the model linear, or is there a transition in {q}?",
        _linearity,
        MOST_SIMULATED_CELLS,
    ),
    ("threshold_effect", "Do the slopes of the linear model change with {q}?", _threshold_effect, MOST_SIMULATED_CELLS),
    ("stability", "Do the slopes of the linear model change over time?", _stability, MOST_SIMULATED_CELLS),
    ("slope_homogeneity", "Do the slopes differ between individuals?", _slope_homogeneity, MOST_CELLS),
    ("serial_correlation", "Are the errors correlated over time?", _serial_correlation, MOST_CELLS),
    ("threshold_model", "Would a sharp threshold in {q} do?", _threshold_model, MOST_SIMULATED_CELLS),
    (
        "heterogeneous_slopes",
        "What are the mean slopes, if each individual has its own?",
        _heterogeneous_slopes,
        MOST_CELLS,
    ),
)
