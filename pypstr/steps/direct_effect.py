"""Whether the answer of a step that keeps the paper's model would change if q could shift y by itself.

A test of the direct effect alone misses most of the samples that it spoils, so the answers themselves are compared.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pypstr.arguments import quoted
from pypstr.core.bootstrap.weights import SignStream
from pypstr.core.bootstrap.wild import LinearDraws, SideBySide, draw, familywise_pvalue
from pypstr.core.covariance.cluster import Clustered
from pypstr.core.fit.regularity import twins
from pypstr.core.fit.switching import Switching
from pypstr.core.inference.taylor import Expansion
from pypstr.core.linalg.arrays import squares
from pypstr.errors import PSTRError
from pypstr.notes.kind import Kind, Note
from pypstr.notes.rivals import PAPERS_MODEL, PAPERS_MODEL_UNCHECKED
from pypstr.results import SELECT_ORDER, Fit, Results
from pypstr.steps.estimation import held_fit
from pypstr.steps.options.estimator import estimator_for
from pypstr.steps.rivals import LEVEL, tested_order
from pypstr.steps.testing import clusters_can_reject

_DRAWS = 199
# P-values on either side of the level must also be this many times apart, which the draws' noise seldom makes them.
_APART = 2
# A slope has changed if it moves by this many of its standard errors beside the direct effect.
_MOVED = 2.5
# With fewer clusters those errors mean too little, and only the tests are compared.
_FEWEST_CLUSTERS = 5


def after_tests(results: Results, part: Literal["homogeneity", "homogeneity_bootstrap"]) -> Results:
    """The results, with a warning in `part` if the test against some candidate would decide otherwise."""
    if (other := _with_direct_effect(results)) is None:
        return results
    pairs = ([_pvalue(one, [name], results.order) for one in (results, other)] for name in results.panel.tvars)
    if not any(_disagree(*pair) for pair in pairs):
        return results
    first, *rest = getattr(results, part)
    changes: dict[str, Any] = {part: (replace(first, notes=(*first.notes, _warning(results))), *rest)}
    return replace(results, **changes)


def after_selection(results: Results) -> Results:
    """With a warning if `select` would decide otherwise at first, or its slopes would move."""
    chosen = results.selection
    if chosen is None or (other := _with_direct_effect(results)) is None:
        return results
    first = chosen.decisions[0]
    changed = _disagree(first.pvalue, _pvalue(other, results.panel.tvars, SELECT_ORDER), first.level)
    if not (notes := _after_refit(results, other, results.require_fit("select"), changed)):
        return results
    return replace(results, selection=replace(chosen, notes=(*chosen.notes, *notes)))


def after_fit(results: Results) -> Results:
    """With a warning if the slopes of the fit would move, or the evidence for its transition would change."""
    fit = results.require_fit("EstPSTR")
    if not fit.q_variables or (other := _with_direct_effect(results)) is None:
        return results
    names = list(dict.fromkeys(fit.q_variables))
    # Two transitions in one variable can make a bump, which a test of the first order misses.
    order = max(tested_order(results, fit), min(fit.q_variables.count(names[0]), SELECT_ORDER))
    pvalues = (_pvalue(one, names, order) for one in (results, other))
    if not (notes := _after_refit(results, other, fit, _disagree(*pvalues))):
        return results
    return replace(results, fit=replace(fit, notes=(*fit.notes, *notes)))


def _with_direct_effect(results: Results) -> Results | None:
    """With any factors as they are. None where the user has chosen, or the model cannot have one."""
    panel = results.panel
    if results.choices.direct_effect is not None or results.conventions.limited_to_r or not np.ptp(panel.k):
        return None
    try:
        panel = panel.with_direct_effect()
        return replace(results, panel=panel, estimator=estimator_for(panel, results.conventions, results.choices))
    except PSTRError:
        return None


def _warning(results: Results, kind: Kind = PAPERS_MODEL) -> Note:
    return kind(names=quoted(results.panel.tvars, 3), dep=results.panel.dep)


def _disagree(one: float, other: float, level: float = LEVEL) -> bool:
    low, high = np.sort([one, other])
    return bool(low <= level < high and high >= _APART * low)


def _pvalue(results: Results, names: Sequence[str], order: int) -> float:
    """Of homogeneity, by draws of its own, so that the user's stream is left alone."""
    panel, layout = results.panel, results.panel.layout
    linear = panel.equation(Switching())
    observed, statistics = [], []
    for name in names:
        expansion = Expansion.heterogeneity(panel.tested, panel.column(name), order, panel.basis, layout)
        hypothesis = results.estimator.ladder(linear, expansion).joint(order)
        if np.isfinite(value := hypothesis.test().LM1_X):
            observed.append(value)
            statistics.append(LinearDraws.of(hypothesis, clusters_can_reject(layout, LEVEL)))
    if not observed:
        return np.nan
    statistic = panel.order_by_data().dealing(SideBySide(tuple(statistics)))
    drawn = draw(statistic, _DRAWS, SignStream(np.random.MT19937(0)), signs_only=False)
    return familywise_pvalue(np.array(observed), drawn)


def _after_refit(results: Results, other: Results, fit: Fit, changed: bool) -> tuple[Note, ...]:
    """The warning, if the tests have `changed` or the slopes move; or else one that they could not be compared."""
    try:
        return (_warning(results),) * (changed or _slopes_move(other, fit))
    except PSTRError:
        return (_warning(results, PAPERS_MODEL_UNCHECKED),)


def _slopes_move(other: Results, fit: Fit) -> bool:
    """At the fit's own γ and c. Slopes that the data do not bound, or that offset each other, move for any reason."""
    if not fit.q_variables or fit.unbounded or any(twins(fit.arrays, j) for j in range(len(fit.transitions))):
        return False
    if other.panel.layout.clusters < _FEWEST_CLUSTERS:
        return False
    moved = held_fit(replace(other, covariance=Clustered()), fit)
    errors = np.sqrt(squares(moved.arrays.estimate.influence))
    for j, name in enumerate(sum(fit.block_names, ()), len(fit.arrays.x)):
        if name in other.panel.indep_k and fit.labels[j] in moved.labels:
            at = moved.labels.index(fit.labels[j])
            if abs(moved.values[at] - fit.values[j]) > _MOVED * errors[at]:
                return True
    return False
