"""`rivals`: three other things that pass for a transition, each tested against it. The rule is pypstr's own.

    curvature           y depends on squares, cubes and products of the regressors, and q is correlated with them
    individual slopes   slopes differ between individuals, in step with their means of q
    drift               slopes change over time, and so does q

The test of homogeneity is repeated with a rival's terms in the null, and those terms are tested with the transition's
in the null. A rival explains the pattern if the transition is then not significant and the rival has some support.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from pypstr.core.bootstrap.wild import LinearDraws, SideBySide, familywise_pvalue
from pypstr.core.fit.equation import Equation
from pypstr.core.inference.taylor import Expansion
from pypstr.core.linalg.arrays import Floats
from pypstr.data.direct_effect import centred, source_of
from pypstr.data.panel import Panel
from pypstr.errors import PSTRError
from pypstr.notes import rivals as said
from pypstr.notes.captions import captioned
from pypstr.notes.kind import Note
from pypstr.results import SELECT_ORDER, Fit, Results, Rivalry, RivalTest
from pypstr.steps.rival_remedies import adding_curvature, adding_slopes
from pypstr.steps.testing import Resampling, clusters_can_reject

LEVEL = 0.05
# With more regressors than this, those that do not switch enter only through products with those that do.
_MOST_CURVED = 10


@dataclass(frozen=True)
class Rival:
    """`terms` gives what the rival adds to the model, for a panel and its transition variable.

    It has some support if its p-value is below `support`. `idle` says why its terms may have nothing to add.
    """

    name: str
    terms: Callable[[Panel, str], list[Expansion]]
    support: float
    idle: str
    remedy: Callable[[Results, str], str]


def _curved(panel: Panel, variable: str) -> list[str]:
    """The regressors that may bend, those that switch first. If q is made from one, its curvature is the hypothesis."""
    source = source_of(panel.layout, panel.column(variable), dict(zip(panel.indep_k, panel.k, strict=True)))
    fixed = [name for name in panel.indep if name not in panel.indep_k and not _is_dummy(panel.column(name))]
    names = [name for name in (*panel.indep_k, *fixed) if np.ptp(panel.column(name)) and name != variable]
    return [name for name in names if source is None or name not in source.regressors]


def _is_dummy(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def _curvature(panel: Panel, variable: str) -> list[Expansion]:
    names = _curved(panel, variable)
    columns = np.array([panel.column(name) for name in names]).reshape(-1, panel.layout.rows)
    about_mean = centred(columns)
    bending = len(names) if len(names) <= _MOST_CURVED else sum(name in panel.indep_k for name in names)
    powers = [Expansion(about_mean[j : j + 1], columns[j], 2) for j in range(bending) if not _is_dummy(columns[j])]
    products = [Expansion(about_mean[: min(j, bending)], columns[j], 1) for j in range(1, len(names)) if bending]
    return [*powers, *products]


def _slopes(panel: Panel, variable: str) -> list[Expansion]:
    layout, q = panel.layout, panel.column(variable)
    means = layout.expand(layout.totals(q) / layout.counts)
    return [_along(panel, means)] if means.std() > 1e-9 * q.std() else []


def _drift(panel: Panel, _: str) -> list[Expansion]:
    return [_along(panel, panel.layout.trend)]


def _along(panel: Panel, q: Floats, order: int = 1) -> Expansion:
    return Expansion.heterogeneity(panel.tested, q, order, panel.basis, panel.layout)


def _with_curvature(results: Results, variable: str) -> str:
    return adding_curvature(results, _curved(results.panel, variable)[:_MOST_CURVED])


RIVALS = (
    Rival("curvature", _curvature, 0.5, said.NO_CURVATURE, _with_curvature),
    # The individuals' means hold most of the variation in q, so this rival weakens even a real transition.
    Rival("individual slopes", _slopes, 0.3, said.NO_SLOPES, lambda results, _: adding_slopes(results)),
    Rival("drift", _drift, 0.5, said.NO_DRIFT, lambda *_: said.ADD_DRIFT),
)


def tested_order(results: Results, fit: Fit) -> int:
    """That of the test which chose the model, or else of the first transition: 2 for a symmetric one."""
    if results.selection or not fit.transitions:
        return SELECT_ORDER
    return max(fit.transitions[0].m, 1 + (not fit.arrays.switching.shapes[0].monotone))


def rivals(results: Results, resampling: Resampling) -> Results:
    """Each variable that has a transition, or for a linear fit the first candidate, against each rival."""
    results.conventions.require_beyond_r("rivals tests the transition beside other explanations")
    fit = results.require_fit("rivals")
    if fit.time_varying and not fit.q_variables:
        raise PSTRError("rivals examines a transition in q, and this fit has one in time alone. Give iq.")
    level = results.selection.decisions[0].level if results.selection else LEVEL
    if not resampling.can_reach(level):
        raise PSTRError(f"iB={resampling.draws} draws cannot give a p-value of {level:g}. 999 is usual.")
    best = results.selection.decisions[0].candidates[0].variable if results.selection else results.panel.tvars[0]
    tests: list[RivalTest] = []
    for variable in dict.fromkeys(fit.q_variables or [best]):
        tests += _against_each(results, fit, variable, level, resampling)
    rivalry = Rivalry(tuple(tests), resampling.draws, resampling.seed)
    notes = tuple(_warning(results, test) for test in rivalry.explanations().values())
    return replace(results, rivalry=replace(rivalry, notes=notes))


def _against_each(results: Results, fit: Fit, variable: str, level: float, resampling: Resampling) -> list[RivalTest]:
    panel = results.panel
    equation, theta = _without(results, fit, variable)
    transition = [_along(panel, panel.column(variable), tested_order(results, fit))]
    pairs: list[tuple[Sequence[Expansion], Sequence[Expansion]]] = [([], transition)]
    for rival in RIVALS:
        terms = rival.terms(panel, variable)
        pairs += [(terms, transition), (transition, terms)]
    cluster = clusters_can_reject(panel.layout, level)
    observed, statistics = {}, []
    for place, (held, tested) in enumerate(pairs):
        if tested:
            hypothesis = results.estimator.hypothesis(equation, theta, held, tested)
            observed[place] = hypothesis.test().LM1_X
            statistics.append(LinearDraws.of(hypothesis, cluster))
    with resampling.running(f"rivals of {variable}", 1) as run:
        drawn = dict(zip(observed, run.draw(SideBySide(tuple(statistics))).T, strict=True))
    alone, *pvalues = (_pvalue(observed.get(j, np.nan), drawn.get(j)) for j in range(len(pairs)))
    # `select` has decided already, on other draws.
    found = results.selection.decisions[0].rejected if results.selection else alone <= level

    tests = []
    for rival, beside, own in zip(RIVALS, pvalues[::2], pvalues[1::2], strict=True):
        explains = bool(found and not beside <= level and own < rival.support)
        note = rival.idle.format(variable=variable) if np.isnan(own) else ""
        tests.append(RivalTest(rival.name, variable, alone if note else beside, own, explains, note))
    return tests


def _pvalue(observed: float, drawn: Floats | None) -> float:
    """As in `select`, the sample counts as one more draw."""
    if drawn is None or np.isnan(observed):
        return np.nan
    return familywise_pvalue(np.array([observed]), drawn[:, None])


def _without(results: Results, fit: Fit, variable: str) -> tuple[Equation, Floats]:
    """The null model and its θ: the fit less its transitions in this variable."""
    model, theta = fit.arrays.switching, fit.arrays.estimate.theta
    kept = [one.variable != variable for one in fit.transitions]
    parts = [theta[part] for part in compress(model.theta_slices, kept)]
    others = model.keeping(tuple(map(int, np.flatnonzero(kept))))
    equation = replace(fit.arrays.equation, switching=others) if parts else results.panel.equation(others)
    return equation, np.concatenate([np.zeros(0), *parts])


def _warning(results: Results, test: RivalTest) -> Note:
    remedy = next(rival.remedy for rival in RIVALS if rival.name == test.name)(results, test.variable)
    return said.RIVAL_EXPLANATION(
        test.variable, variable=test.variable, rival=said.MEANINGS[test.name], pvalue=test.pvalue, remedy=remedy
    )


def as_table(rivalry: Rivalry) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, rivalry.least_favourable())).set_index("name").rename_axis("rival")
    table = table[["pvalue", "rival_pvalue", "explains", "variable", "note"]]
    table.attrs.update(draws=rivalry.draws, seed=str(rivalry.seed), headings=said.HEADINGS)
    return captioned(table, "The transition against its rivals", said.RULE)
