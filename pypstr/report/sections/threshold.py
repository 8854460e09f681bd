"""A threshold model: what it finds, its tables, and its plot."""

from collections.abc import Iterator
from itertools import pairwise
from math import isfinite

import numpy as np

from pypstr.companions.threshold.fit import ThresholdFit, has_origin, open_ends, origin_of
from pypstr.companions.threshold.intervals import critical_value
from pypstr.core.estimators.scores import ScoreTests
from pypstr.core.estimators.validity import instrumental
from pypstr.report.blocks import Block, Caution, Heading, Number, Paragraph, Row, SmallPrint, Table
from pypstr.report.formats import html
from pypstr.report.sections.estimates import method
from pypstr.report.words import count, level, p_equals, percent, pvalue, series, significant, stars, whole


def regime_names(fit: ThresholdFit, up_to: str = "<=", name: str = "") -> list[str]:
    """As in "q <= 1.5", "1.5 < q <= 3" and "q > 3", with as many digits as tell the thresholds apart."""
    digits = next(d for d in range(4, 18) if len({f"{c:.{d}g}" for c in fit.thresholds}) == len(fit.thresholds))
    cuts, name = [f"{c:.{digits}g}" for c in fit.thresholds], name or fit.tvar
    middle = [f"{low} < {name} {up_to} {high}" for low, high in pairwise(cuts)]
    return [f"{name} {up_to} {cuts[0]}", *middle, f"{name} > {cuts[-1]}"]


def errors_proviso(fit: ThresholdFit) -> str:
    known = not has_origin(fit) or origin_of(fit).regimes.as_known
    return "take the thresholds as known" if known else "allow for the error in the thresholds"


def errors_note(fit: ThresholdFit) -> str:
    kind = "clustered by individual" if fit.clustered else "robust to heteroskedasticity"
    if has_origin(fit):
        kind = origin_of(fit).regimes.covariance.description
    quantiles = f" (t with {fit.df:g} degrees of freedom)" * isfinite(fit.df)
    return f"{kind}{quantiles}, and {errors_proviso(fit)}"


def intervals_note(fit: ThresholdFit, where: str = "") -> str:
    test = "its likelihood ratio"
    if has_origin(fit) and not origin_of(fit).regimes.as_known:
        test = "GMM's distance statistic" if origin_of(fit).regimes.by_moments else test
        test += ", scaled by its robust variance" + ", at Hansen's critical value" * (not fit.kink)
    elif (fit.critical_values > critical_value(fit.level)).any():
        test += ", widened for heteroskedastic or correlated errors by a rule of pypstr's own"
    return f"A threshold's {level(fit.level)} interval{where} inverts {test}."


def method_notes(fit: ThresholdFit, name: str = "") -> list[str]:
    """What sets the model apart from Hansen's, and any shortcut in its search."""
    if not has_origin(fit):
        return []
    origin, name, notes = origin_of(fit), name or fit.tvar, []
    if fit.kink:
        notes.append(f"The regression line has a kink and no jump, so only the slope of {name} changes.")
    if origin.regimes.stepped:
        notes.append(
            f"Each regime has an intercept of its own, which is part of {name}'s direct effect and not tested."
        )
    if origin.regimes.by_moments:
        notes.append(f"Thresholds minimise the first step's GMM criterion, with sigmoids of {name} in the instruments.")
    elif instrumental(origin.regimes.estimator):
        notes.append("Thresholds are found by least squares, given the instrumented regressors' coefficients.")
    if origin.grid and len(fit.likelihood_ratios) == origin.grid:
        notes.append(f"Only {origin.grid} values of {name} are tried.")
    return notes


def statistic_name(fit: ThresholdFit) -> str:
    return "sup LM" if has_origin(fit) and isinstance(origin_of(fit).regimes.estimator, ScoreTests) else "F"


def bootstrap_name(fit: ThresholdFit) -> str:
    return f"{fit.bootstrap} {'score ' * (statistic_name(fit) != 'F')}bootstrap"


def finding(fit: ThresholdFit, digits: int) -> Paragraph:
    where = series(
        f"{c} ({level(fit.level)} interval {low} to {high})"
        for c, low, high in fit.intervals.map(lambda value: significant(value, digits)).to_numpy()
    )
    several = len(fit.thresholds) > 1
    text = f"The {'thresholds' if several else 'threshold'} in {fit.tvar} {'are' if several else 'is'} {where}."
    text += open_ends(fit)
    if not fit.draws:
        return Paragraph(f"{text} It was not tested whether there is any threshold.")
    pvalues = fit.tests["pvalue"].to_numpy()
    supported = int(np.append(pvalues <= 0.05, False).argmin())
    if supported == 0:
        verdict = f"The linear model is not rejected at the 5% level ({p_equals(pvalues[0])}), so there may be none."
    elif supported < len(pvalues):
        further = p_equals(pvalues[supported])
        verdict = f"At the 5% level the tests support only {count(supported, 'threshold')}: one more has {further}."
    else:
        verdict = f"{'Each is' if several else 'It is'} significant at the 5% level ({series(map(p_equals, pvalues))})."
    return Paragraph(f"{text} {verdict}")


def tests(fit: ThresholdFit, digits: int) -> Iterator[Block]:
    shown = {"statistic": statistic_name(fit)} | (
        {"critical_10": "10%", "critical_5": "5%", "critical_1": "1%"} if fit.draws else {}
    )
    rows: list[Row] = [
        [
            str(name),
            *(Number(significant(row[key], digits)) for key in shown),
            *[Number(pvalue(row["pvalue"], 3))] * bool(fit.draws),
            Number(significant(row["ssr"], digits + 3)),
        ]
        for name, row in fit.tests.iterrows()
    ]
    yield Table.of(["Thresholds", *shown.values(), *["p-value"] * bool(fit.draws), "Sum of squares"], rows)
    if fit.draws:
        yield SmallPrint(f"Critical values and p-values: {bootstrap_name(fit)}, {fit.draws} draws, seed={fit.seed}.")


def printout(fit: ThresholdFit, digits: int = 4) -> list[Block]:
    regimes: list[Row] = [
        [f"{number}: {name}", whole(int(rows)), Number(percent(rows / fit.nobs))]
        for number, (name, rows) in enumerate(zip(regime_names(fit), fit.regime_sizes, strict=True), 1)
    ]
    estimates = zip(fit.params.items(), fit.std_errors, fit.pvalues, strict=True)
    coefficients: list[Row] = [
        [
            str(name),
            Number(significant(value, digits), stars(p)),
            Number(significant(error, digits)),
            Number(pvalue(p, 3)),
        ]
        for (name, value), error, p in estimates
    ]
    results = origin_of(fit).results if has_origin(fit) else None
    estimator = [method(results)] if results and statistic_name(fit) != "F" else []
    notes = [*estimator, *method_notes(fit), f"Standard errors are {errors_note(fit)}.", intervals_note(fit)]
    return [
        Heading(
            f"{'Kink' if fit.kink else 'Threshold'} model {f'of {results.panel.dep} ' if results else ''}in {fit.tvar}"
        ),
        finding(fit, digits),
        Table.of(["Regime", "Rows", "Share"], regimes),
        Table.of(["Coefficient", "Estimate", "Std. error", "p-value"], coefficients),
        SmallPrint(" ".join(notes)),
        *tests(fit, digits),
        *map(Caution, fit.warnings),
    ]


def picture(fit: ThresholdFit) -> Block:
    # Importing these loads matplotlib.
    from pypstr.report.plots.likelihood_ratio import draw_likelihood_ratios
    from pypstr.report.plots.options import Pen
    from pypstr.report.plots.sheet import Sheet
    from pypstr.report.plots.style import default_style

    caption = (
        f"The likelihood ratio of each value of {fit.tvar} as the threshold. Values under the dashed line are not "
        f"rejected, and the shaded {level(fit.level)} interval spans them."
    )
    with default_style():
        return html.picture(caption, draw_likelihood_ratios(Sheet(pyplot=False), fit, Pen()))
