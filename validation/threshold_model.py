"""González's (2004) Table 2.11, and the size, power and coverage of `threshold_model`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import pypstr
from pypstr.alternatives import threshold_model
from pypstr.companions.common.dynamics import Sample
from pypstr.companions.common.simulated import FEW_INDIVIDUALS, monte_carlo_pvalue
from pypstr.companions.threshold.location import prepare_search
from pypstr.companions.threshold.number import resampler
from pypstr.errors import PSTRWarning
from pypstr.notes.listening import caught
from validation import country_designs
from validation.cells import Cell, markdown, rejection_rate, size_table
from validation.rate_claims import RateClaims, command
from validation.threshold_designs import PANELS, PanelDesign

TRIM = 0.05
DRAWS = 19
JUMPS = (0.25, 0.5, 2)
# The last two are bootstrapped row by row.
DESIGNS = (*PANELS, PanelDesign(5, 20), PanelDesign(1, 100))
FIXED = ["vala", "vala2", "vala3", "debta", "vala_debta"]
# Tables 2.10 and 2.11, from 563 firms. Hansen99 has 560.
PUBLISHED = {"threshold": 0.0157, "cfa_regime1": 0.0582, "cfa_regime2": 0.0938, "F, 0 vs 1": 44.3, "F, 1 vs 2": 9.1}


def investment_data() -> pd.DataFrame:
    data = pypstr.load_hansen99()
    return data.assign(vala2=data.vala**2, vala3=data.vala**3, vala_debta=data.vala * data.debta)


def investment_model(data: pd.DataFrame) -> pypstr.PSTR:
    """González's equation 2.21: only the coefficient of cash flow changes, with the level of debt."""
    return pypstr.PSTR(data, "inva", [*FIXED, "cfa"], "cfa", tvars="debta", entity="cusip", time="year")


def application(claims: RateClaims) -> str:
    model = investment_model(investment_data())
    one = threshold_model(model, draws=0)
    claims.between("the threshold in Hansen99", one.thresholds[0], *[PUBLISHED["threshold"]] * 2)
    wild = threshold_model(model, thresholds=2, draws=999, seed=1).tests
    resampled = threshold_model(model, thresholds=2, draws=999, seed=1, bootstrap="resample").tests
    ours = [one.thresholds[0], *one.params.iloc[-2:], *wild.statistic]
    rows: list[tuple[object, ...]] = [
        (name, f"{value:.3g}", figure) for (name, figure), value in zip(PUBLISHED.items(), ours, strict=True)
    ]
    for test, figure in zip(wild.index, ("0.000", "0.26"), strict=True):
        rows.append((f"p, {test}, resample", f"{resampled.pvalue[test]:.3f}", figure))
        rows.append((f"p, {test}, wild", f"{wild.pvalue[test]:.3f}", ""))
    return markdown(["", "Ours", "Published"], rows)


def with_jumps(sample: Sample, thresholds: tuple[float, ...], jump: float) -> Sample:
    """Both slopes rise by `jump` at each threshold."""
    return replace(sample, y=sample.y + jump * sample.k.sum(axis=0) * np.searchsorted(thresholds, sample.q))


def rate(design: PanelDesign, bootstrap: str, true: tuple[float, ...], null: int, jump: float, count: int) -> float:
    """How often `null` thresholds are rejected for one more."""
    rng, pvalues = np.random.default_rng([DESIGNS.index(design), len(true)]), []
    for _ in range(count):
        sample = with_jumps(design.draw(rng), true, jump)
        search = prepare_search(sample, (TRIM,) * (null + 1))
        layout = sample.layout
        clusters = layout.entity if layout.individuals >= FEW_INDIVIDUALS else np.arange(layout.rows)
        drawn = search.bootstrap(null, DRAWS, resampler(layout, clusters, bootstrap, rng))
        pvalues.append(monte_carlo_pvalue(search.statistic(search.null.residuals, null + 1), drawn))
    return rejection_rate(pvalues)


def firms(design: PanelDesign, rng: np.random.Generator) -> pd.DataFrame:
    sample = design.draw(rng)
    keys = {"unit": sample.layout.entity, "year": sample.layout.period}
    return pd.DataFrame({**keys, "y": sample.y, "q": sample.q, "x": sample.x[0], "x2": sample.x[1]})


def coverage(
    draw: Callable[[np.random.Generator], pd.DataFrame], jump: float, count: int, options: dict[str, object]
) -> np.ndarray:
    """Through the public call, with every slope 1 up to q = 0 and 1 + jump above it.

    The shares of samples in which the 95% interval holds the true threshold, 0; in which the slopes' Wald intervals and
    their unions hold them; with a warning; and the Wald intervals' share among those without one.
    """
    rng, found = np.random.default_rng(9), []
    for _ in range(count):
        data = draw(rng)
        names = [name for name in ("x", "x2") if name in data]
        data["y"] += jump * data[names].sum(axis=1) * (data["q"] > 0)
        with caught(PSTRWarning):
            model = pypstr.PSTR(data, "y", names, tvars="q", **country_designs.KEYS, **options)  # type: ignore[arg-type]
            fit = threshold_model(model, trim=TRIM, draws=0)
        truth, (_, lower, upper) = np.repeat([1, 1 + jump], len(names)), fit.intervals.loc[1]
        ends = (fit.conf_int(method=method) for method in ("wald", "union"))
        held = [((end["lower"] <= truth) & (truth <= end["upper"])).mean() for end in ends]
        found.append([lower <= 0 <= upper, *held, bool(fit.warnings)])
    table = np.array(found, dtype=float)
    quiet = table[table[:, 3] == 0, 1]
    return np.append(table.mean(axis=0), quiet.mean() if len(quiet) else np.nan)


def coverages(count: int, claims: RateClaims) -> str:
    countries = partial(country_designs.panel, N=25, T=35)
    designs: list[tuple[str, Callable[[np.random.Generator], pd.DataFrame], dict[str, object], int]] = [
        *((str(design), partial(firms, design), {}, count) for design in PANELS[:2]),
        ("25 × 35, countries", partial(countries, "plain"), {}, count),
        ("the same, jackknife", partial(countries, "plain"), {"vcov": "jackknife"}, max(count // 4, 1)),
        ("25 × 35, two factors", partial(countries, "factor"), {"factors": 2}, max(count // 4, 1)),
    ]
    rows = []
    for label, draw, options, samples in designs:
        for jump in JUMPS:
            rates = coverage(draw, jump, samples, options)
            claims.rate(f"{label}, jump {jump}, the threshold's coverage", rates[0], samples, 0.93, 1)
            claims.rate(f"{label}, jump {jump}, the unions' coverage", rates[2], samples, 0.88, 1)
            rows.append([label, jump, samples, *(f"{100 * rate:.1f}" for rate in rates)])
    header = ["Threshold", "Slopes, Wald", "Slopes, union", "Warned", "Wald, if not warned"]
    return markdown(["Panel", "Jump", "Samples", *header], rows)


def main(replications: int, claims: RateClaims) -> None:
    (iid, rough), fewer = PANELS[:2], max(replications // 4, 1)
    cases: list[tuple[PanelDesign, str, tuple[float, ...], int]] = [(d, "wild", (), replications) for d in DESIGNS]
    cases += [(rough, "wild", (0,), fewer), (rough, "wild", (-0.7, 0.7), fewer)]
    cases += [(design, "resample", (), replications) for design in (iid, rough)]
    sizes = [
        Cell((design, bootstrap, f"{len(true)} vs {len(true) + 1}"), rate(design, bootstrap, true, len(true), 1, n), n)
        for design, bootstrap, true, n in cases
    ]
    claims.sizes(sizes[:-1])
    power = []
    for design in (iid, rough):
        rates = [rate(design, "wild", (0,), 0, jump, fewer) for jump in JUMPS[:2]]
        claims.rate(f"{design}, power", rates[1], fewer, 0.8, 1)
        power.append((design, *(f"{100 * found:.1f}" for found in rates)))
    print("Investment and debt:", application(claims), sep="\n\n", end="\n\n")
    print("Size:", size_table(["Panel", "Bootstrap", "Test"], sizes), sep="\n\n", end="\n\n")
    print("Power, %:", markdown(["Panel", *(f"Jump {jump}" for jump in JUMPS[:2])], power), sep="\n\n", end="\n\n")
    print("Coverage of 95% intervals, %:", coverages(fewer, claims), sep="\n\n")


if __name__ == "__main__":
    command(main, __doc__)
