"""How far each shortcut, and each method of our own, is from the standard one on real panels.

python -m validation.shortcuts [--only jackknife refits means halves gmm threshold roots ...] [--samples 199]

It needs R with plm, for Produc, Cigar and EmplUK, and saving-investment.csv and Hansen99 in the folder PYPSTR_DATA.
`--samples` is the number of bootstrap draws.
"""

from dataclasses import replace
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import pypstr
from pypstr.core.linalg.arrays import Floats
from pypstr.model import results_of
from validation.claims import Claims, run_parts
from validation.real_panels import Real, in_r, real

PERCENTILES = [0.1, 0.5, 0.9]
COUNTRIES = ("saving-investment", "Produc", "Cigar")


def span(values: Any) -> str:
    return f"{np.min(values):.2f} to {np.max(values):.2f}"


def jackknife(claims: Claims, _: int) -> None:
    print("Linear models: the jackknife's errors over those from making the model without each individual")
    for name in COUNTRIES:
        for factors in (2, 3, "cce"):
            panel = real(name)
            fitted = panel.model(factors=factors, vcov="jackknife").EstPSTR()
            refits = np.array([panel.model(rows, factors=factors).EstPSTR().params for rows in panel.without_each()])
            ratios = fitted.std_errors / np.linalg.norm(refits - fitted.params.to_numpy(), axis=0)
            print(name, factors, span(ratios), flush=True)
            claims.between(
                f"{name}, factors={factors}: the worst ratio's distance from 1", abs(ratios - 1).max(), 0, 0.1
            )
    print("Beyond 100 clusters: the errors over those with every cluster refitted, linear and with a transition")
    for name in ("EmplUK", "Hansen99"):
        for iq in (None, real(name).q):
            quick = results_of(real(name).model(vcov="jackknife").EstPSTR(iq=iq, trim=0.05 * bool(iq)))
            with patch("pypstr.core.covariance.jackknife.MOST_REFITS", 1000):
                whole = results_of(real(name).model(vcov="jackknife").EstPSTR(iq=iq, trim=0.05 * bool(iq)))
            errors = [np.sqrt(np.diag(one.require_fit("This").arrays.estimate.cov)) for one in (quick, whole)]
            print(name, iq, span(errors[0][errors[1] > 0] / errors[1][errors[1] > 0]), flush=True)


def refits(claims: Claims, _: int) -> None:
    print("With a transition: the errors of `coefficients` over those from making the model without each individual.")
    print("The jackknife's own, then as printed, then as printed if each refit starts from the estimate")
    for name, factors in product(COUNTRIES, (2, 3, None, "cce")):
        panel = real(name)
        at = list(panel.frame[panel.q].quantile(PERCENTILES))
        fitted = _with_transition(panel, factors=factors, vcov="jackknife")
        others = [_with_transition(panel, rows, factors=factors).coefficients(at=at) for rows in panel.without_each()]
        shifts = np.array([other[panel.x] for other in others]) - fitted.coefficients(at=at)[panel.x].to_numpy()
        with patch("pypstr.steps.estimation.region", return_value=None):
            unwidened = _with_transition(panel, factors=factors, vcov="jackknife")
        with patch("pypstr.core.covariance.jackknife._MOST_WORK", 0):
            descended = _with_transition(panel, factors=factors, vcov="jackknife")
        errors = (one.coefficients(at=at).filter(like="_se").to_numpy() for one in (unwidened, fitted, descended))
        ratios = [error / np.linalg.norm(shifts, axis=0) for error in errors]
        flaw = results_of(fitted).require_fit("This").flaws[0]
        print(name, factors, flaw or "regular", *map(span, ratios), sep=" | ", flush=True)
        if factors in (2, 3):
            claims.between(f"{name}, {factors} factors: distance from 1", np.abs(ratios[0] - 1).max(), 0, 0.1)
            claims.between(f"{name}, {factors} factors: the least ratio as printed", ratios[1].min(), 0.9)


def _with_transition(panel: Real, rows: pd.DataFrame | None = None, **options: Any) -> pypstr.PSTR:
    return panel.model(rows, **options).EstPSTR(iq=panel.q, trim=0.05)


def means(claims: Claims, _: int) -> None:
    print('On unbalanced panels: "cce" less "cce-plain" in standard errors, and "cce-plain" against plm\'s pcce')
    late = real("Cigar").frame.query("year >= 63 + unit % 4 * 4")
    cases = {"saving-investment": None, "EmplUK": None, "Cigar": late}
    for name, rows in cases.items():
        panel = Real(real(name).frame if rows is None else rows, real(name).y, real(name).x, real(name).x[0])
        net, plain = (panel.model(factors=kind).EstPSTR() for kind in ("cce", "cce-plain"))
        code = (
            f'd <- data.frame(b = coef(pcce({panel.y} ~ {" + ".join(panel.x)}, na.omit(read.csv(file("stdin"))), '
            'index = c("unit", "year"), model = "p")))'
        )
        theirs = in_r(code, panel.frame[["unit", "year", panel.y, *panel.x]].to_csv(index=False))["b"].to_numpy()
        gap = np.abs(plain.params.to_numpy() - theirs).max()
        print(name, span(abs(net.params - plain.params) / plain.std_errors), f"pcce within {gap:.1e}", flush=True)
        claims.between(f"{name}: distance from pcce", gap, 0, 1e-6)


def halves(_: Claims, __: int) -> None:
    print("The half-panel estimate less that which drops the first of an odd number of rows, in standard errors")
    for name in ("saving-investment", "Cigar", "Hansen99"):
        panel = real(name)
        frame = panel.frame.assign(before=panel.frame.groupby("unit")[panel.y].shift())
        frame = frame.dropna(subset=[panel.y, "before", *panel.x, panel.q])
        rows = frame.groupby("unit")["year"]
        even = frame[(rows.cumcount() > 0) | (rows.transform("size") % 2 == 0)]
        dynamic = Real(frame, panel.y, ["before", *panel.x], panel.q)
        ours, theirs = (dynamic.model(part, dynamic="half-panel").EstPSTR() for part in (frame, even))
        print(name, f"{len(frame) - len(even)} odd", span(abs(ours.params - theirs.params) / ours.std_errors))
    print("`coefficients` less its extrapolation from whole fits to each half, γ and c too, in standard errors")
    for name in COUNTRIES:
        panel = real(name)
        frame = panel.frame.assign(before=panel.frame.groupby("unit")[panel.y].shift()).dropna(subset="before")
        dynamic, at = Real(frame, panel.y, panel.x, panel.q), list(frame[panel.q].quantile(PERCENTILES))
        first = frame.groupby("unit").cumcount() < frame.groupby("unit")["year"].transform("size") // 2

        def table(rows: pd.DataFrame, kind: str, panel: Real = dynamic, at: list[float] = at) -> pd.DataFrame:
            keys: dict[str, Any] = {"entity": "unit", "time": "year", "dynamic": kind}
            model = pypstr.PSTR(rows, panel.y, ["before", *panel.x], panel.x, panel.q, **keys)
            return model.EstPSTR(iq=panel.q, trim=0.05).coefficients(at=at)

        whole, *parts = (table(rows, "none") for rows in (frame, frame[first], frame[~first]))
        ours, theirs = table(frame, "half-panel"), 2 * whole - (parts[0] + parts[1]) / 2
        for shown in (["before"], panel.x):
            errors = ours[[f"{one}_se" for one in shown]].to_numpy()
            print(name, shown, span(abs(ours - theirs)[shown].to_numpy() / errors), flush=True)


def gmm(_: Claims, __: int) -> None:
    print("The default instruments against the same lags uncentred, as in plm: the distance in standard errors")
    for name, kind in product(("EmplUK", "Hansen99"), ("gmm", "system-gmm")):
        ours, theirs = (real(name).model(lag=True, dynamic=kind, gmm_lags=lags).EstPSTR() for lags in (None, (2, 4)))
        print(name, kind, span(abs(ours.params - theirs.params) / theirs.std_errors), flush=True)
    print("On EmplUK: the effective F, and the robust Wald F")
    for kind in ("gmm", "system-gmm"):
        tests = pypstr.diagnostics.instrument_tests(real("EmplUK").model(lag=True, dynamic=kind).EstPSTR())
        print(kind, *(f"{tests['statistic'][row]:.1f} {wald:.1f}" for row, wald in tests.attrs["wald_F"].items()))


def threshold(_: Claims, __: int) -> None:
    print("Hansen99, with the lag of inva and cfa switching at debta: ours, and two-step GMM on each period's lags")
    frame, x = real("Hansen99").frame, ["lag(inva)", "cfa"]
    model = pypstr.PSTR(frame, "inva", x, x, "debta", entity="unit", time="year", dynamic="gmm")
    ours = pypstr.alternatives.threshold_model(model, draws=19, seed=1)
    location, slopes = _seo_shin(*(frame.pivot(index="year", columns="unit")[one].to_numpy() for one in _SEO_SHIN))
    print(ours.intervals.round(3).to_string(), f"theirs {location:.3f}", sep="\n")
    print("slopes, in our standard errors:", span(abs(ours.params - slopes) / ours.std_errors))


_SEO_SHIN = ("inva", "cfa", "debta")


def _seo_shin(y: Floats, x: Floats, q: Floats) -> tuple[float, Floats]:
    """The threshold and each regime's slopes of y's lag and x, by Seo and Shin's (2016) two steps. Arrays are T × N.

    Each period has its own instruments: a constant, the second lag of y, and x and q with their first lags.
    """
    z = np.stack([np.ones_like(y[2:]), y[:-2], x[2:], x[1:-1], q[2:], q[1:-1]], axis=1)

    def moments(values: Floats) -> Floats:
        return (z * np.diff(values, axis=0)[:, None]).reshape(-1, y.shape[1])

    def step(weight: Floats) -> tuple[float, Floats, Floats]:
        fits, root = [], np.linalg.cholesky(weight).T
        for location in np.quantile(q, np.linspace(0.1, 0.9, 200)):
            low = q[1:] <= location
            terms = np.array([moments(one * side) for side in (low, ~low) for one in (y[:-1], x[1:])])
            slopes, criterion = np.linalg.lstsq(root @ terms.mean(axis=2).T, root @ moments(y[1:]).mean(axis=1))[:2]
            fits.append((criterion[0], location, slopes, moments(y[1:]) - np.tensordot(slopes, terms, 1)))
        return min(fits, key=lambda fit: fit[0])[1:]

    scores = step(np.eye(z.shape[0] * z.shape[1]))[2]
    return step(np.linalg.inv(np.cov(scores)).astype(float))[:2]


def roots(_: Claims, __: int) -> None:
    print("Unit roots with one lag, in y, the regressors and their changes: our p-values beside plm's")
    tests = {"LLC": "levinlin", "IPS": "ips", "Fisher": "madwu"}
    pairs = []
    for name in ("Produc", "Cigar"):
        panel = real(name)
        ours = pypstr.diagnostics.unit_roots(panel.model(), lags=1, seed=1)["pvalue"]
        for variable in (panel.y, *panel.x):
            levels = panel.frame.pivot(index="year", columns="unit", values=variable)
            for shown, table in ((variable, levels), (f"diff({variable})", levels.diff().dropna())):
                code = (
                    f'w <- read.csv(file("stdin")); d <- data.frame(p = sapply(c{tuple(tests.values())}, function(one) '
                    'purtest(w, test = one, exo = "intercept", lags = 1)$statistic$p.value))'
                )
                theirs = in_r(code, table.to_csv(index=False))["p"]
                pairs += [(test, ours[shown, test], p) for test, p in zip(tests, theirs, strict=True)]
    for test, found in pd.DataFrame(pairs, columns=["test", "ours", "plm"]).groupby("test"):
        differ = ((found["ours"] <= 0.05) != (found["plm"] <= 0.05)).sum()
        print(test, f"within {abs(found['ours'] - found['plm']).max():.3f}; {differ} of {len(found)} verdicts differ")


def inherited(_: Claims, count: int) -> None:
    print("robustness() with factors that descend from the baseline's, beside factors estimated from nothing")
    late = replace(real("Cigar"), frame=real("Cigar").frame.query("year >= 63 + unit % 4 * 4"))
    for (name, panel), factors in product({"saving-investment": real(COUNTRIES[0]), "Cigar": late}.items(), (2, 3)):
        fitted = _with_transition(panel, factors=factors)
        quick = fitted.robustness(seed=1, iB=count)
        with patch("pypstr.steps.setup.handing_on_factors", lambda results: results):
            whole = fitted.robustness(seed=1, iB=count)
        gaps = {column: f"{abs(quick[column] - whole[column]).max():.3f}" for column in ("pvalue", "effect")}
        print(
            name, factors, gaps, "verdicts differ in", list(quick.index[quick["holds"] != whole["holds"]]), flush=True
        )


def draws(_: Claims, count: int) -> None:
    print("The cluster bootstrap's p-value of homogeneity beside two factors, and with them estimated on every draw")
    for name in COUNTRIES:
        panel = real(name)
        model = panel.model(factors=2).LinTest().WCB_LinTest(9999, seed=1).EstPSTR()
        fitted, tested = results_of(model).require_fit("This"), model.wcb_test.to_frame().iloc[0]  # type: ignore[union-attr]
        layout, rows = fitted.arrays.layout, panel.frame.iloc[results_of(model).panel.rows]
        drawn = []
        for signs in np.random.default_rng(1).choice([-1, 1], (count, layout.individuals)):
            y = fitted.arrays.y + (layout.expand(signs) - 1) * fitted.residuals
            drawn.append(_statistic(panel.model(rows.assign(**{panel.y: y}), factors=2).LinTest()))
        print(name, f"{tested['WCB_PV']:.3f} {np.mean(np.array(drawn) >= _statistic(model)):.3f}", flush=True)


def _statistic(model: pypstr.PSTR) -> float:
    return float(model.test.to_frame()["LM1_X"].iloc[0])  # type: ignore[union-attr]


def shocks(_: Claims, __: int) -> None:
    print("With time effects: p-values of our test, CD and scaled LM; the factors of 'auto', and of Bai and Ng's ICp2")
    for name in (*COUNTRIES, "Hansen99"):
        panel = real(name)
        pvalues = pypstr.diagnostics.cross_section_dependence(panel.model(time_effects=True))["pvalue"]
        chosen = results_of(panel.model(time_effects=True, factors="auto")).factors
        fits = [results_of(panel.model(time_effects=True, factors=k).EstPSTR()).require_fit("This") for k in range(6)]
        layout = fits[0].arrays.layout
        sizes = np.array([layout.individuals, layout.periods])
        criteria: Floats = np.log([one.ssr for one in fits]) + np.arange(6) * sizes.sum() / sizes.prod() * np.log(
            sizes.min()
        )
        shown = (f"{pvalues[row]:.3f}" for row in ("robust", "CD", "LM_scaled"))
        print(name, *shown, "|", chosen.count if chosen else 0, criteria.argmin(), flush=True)


def screens(_: Claims, count: int) -> None:
    print("leave one out on EmplUK: the least favourable p-value among the most influential firms, and among all 140")
    fitted = real("EmplUK").model().EstPSTR()
    for most in (100, 140):
        with patch("pypstr.findings.robustness.checks._EVERY_UP_TO", most):
            print(f"{fitted.robustness(seed=1, iB=5 * count)['pvalue']['leave one out']:.3f}", flush=True)
    print("threshold_effect on Hansen99: the statistics on the splits tried, and on all")
    for most in (1000, 10**6):
        with patch.multiple("pypstr.companions.carrasco.statistics", _MOST_SPLITS=most, _WORK=2**24 * (most // 1000)):
            table = pypstr.diagnostics.threshold_effect(real("Hansen99").model(), draws=19, seed=1)
        print(table["statistic"].round(2).to_dict(), flush=True)


PARTS = (jackknife, refits, means, halves, gmm, threshold, roots, inherited, draws, shocks, screens)

if __name__ == "__main__":
    run_parts({part.__name__: part for part in PARTS}, __doc__, 199)
