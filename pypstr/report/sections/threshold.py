"""A threshold model: what it finds, its tables, and its plot."""

from collections.abc import Iterator
from itertools import pairwise
from math import isfinite

import numpy as np

from pypstr.companions.threshold.fit import ThresholdFit, origin_of
from pypstr.companions.threshold.intervals import critical_value
from pypstr.report.blocks import Block, Caution, Heading, Note, Number, Paragraph, Row, Table
from pypstr.report.formats import html
from pypstr.report.words import count, level, p_equals, percent, pvalue, series, significant, stars, whole


def regime_names(fit: ThresholdFit, up_to: str = "<=", name: str = "") -> list[str]:
    """As in "q <= 1.5", "1.5 < q <= 3" and "q > 3", with as many digits as tell the thresholds apart."""
    digits = next(d for d in range(4, 18) if len({f"{c:.{d}g}" for c in fit.thresholds}) == len(fit.thresholds))
    cuts, name = [f"{c:.{digits}g}" for c in fit.thresholds], name or fit.tvar
    middle = [f"{low} < {name} {up_to} {high}" for low, high in pairwise(cuts)]
    return [f"{name} {up_to} {cuts[0]}", *middle, f"{name} > {cuts[-1]}"]


def errors_note(fit: ThresholdFit) -> str:
    quantiles = f" (t with {fit.df:g} degrees of freedom)" * isfinite(fit.df)
    return f"{origin_of(fit).regimes.covariance.description}{quantiles}, and take the thresholds as known"


def intervals_note(fit: ThresholdFit, where: str = "") -> str:
    widened = (fit.critical_values > critical_value(fit.level)).any()
    kind = ", widened for heteroskedastic or correlated errors" * bool(widened)
    return f"A threshold's {level(fit.level)} interval{where} inverts its likelihood ratio{kind}."


def finding(fit: ThresholdFit, digits: int) -> Paragraph:
    where = series(
        f"{c} ({level(fit.level)} interval {low} to {high})"
        for c, low, high in fit.intervals.map(lambda value: significant(value, digits)).to_numpy()
    )
    several = len(fit.thresholds) > 1
    text = f"The {'thresholds' if several else 'threshold'} in {fit.tvar} {'are' if several else 'is'} {where}."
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
    shown = {"statistic": "F"} | ({"critical_10": "10%", "critical_5": "5%", "critical_1": "1%"} if fit.draws else {})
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
        yield Note(f"Critical values and p-values: {fit.bootstrap} bootstrap, {fit.draws} draws, seed={fit.seed}.")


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
    return [
        Heading(f"Threshold model of {origin_of(fit).results.panel.dep} in {fit.tvar}"),
        finding(fit, digits),
        Table.of(["Regime", "Rows", "Share"], regimes),
        Table.of(["Coefficient", "Estimate", "Std. error", "p-value"], coefficients),
        Note(f"Standard errors are {errors_note(fit)}. {intervals_note(fit)}"),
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
