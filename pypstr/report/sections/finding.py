"""What the results say, in plain sentences that claim no more than the tests support."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pypstr.core.linalg.arrays import Floats
from pypstr.core.shapes.catalogue import SHAPES
from pypstr.post.coefficients import coefficient_tables, regressors
from pypstr.post.where import Where
from pypstr.report import evidence
from pypstr.report.blocks import Block, Caution, Note, Paragraph
from pypstr.report.regimes import switching_names
from pypstr.report.sections import selection
from pypstr.report.sections.estimates import errors_kind, estimated_by
from pypstr.report.sections.summary import model_name, size
from pypstr.report.words import count, level, series, significant
from pypstr.results import Fit, Results, Selection, Transition

_LEVEL = 0.05
_DIGITS = 3
_MOST_NAMED = 6
# A range of coefficients is read off at most this many rows, the same ones each time.
_MOST_ROWS = 20_000


def finding(results: Results) -> Iterator[Block]:
    fit, sample = results.fit, f"The data on {results.panel.dep} are {size(results.panel)}."
    if results.selection:
        yield Paragraph(_selected(results, results.selection))
    else:
        yield Paragraph(" ".join([*_homogeneity(results), _given(fit)]))
    if fit:
        for sentences in (_shape(fit), _coefficients(results, fit), _evaluation(results)):
            if text := " ".join(sentences):
                yield Paragraph(text)
    if notes := results.notes():
        yield Caution(
            f"These results come with {count(len(notes), 'warning')}. See Warnings, below, before quoting them."
        )
    exogenous = "instruments, the other regressors" if results.choices.instruments else "regressors"
    sample = " ".join([sample, *estimated_by(results)])
    caveat = (
        f" The estimates are associations within individuals, and are causal only if the {exogenous} and the "
        "transition variables are exogenous. Standard errors take the model's form as given, and are "
    )
    yield Note(f"{sample}{caveat}{errors_kind(fit)}." if fit else sample)


def _selected(results: Results, chosen: Selection) -> str:
    first, fit, tvars = chosen.decisions[0], results.require_fit("select"), results.panel.tvars
    tested = [name for name in tvars if name in (one.variable for one in first.candidates)]
    allowing = f"; it allows for the {len(tested)} candidates tried" * (len(tested) > 1)
    test = f"at the {level(first.level)} level ({selection.evidence(first, chosen.draws)}{allowing})"
    slopes = f"the coefficients in the regression of {results.panel.dep}"
    if not first.rejected:
        return (
            f"The tests find no evidence that {slopes} change with {series(tested, 'or')}: homogeneity is not rejected "
            f"{test}. The linear model is kept. That does not prove the coefficients constant."
        )
    outcome = f"The model chosen is a {model_name(fit)}."
    if not fit.transitions:
        outcome = "Yet no transition was added, so the linear model shown here is not adequate."
    elif chosen.decisions[-1].rejected:
        outcome += " It still leaves some heterogeneity unexplained."
    return f"There is evidence that {slopes} are not constant: homogeneity is rejected {test}. {outcome}"


def _verdict(found: evidence.Evidence) -> str:
    return f"is {'rejected' if found.pvalue <= _LEVEL else 'not rejected'} at the {level(_LEVEL)} level ({found})"


def _homogeneity(results: Results) -> Iterator[str]:
    tests, nonlinear = evidence.homogeneity(results), bool(results.fit and results.fit.transitions)
    if not tests:
        yield "No test of homogeneity is at hand, so nothing here shows whether the coefficients vary."
        return
    for found in sorted(tests, key=lambda one: one.pvalue)[:_MOST_NAMED]:
        yield f"The hypothesis that the coefficients do not change with {found.variable} {_verdict(found)}."
    if len(tests) > _MOST_NAMED:
        yield "The other candidates have larger p-values."
    if len(results.panel.tvars) > 1:
        yield f"No allowance is made for trying {len(results.panel.tvars)} candidates."
    if nonlinear and all(found.pvalue > _LEVEL for found in tests):
        yield "The data may thus have no such transition, and then its estimates mean nothing."


def _given(fit: Fit | None) -> str:
    return f"The model fitted, as specified by the user, is a {model_name(fit)}." if fit else "No model is fitted yet."


def _shape(fit: Fit) -> Iterator[str]:
    for transition, q in zip(fit.transitions, fit.arrays.switching.q, strict=True):
        at = series(significant(c, _DIGITS, float(q.std()) / 10) for c in transition.c)
        outside = ", outside the data" * bool(transition.c.min() < q.min() or transition.c.max() > q.max())
        where = "is half-way" if SHAPES[transition.shape].monotone else "is centred, with g = 0,"
        yield f"The transition in {transition.name} {where} at {at}{outside}."
    if fit.search and (fit.search.on_limits or fit.search.rivals):
        cause = "the search ended on a limit" if fit.search.on_limits else "other values fit nearly as well"
        yield f"Its shape is not well determined: {cause}." if len(fit.transitions) == 1 else f"However, {cause}."


def _coefficients(results: Results, fit: Fit) -> Iterator[str]:
    """At values of q that occur: the extreme regimes may lie far outside the data."""
    names = switching_names(fit) or results.panel.indep
    one_curve = len(fit.transitions) <= 1 and all(transition.m <= 2 for transition in fit.transitions)
    yield from (_at_landmarks if one_curve else _ranges)(results, fit, names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        yield f"The table of estimates has the other {len(names) - _MOST_NAMED}."
    for name in dict.fromkeys(t.variable for t in fit.transitions if t.variable in regressors(results)):
        yield f"As {name} also drives a transition, its coefficient is not its whole marginal effect."


def _at_landmarks(results: Results, fit: Fit, names: Sequence[str]) -> Iterator[str]:
    points = _landmarks(fit.transitions[0], fit.arrays.switching.q[0]) if fit.transitions else {}
    places = [f" where {fit.transitions[0].variable} is {place}" for place in points] or [""]
    tables = coefficient_tables(results, Where((np.array(list(points.values())),) * bool(points), pd.Index(places)))
    for name in names:
        values = (_with_error(fit, value, error) + place for place, value, error in tables[name].itertuples())
        yield f"The coefficient of {name} is {series(values)}."
    if points:
        scale = (points["high"] - points["low"]) / 10
        text = {place: significant(value, _DIGITS, scale) for place, value in points.items()}
        middle = f" The turning point, {text['at the turning point']}, is where g is least." if len(points) > 2 else ""
        ends = f"{fit.transitions[0].variable}, {text['low']} and {text['high']}"
        yield f"Low and high are the 10th and 90th percentiles of {ends}.{middle}"


def _with_error(fit: Fit, value: float, error: float) -> str:
    if fit.errors_mean_nothing:
        return significant(value, _DIGITS)
    return f"{significant(value, _DIGITS, error)} (s.e. {significant(error, 2)})"


def _landmarks(transition: Transition, q: Floats) -> dict[str, float]:
    """For m = 2 and the exponential the ends look alike, and the turning point shows the difference."""
    low, high = np.quantile(q, [0.1, 0.9])
    turns = (transition.m == 2 or not SHAPES[transition.shape].monotone) and q.min() < transition.c.mean() < q.max()
    return {"low": low, **({"at the turning point": float(transition.c.mean())} if turns else {}), "high": high}


def _ranges(results: Results, fit: Fit, names: Sequence[str]) -> Iterator[str]:
    rows = np.random.default_rng(0).permutation(results.panel.layout.rows)[:_MOST_ROWS]
    tables = coefficient_tables(results, Where(tuple(q[rows] for q in fit.arrays.switching.q), pd.Index(rows)))
    for name in names:
        ends = tables[name]["estimate"].quantile([0.1, 0.9])
        low, high = (significant(end, _DIGITS) for end in ends)
        yield f"The estimated coefficient of {name} lies between {low} and {high} for the middle 80% of the rows."


def _evaluation(results: Results) -> Iterator[str]:
    constancy, heterogeneity = evidence.constancy(results), evidence.heterogeneity(results)
    if not (constancy or heterogeneity):
        yield "No evaluation test is at hand, so the model has not been checked."
    elif results.conventions.evaluation_warnings:
        yield "The evaluation tests below are R's, which are not valid, so no conclusion is drawn from them."
    else:
        if constancy:
            yield f"Constancy of the model's parameters over time {_verdict(constancy)}."
        if heterogeneity:
            yield f"The hypothesis that no heterogeneity in {heterogeneity.variable} remains {_verdict(heterogeneity)}."
        if any(found and found.pvalue <= _LEVEL for found in (constancy, heterogeneity)):
            yield "The model may therefore miss part of the variation in the coefficients."
