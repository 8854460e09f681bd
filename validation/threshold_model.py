"""González's (2004) Table 2.11, and the size, power and interval coverage of `threshold_model`."""

from dataclasses import replace

import numpy as np
import pandas as pd

import pypstr
from pypstr.alternatives import threshold_model
from pypstr.companions.common.dynamics import Sample
from pypstr.companions.common.simulated import monte_carlo_pvalue
from pypstr.companions.threshold.model import (
    likelihood_ratio_intervals,
    likelihood_ratios,
    prepare_search,
    resampler,
)
from validation.cells import Cell, markdown, rejection_rate, size_table
from validation.threshold_designs import PANELS, REPLICATIONS, PanelDesign

TRIM = 0.05
DRAWS = 19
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


def application() -> str:
    model = investment_model(investment_data())
    one = threshold_model(model, draws=0)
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
        search = prepare_search(sample, TRIM)
        drawn = search.bootstrap(null, DRAWS, resampler(sample.layout, bootstrap, rng))
        pvalues.append(monte_carlo_pvalue(search.statistic(search.null.residuals, null + 1), drawn))
    return rejection_rate(pvalues)


def coverage(design: PanelDesign, jump: float) -> float:
    """Of the 95% interval. A threshold is known only up to the gap in q that holds it, named by its lower end."""
    rng, covered = np.random.default_rng([DESIGNS.index(design), 9]), 0
    for _ in range(REPLICATIONS):
        sample = with_jumps(design.draw(rng), (0,), jump)
        search = prepare_search(sample, TRIM)
        positions = search.path(search.null.residuals, 1)[-1][0]
        lower, upper = likelihood_ratio_intervals(likelihood_ratios(search, positions), 0.95)
        covered += lower[0] <= sample.q[sample.q <= 0].max() <= upper[0]
    return covered / REPLICATIONS


def main() -> None:
    iid, rough = PANELS[:2]
    cases: list[tuple[PanelDesign, str, tuple[float, ...], int]] = [(d, "wild", (), REPLICATIONS) for d in DESIGNS]
    cases += [(design, "resample", (), REPLICATIONS) for design in (iid, rough)]
    cases += [(rough, "wild", (0,), 500), (rough, "wild", (-0.7, 0.7), 500)]
    sizes = [
        Cell((design, bootstrap, f"{len(true)} vs {len(true) + 1}"), rate(design, bootstrap, true, len(true), 1, n), n)
        for design, bootstrap, true, n in cases
    ]
    power = [
        (design, jump, f"{100 * rate(design, 'wild', (0,), 0, jump, 500):.1f}", f"{100 * coverage(design, jump):.1f}")
        for design in (iid, rough)
        for jump in (0.25, 0.5)
    ]
    print("Investment and debt:", application(), sep="\n\n", end="\n\n")
    print("Size:", size_table(["Panel", "Bootstrap", "Test"], sizes), sep="\n\n", end="\n\n")
    print("One threshold:", markdown(["Panel", "Jump", "Power, %", "95% interval covers, %"], power), sep="\n\n")


if __name__ == "__main__":
    main()
