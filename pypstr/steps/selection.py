"""`select`: the modelling cycle, decided by the cluster bootstrap.

It follows González, Teräsvirta, van Dijk and Yang (2017), sections 3.1 and 3.3.3.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pypstr import arguments
from pypstr.core.bootstrap.wild import familywise_pvalue, pvalue
from pypstr.core.estimators.base import Tester
from pypstr.core.estimators.evaluation import PaperEvaluator
from pypstr.core.inference.lm import LMStatistics, log_pvalue
from pypstr.core.linalg.arrays import Floats
from pypstr.core.shapes.catalogue import SHAPES
from pypstr.errors import PSTRError
from pypstr.notes import specification as said
from pypstr.notes.captions import captioned
from pypstr.notes.factors import HIDDEN_SHOCKS
from pypstr.notes.kind import Note
from pypstr.results import SELECT_ORDER, TIME, Candidate, Decision, Fit, Results, Selection
from pypstr.steps import setup
from pypstr.steps.checks.shocks import HIDES_SHOCKS
from pypstr.steps.estimation import examined, global_fit, linear_fit, with_fit
from pypstr.steps.evaluation import KINDS, evaluate
from pypstr.steps.form import ModelForm
from pypstr.steps.options.factors import most_factors
from pypstr.steps.specification import homogeneity_tests
from pypstr.steps.testing import Resampling, clusters_can_reject

_HIDDEN_FACTORS = 2
# From so many clusters one step does as well as a refit, and from so many rows × switching terms refits are slow.
_ONE_STEP_CLUSTERS = 1000
_ONE_STEP_CELLS = 150_000


@dataclass(frozen=True)
class Rule:
    """A model with r transitions is tested at level alpha·tau^r, and gets another while r is below `most`."""

    alpha: float
    tau: float
    most: int
    trim: float
    shape: str = "logistic"

    @classmethod
    def of(cls, alpha: Any, tau: Any, most: Any, trim: Any, shape: Any = "logistic") -> "Rule":
        return cls(
            arguments.share(alpha, "alpha", "the significance level"),
            1.0
            if arguments.is_whole(tau) and tau == 1
            else arguments.share(tau, "tau", "the factor that lowers the level after each transition"),
            arguments.whole(most, "max_transitions", "the most transitions to fit", 0),
            arguments.trim(trim),
            arguments.one_of(shape, "shape", tuple(SHAPES)),
        )

    def select(self, results: Results, resampling: Resampling) -> Results:
        return _select(results, self, resampling)


def as_table(selection: Selection) -> pd.DataFrame:
    rows = [
        {
            "transitions": decision.transitions,
            "level": decision.level,
            "pvalue": decision.pvalue,
            "rejected": decision.rejected,
            "variable": decision.candidates[0].variable if decision.candidates else None,
            "m": decision.order,
            "bootstrap": decision.bootstrap,
            "ranked_by": decision.ranked_by,
            "decision": "stop" if decision.order is None else "add a transition",
        }
        for decision in selection.decisions
    ]
    frame = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="round")).astype({"m": "Int64"})
    note = "Each round tests the transitions fitted against one more. Its p-value allows for the number of candidates."
    return captioned(frame, "The number of transitions", note)


def _select(results: Results, rule: Rule, resampling: Resampling) -> Results:
    results.conventions.require_beyond_r("select refits bootstrap draws and may add several transitions")
    if not resampling.can_reach(rule.alpha):
        raise PSTRError(
            f"iB={resampling.draws} draws cannot give a p-value as low as alpha={rule.alpha:g}. Use at least "
            f"{int(np.ceil(1 / rule.alpha)) - 1}; 999 is usual."
        )
    results = homogeneity_tests(results, max(results.order, SELECT_ORDER))
    fit = linear_fit(results)
    decisions: list[Decision] = []
    notes: list[Note] = []
    while True:
        decision = _decide(results, fit, rule.alpha * rule.tau ** len(fit.transitions), resampling)
        if decision.order and not SHAPES[rule.shape].monotone:
            decision = replace(decision, order=1, order_tested=False)
        notes += _round_warnings(results, decision, resampling)
        larger = None
        if decision.rejected and len(fit.transitions) == rule.most:
            notes.append(said.MOST_TRANSITIONS(most=rule.most))
        elif decision.rejected:
            try:
                larger = _extended(results, fit, decision, rule)
            except PSTRError as error:
                notes.append(said.TRANSITION_NOT_FITTED(why=error))
        decisions.append(decision if larger else replace(decision, order=None))
        if larger is None:
            break
        fit = larger
    fit = examined(results, fit)
    tested = fit.transitions[0].variable if fit.transitions else decisions[0].candidates[0].variable
    results = evaluated(with_fit(results, fit), fit, tested, resampling)
    notes += constancy_warnings(results, rule.alpha)
    if decisions[0].rejected:
        notes += _hidden_shock_warnings(results, rule.alpha, resampling.aside())
    return replace(results, selection=Selection(tuple(decisions), resampling.draws, resampling.seed, tuple(notes)))


def _hidden_shock_warnings(results: Results, level: float, resampling: Resampling) -> list[Note]:
    """Where the data chose few factors in a panel too small to show them, the first test again with more."""
    factors, layout = results.factors, results.panel.layout
    from_data = factors.automatic if factors else any(one.option == "factors" for one in results.chosen)
    count = min(_HIDDEN_FACTORS, most_factors(layout))
    if not from_data or layout.rows > HIDES_SHOCKS or count <= (factors.count if factors else 0):
        return []
    try:
        beside = setup.restart(results, replace(results.choices, factors=count, vcov=None, bandwidth=None))
        decision = _decide(beside, linear_fit(beside), level, resampling)
    except PSTRError:  # the model can take no estimated factors, so there is nothing to advise
        return []
    if decision.rejected or beside.factors is None:
        return []
    return [HIDDEN_SHOCKS(rows=layout.rows, factors=beside.factors.description, pvalue=decision.pvalue, count=count)]


def _tester(results: Results, fit: Fit, resampling: Resampling) -> tuple[Tester, bool]:
    """The tests of a fit, and whether their draws take one step in place of a refit."""
    tester = results.estimator.tester(fit.arrays)
    layout = results.panel.layout
    cells = layout.rows * fit.arrays.problem.switching.columns
    large = layout.clusters >= _ONE_STEP_CLUSTERS and cells >= _ONE_STEP_CELLS
    if resampling.one_step and large and isinstance(tester, PaperEvaluator):
        return replace(tester, one_step=True), True
    return tester, False


def _decide(results: Results, fit: Fit, level: float, resampling: Resampling) -> Decision:
    panel = results.panel
    evaluator, one_step = _tester(results, fit, resampling)
    tests = {
        name: evaluator.ladder(q, SELECT_ORDER).joint(SELECT_ORDER).test()
        for name, q in zip(panel.tvars, panel.q, strict=True)
    }
    usable = {name: test for name, test in tests.items() if np.isfinite(test.LM1_X)}
    if not usable and not fit.transitions:
        raise PSTRError(f"select cannot test homogeneity. {tests[panel.tvars[0]].reason} Let fewer regressors switch.")
    cluster = clusters_can_reject(panel.layout, level)
    decision = Decision(
        len(fit.transitions), level, np.nan, "WCB" if cluster else "WB", "HAC", (), None, one_step=one_step
    )
    if not usable:
        return decision
    label = f"select, round {len(fit.transitions) + 1}"
    drawn = resampling.at_order(label, evaluator, [panel.column(name) for name in usable], SELECT_ORDER, cluster)
    observed = np.array([test.LM1_X for test in usable.values()])
    logs, ranked_by = _log_pvalues(list(usable.values()))
    own = [pvalue(statistic, column) for statistic, column in zip(observed, drawn.T, strict=True)]
    candidates = sorted(map(Candidate, usable, usable.values(), logs, own), key=lambda one: one.log_pvalue)
    ladder = evaluator.ladder(panel.column(candidates[0].variable), SELECT_ORDER)
    steps, _ = _log_pvalues([ladder.sequential(m).test() for m in range(1, SELECT_ORDER + 1)])
    order = 2 if np.argmin(steps) == 1 else 1
    overall = familywise_pvalue(observed, drawn)
    return replace(decision, pvalue=overall, ranked_by=ranked_by, candidates=tuple(candidates), order=order)


def _log_pvalues(tests: list[LMStatistics]) -> tuple[list[float], str]:
    """By the HAC test; by the standard one for all if it is undefined for any, so that like is compared with like."""
    robust = all(np.isfinite(test.LM2_X) for test in tests if np.isfinite(test.LM1_X))
    statistics = [test.LM2_X if robust else test.LM1_X for test in tests]
    logs = [log_pvalue(lm, test.df1) if np.isfinite(lm) else 0.0 for lm, test in zip(statistics, tests, strict=True)]
    return logs, "HAC" if robust else "standard LM"


def _extended(results: Results, fit: Fit, decision: Decision, rule: Rule) -> Fit:
    variables = [*(transition.variable for transition in fit.transitions), decision.candidates[0].variable]
    form = ModelForm.of(
        results, variables, [*(transition.m for transition in fit.transitions), decision.order], shape=rule.shape
    )
    return global_fit(results, form, rule.trim, fit.arrays.estimate.theta if fit.transitions else None)


def evaluated(results: Results, fit: Fit, variable: str, resampling: Resampling) -> Results:
    """Both evaluation tests with their bootstraps. One refit of a draw serves both tests at every order."""
    results = evaluate(results, list(KINDS), variable)
    layout, order = results.panel.layout, results.order
    both = [tests for tests in (results.constancy, results.heterogeneity) if tests]
    observed = [test.LM1_X for tests in both for test in tests.by_order.values()]
    variables: list[Floats | None] = [None, results.panel.column(variable)]
    tester, one_step = _tester(results, fit, resampling)
    with resampling.running("select, evaluation", 2) as run:
        rows = run.rows(observed, partial(tester.joint_draws, variables, order))
    constancy = replace(resampling.table(TIME, rows[:order], layout), one_step=one_step)
    heterogeneity = replace(resampling.table(variable, rows[order:], layout), one_step=one_step)
    return replace(results, constancy_bootstrap=constancy, heterogeneity_bootstrap=heterogeneity)


def _round_warnings(results: Results, decision: Decision, resampling: Resampling) -> list[Note]:
    individuals, notes = results.panel.layout.individuals, []
    tested = [candidate.variable for candidate in decision.candidates]
    for name in results.panel.tvars:
        if name not in tested:
            notes.append(said.UNTESTED_CANDIDATE(name=name, round=decision.transitions + 1))
    if decision.bootstrap == "WB":
        notes.append(said.WILD_BOOTSTRAP_DECIDED(individuals=f"{individuals} individual{'s' * (individuals > 1)}"))
    if decision.ranked_by != "HAC":
        notes.append(said.RANKED_BY_STANDARD_TEST())
    if not resampling.can_reach(decision.level):
        notes.append(said.LEVEL_OUT_OF_REACH(draws=resampling.draws, level=decision.level))
    return notes


def constancy_warnings(results: Results, alpha: float) -> list[Note]:
    _, wild, cluster = results.constancy_bootstrap.rows[0] if results.constancy_bootstrap else (np.nan,) * 3
    if not (wild if np.isnan(cluster) else cluster) <= alpha:
        return []
    return [said.NOT_CONSTANT()]
