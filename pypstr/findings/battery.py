"""Every companion test and rival model that applies to a model, with what each suggests."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from pypstr.companions.carrasco.stability import stability
from pypstr.companions.carrasco.threshold_effect import threshold_effect
from pypstr.companions.common.options import seed_of_call
from pypstr.companions.common_transition.pooled import common_transition
from pypstr.companions.dependence.pairwise import cross_section_dependence
from pypstr.companions.heterogeneous_slopes.mean_slopes import heterogeneous_slopes
from pypstr.companions.instruments.tests import instrument_tests
from pypstr.companions.monte_carlo.linearity import monte_carlo_linearity
from pypstr.companions.serial_correlation.first_order import serial_correlation
from pypstr.companions.slope_homogeneity.variants import slope_homogeneity
from pypstr.companions.threshold.model import threshold_model
from pypstr.errors import PSTRError, PSTRWarning
from pypstr.findings import readings
from pypstr.findings.candidate import TriedVariable, best_candidate
from pypstr.findings.finding import Finding
from pypstr.notes.listening import caught
from pypstr.parallel import with_progress
from pypstr.results import Results
from pypstr.steps.checks.shocks import shocks_remedy

# Rows times regressors above which a method is left for the user to call: those that simulate, and the others.
MOST_SIMULATED_CELLS = 300_000
MOST_CELLS = 20_000_000

# The table, the suggestion and the notes.
Outcome = tuple[pd.DataFrame, str, list[str]]


@dataclass(frozen=True)
class _Subject:
    results: Results
    q: TriedVariable
    seed: int

    @property
    def has_transition(self) -> bool:
        return bool(self.results.fit and self.results.fit.transitions)

    def simulation_notes(self, uses_tvar: bool = True) -> list[str]:
        notes = [f"Simulated p-values repeat with seed={self.seed}."]
        if uses_tvar and self.q.among > 1:
            notes.append(
                f"{self.q.name} is the best of {self.q.among} candidates. The suggestion allows for that choice by "
                f"multiplying its p-value by {self.q.among}; the table does not."
            )
        elif uses_tvar and len(self.results.panel.tvars) > 1:
            notes.append(f"Only {self.q.name}, the variable of the fit, is tried.")
        return notes


def run_all(results: Results, seed: int | None = None) -> tuple[Finding, ...]:
    """Run the diagnostics and the rival models.

    A method that does not apply, cannot allow for an option of the model or would take too long is skipped with the
    reason. Warnings become `notes`. Each suggestion is at the 5% level, with no allowance for the number of tests.
    """
    subject = _Subject(results, best_candidate(results), seed_of_call(seed))
    instrumented = results.choices.instruments is not None or results.choices.by_gmm
    methods = (*[_INSTRUMENTS] * instrumented, *_METHODS)
    return tuple(_finding(subject, *method) for method in with_progress(methods, "diagnostics", "methods"))


def _finding(subject: _Subject, name: str, question: str, run: Callable[[_Subject], Outcome], limit: int) -> Finding:
    panel, question = subject.results.panel, question.format(q=subject.q.name)
    if panel.layout.rows * max(len(panel.x), len(panel.k)) > limit:
        reason = f"Skipped: with {panel.layout.rows:,} rows it would take long. Call {name} itself to run it."
        return Finding(name, question, None, reason)
    with caught(PSTRWarning) as heard:
        try:
            table, suggestion, notes = run(subject)
        except PSTRError as error:
            return Finding(name, question, None, f"Skipped: {error}")
    return Finding(name, question, table, suggestion, tuple(dict.fromkeys([*map(str, heard), *notes])))


def _common_transition(subject: _Subject) -> Outcome:
    table = common_transition(subject.results)
    return table, readings.COMMON_TRANSITION.of(table), []


def _linearity(subject: _Subject) -> Outcome:
    table = monte_carlo_linearity(subject.results, subject.q.name, seed=subject.seed)
    return table, readings.LINEARITY.of(table, subject.q.among), subject.simulation_notes()


def _threshold_effect(subject: _Subject) -> Outcome:
    table = threshold_effect(subject.results, subject.q.name, seed=subject.seed)
    return table, readings.THRESHOLD_EFFECT.of(table, subject.q.among), subject.simulation_notes()


def _stability(subject: _Subject) -> Outcome:
    table = stability(subject.results, seed=subject.seed)
    return table, readings.STABILITY.of(table), subject.simulation_notes(uses_tvar=False)


def _slope_homogeneity(subject: _Subject) -> Outcome:
    table = slope_homogeneity(subject.results, given_transition=subject.has_transition)
    null = "the fitted model (given_transition=True)" if subject.has_transition else "the linear model"
    note = f"Tests the slopes of {', '.join(table.attrs['regressors'])} in {null}."
    return table, readings.SLOPE_HOMOGENEITY.of(table), [note]


def _serial_correlation(subject: _Subject) -> Outcome:
    table, notes = serial_correlation(subject.results), []
    if "autocorrelation" in table.attrs:
        notes.append(
            f"The {'fitted' if subject.has_transition else 'linear'} model's residuals have autocorrelation "
            f"{table.attrs['autocorrelation']:.3f}; uncorrelated errors would give about {table.attrs['expected']:.3f}."
        )
    return table, readings.SERIAL_CORRELATION.of(table), notes


def _dependence(subject: _Subject) -> Outcome:
    table = cross_section_dependence(subject.results)
    reading = readings.DEPENDENCE_BESIDE_FACTORS if subject.results.choices.factors else readings.DEPENDENCE
    advising = replace(reading, if_rejected=f"{reading.if_rejected} {shocks_remedy(subject.results)}")
    return table, advising.of(table), []


def _instruments(subject: _Subject) -> Outcome:
    table = instrument_tests(subject.results)
    return table, readings.of_instruments(table), []


def _threshold_model(subject: _Subject) -> Outcome:
    fit = threshold_model(subject.results, subject.q.name, seed=subject.seed)
    table = pd.DataFrame({"estimate": fit.params, "std_error": fit.std_errors})
    return (
        table,
        readings.of_threshold(subject.results, fit, subject.q.among),
        subject.simulation_notes() * bool(fit.draws),
    )


def _heterogeneous_slopes(subject: _Subject) -> Outcome:
    result = heterogeneous_slopes(subject.results)
    table = pd.concat([result.params, result.std_errors.add_suffix(" (s.e.)", axis=0)]).T
    table = table[[column for name in result.params.index for column in (name, f"{name} (s.e.)")]]
    return table, readings.of_mean_slopes(result), []


_INSTRUMENTS = ("instrument_tests", "Are the instruments valid?", _instruments, MOST_CELLS)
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
    ("cross_section_dependence", "Do the individuals share shocks?", _dependence, MOST_CELLS),
    ("serial_correlation", "Are the errors correlated over time?", _serial_correlation, MOST_CELLS),
    ("threshold_model", "Would a sharp threshold in {q} do?", _threshold_model, MOST_SIMULATED_CELLS),
    (
        "heterogeneous_slopes",
        "What are the mean slopes, if each individual has its own?",
        _heterogeneous_slopes,
        MOST_CELLS,
    ),
)
