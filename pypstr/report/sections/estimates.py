"""The fit: R's tables of estimates, then how well it fits and how γ and c were found."""

from collections.abc import Iterator, Sequence

import numpy as np

from pypstr.core.covariance.jackknife import MOST_REFITS
from pypstr.core.linalg.arrays import Floats
from pypstr.post.descriptives import residual_sd
from pypstr.post.extreme_regimes import extreme_regimes, grouped_blocks, one_of_each_group, switching_names
from pypstr.post.goodness import goodness
from pypstr.post.uncertainty import pvalues
from pypstr.report.blocks import Block, Facts, Heading, Number, Paragraph, Row, SmallPrint, Table
from pypstr.report.regimes import Rename, regime_name
from pypstr.report.sections.summary import effects, further_effects, model_name
from pypstr.report.words import count, decimals, percent, pvalue, series, significant
from pypstr.results import Fit, Results, Search, Transition

_METHODS = {"global": "global search, with no starting values", "local": "local search from the start given"}
_RIVALS_SHOWN = 5
_NO_RATIO = "gamma and c have no t-ratio: gamma = 0 is tested by the homogeneity tests, and c = 0 means nothing."


def title(fit: Fit | None) -> str:
    return f"Results of the {'linear panel regression' if fit and not fit.transitions else 'PSTR estimation'}"


def errors_kind(fit: Fit) -> str:
    if fit.errors_mean_nothing:
        return f"{fit.covariance.description}, which is meaningless for one series"
    layout = fit.arrays.layout
    details = [count(layout.clusters, "cluster")] * (layout.group is not None)
    details += [f"t with {fit.df:g} degree{'s' * (fit.df != 1)} of freedom"] * bool(np.isfinite(fit.df))
    details += _about_the_jackknife(fit)
    widened = ", and widened to allow for other transitions that fit about as well" * bool(fit.region)
    return fit.covariance.description + f" ({'; '.join(details)})" * bool(details) + widened


def _about_the_jackknife(fit: Fit) -> Iterator[str]:
    """Where the refits are not the whole estimation over again, and where its 95% intervals can cover 98%."""
    layout = fit.arrays.layout
    if not fit.arrays.estimate.refitted:
        return
    if fit.search and not fit.refits_afresh:
        yield "each refit starts from the estimate"
    if layout.clusters > MOST_REFITS:
        yield f"the {MOST_REFITS} most influential are refitted and the others approximated"
    elif layout.factors and layout.factors.estimated:
        yield "they can be too large beside common factors"


def estimated_by(results: Results) -> list[str]:
    """Sentences on the estimator and its instruments, unless it is least squares."""
    listed = results.choices.instruments or {}
    said = [f"Estimated by {results.estimator.description}."] if listed or results.choices.corrects_past else []
    return said + instrumented(results)


def method(results: Results) -> str:
    """The estimator, what is absorbed, and the condition on the rows, if any."""
    layout, factors = results.panel.layout, results.factors
    absorbed = ["a constant" if layout.individuals == 1 else f"{effects(results.panel)} effects"]
    absorbed += further_effects(results.panel)
    if factors and factors.by_means:
        absorbed.append(f"individual loadings on {factors.description} (common correlated effects)")
    elif factors and factors.count:
        chosen = "; their number is chosen from the data, by pypstr's own rule" * factors.automatic
        absorbed.append(f"{count(factors.count, 'common factor')} (interactive effects{chosen})")
    if results.panel.direct:
        absorbed.append("a direct effect of q")
    rows = f" Sample: {results.panel.sample.condition}." if results.panel.sample else ""
    return f"Estimated by {results.estimator.description}, with {series(absorbed)}.{rows}"


def instrumented(results: Results, rename: Rename = str) -> list[str]:
    listed = (results.choices.instruments or {}).items()
    return [f"{rename(name)} is instrumented by {series(map(rename, own))}." for name, own in listed]


def estimates(results: Results, digits: int) -> Iterator[Block]:
    yield from parameters(results, digits)
    yield from measures(results.require_fit("print"), digits)


def parameters(results: Results, digits: int) -> Iterator[Block]:
    fit, panel = results.require_fit("print"), results.panel
    linear, slopes = len(panel.x), len(fit.arrays.estimate.beta)

    def table(at: slice, tested: bool = True) -> Table:
        shown = np.zeros(len(fit.labels), bool)
        shown[at] = fit.shown[at]
        return _table(fit.named(shown), fit.values[shown], fit.errors[shown], fit.df, digits, tested)

    also = f" It also has {series(further_effects(panel))}." if panel.layout.further else ""
    how = "" if fit.arrays.estimate.likelihood else f", estimated by {results.estimator.description}"
    yield Paragraph(
        f"A {model_name(fit)}, and {effects(panel)} fixed effects{how}.{also} Standard errors are {errors_kind(fit)}."
    )
    if not fit.transitions:
        yield table(slice(None))
        return
    yield Heading("Parameter estimates in the linear part (first extreme regime)", 3)
    yield table(slice(linear))
    shown = one_of_each_group(fit)
    for groups, at in grouped_blocks(fit).items():
        factors = series(f"g{j + 1} in {shown[j].variable}" for j in groups)
        yield Heading("Parameter estimates in the non-linear part" + f": {factors}" * (len(shown) > 1), 3)
        yield table(slice(linear + at.start, linear + at.stop))
    yield from _other_regimes(results, fit, digits)
    yield Heading("Non-linear parameter estimates", 3)
    yield table(slice(slopes, None), tested=False)
    if fit.held.any():
        yield SmallPrint(held(fit))
    if not fit.arrays.switching.held.all():
        yield SmallPrint(_NO_RATIO)


def held(fit: Fit) -> str:
    """A sentence on the parameters that were given."""
    labels = [label for label, given in zip(fit.labels, fit.held, strict=True) if given]
    how = "are held at the values" if len(labels) > 1 else "is held at the value"
    return f"{series(labels)} {how} given, and the other standard errors take that as known."


def _other_regimes(results: Results, fit: Fit, digits: int) -> Iterator[Block]:
    names = list(switching_names(fit))
    for regime in extreme_regimes(results)[1:]:
        which = "second extreme regime" if len(one_of_each_group(fit)) == 1 else "extreme regime"
        shares = series(
            f"{percent(share)} of rows" + f" for {name}" * bool(name) for name, share in regime.shares.items()
        )
        yield Heading(f"Parameter estimates in the {which} ({regime_name(fit, regime)}: {shares})", 3)
        on = {fit.arrays.switching.groups[j] for j in regime.on}
        blocks = [groups for groups in grouped_blocks(fit) if {*groups} <= on]
        tag = "+".join(["0", *(":".join(str(j + 1) for j in block) for block in blocks)])
        values, errors = regime.coefficients.loc[names].to_numpy().T
        yield _table([f"{name}_{{{tag}}}" for name in names], values, errors, fit.df, digits, tested=True)


def _table(labels: Sequence[str], values: Floats, errors: Floats, df: float, digits: int, tested: bool) -> Table:
    rows: list[Row] = []
    for label, value, error, p in zip(labels, values, errors, pvalues(values, errors, df), strict=True):
        texts = [significant(value, digits, error), significant(error, digits)]
        if tested:
            texts += [significant(value / error, digits), pvalue(p, digits)] if error > 0 else ["", ""]
        rows.append([label, *map(Number, texts)])
    return Table.of(["", "Est", "s.e.", *["t-ratio", "p-val"] * tested], rows)


def measures(fit: Fit, digits: int) -> Iterator[Block]:
    measured = goodness(fit)
    criteria = "; ".join(decimals(one, 2) for one in (measured.aic, measured.bic, measured.hqic))
    yield Heading("Fit", 3)
    yield Facts(
        [
            ("Standard deviation of the residuals", significant(residual_sd(fit), digits)),
            ("Sum of squared residuals", significant(fit.ssr, digits + 3)),
            ("Within R-squared", decimals(measured.rsquared_within, digits)),
            *[("AIC; BIC; HQIC", criteria)] * fit.arrays.estimate.likelihood,
        ]
    )
    if fit.search and not fit.arrays.switching.held.all():
        yield Heading("Search for gamma and c", 3)
        yield from _search(fit, fit.search, digits)


def _search(fit: Fit, search: Search, digits: int) -> Iterator[Block]:
    outcome = f"did not converge (code {search.convergence})" if search.convergence else "converged"
    pairs = [
        ("Method", f"{_METHODS.get(search.method, search.method)}; {outcome}"),
        ("Gradient norm", significant(search.gradient_norm, 2)),
        ("Limits reached", ", ".join(search.on_limits) or "none"),
    ]
    if search.method == "global":
        rivals = f"{count(len(search.rivals), 'rival')} nearly as good" if search.rivals else "none nearly as good"
        pairs.append(("Other local minima", rivals))
    yield Facts(pairs)
    box = {"Start": search.start, "Lower limit": search.lower, "Upper limit": search.upper}
    if columns := {name: theta for name, theta in box.items() if theta is not None}:
        yield Table.of(
            ["Box searched" * (search.lower is not None), *columns], list(_box(fit, list(columns.values()), digits))
        )
    if search.rivals:
        shown = {"Estimate": (fit.transitions, fit.ssr)}
        shown |= {f"Rival {j}": (one.transitions, one.ssr) for j, one in enumerate(search.rivals[:_RIVALS_SHOWN], 1)}
        yield _minima(fit, shown, digits)


def _shape_labels(fit: Fit) -> tuple[str, ...]:
    return fit.labels[len(fit.arrays.estimate.beta) :]


def _box(fit: Fit, thetas: list[Floats], digits: int) -> Iterator[Row]:
    """The search is in δ = log γ, and so are vLower and vUpper; γ is shown too."""
    deltas = [part.start for part in fit.arrays.switching.theta_slices]
    for j, label in enumerate(_shape_labels(fit)):
        values = np.array([theta[j] for theta in thetas])
        # A narrow box far from zero needs more digits to tell its ends apart.
        error = np.ptp(values) / 10 if np.isfinite(values).all() else 0
        if j in deltas:
            yield [f"delta = log({label})", *(Number(significant(value, digits)) for value in values)]
            with np.errstate(over="ignore", under="ignore"):
                values, error = np.exp(values), 0
        yield [label, *(Number(significant(value, digits, error)) for value in values)]


def _minima(fit: Fit, minima: dict[str, tuple[tuple[Transition, ...], float]], digits: int) -> Table:
    columns = [
        [*(significant(value, digits) for t in transitions for value in (t.gamma, *t.c)), significant(ssr, digits + 3)]
        for transitions, ssr in minima.values()
    ]
    rows = zip((*_shape_labels(fit), "Sum of squares"), *columns, strict=True)
    return Table.of(["", *minima], [[label, *map(Number, texts)] for label, *texts in rows])
