"""Rerun cells of Tables 1 to 6 of Demetrescu, Leppin and Reitz (2017), and simulate the size of our extensions."""

from functools import partial

import numpy as np
from scipy import special, stats

from pypstr.companions.common.regression import Regression
from pypstr.companions.common.table import Row
from pypstr.companions.common_transition.by_individual import individual_tests
from pypstr.companions.common_transition.pooled import VARIANTS, common_transition_rows
from pypstr.core.effects.layout import Layout
from validation.cells import SIZE_BAND, Cell, comparison_table, markdown
from validation.panels import autoregressive, fitted, ragged, rates
from validation.rate_claims import RateClaims, command

THEIR_REPLICATIONS = 1000
ERROR_SD = 0.1
# (table, N, T): the four variants.
PUBLISHED = {
    (1, 20, 20): (0.050, 0.054, 0.046, 0.017),
    (2, 20, 50): (0.050, 0.045, 0.034, 0.029),
    (3, 20, 20): (0.436, 0.407, 0.325, 0.169),
    (4, 50, 20): (0.574, 0.568, 0.568, 0.230),
    (5, 20, 50): (0.765, 0.757, 0.695, 0.704),
    (6, 20, 20): (0.428, 0.414, 0.307, 0.252),
}


def published_design(table: int, layout: Layout, rng: np.random.Generator) -> dict[str, Row]:
    """Equation 13. Even tables add a common factor to the errors; 3 and 4 move c₂, and 5 and 6 halve γ₂."""
    x, q = rng.standard_normal((2, layout.rows)), rng.uniform(10, 20, layout.periods)[layout.slot]
    c, gamma, beta = np.full((2, 1), rng.uniform(12, 18)), np.full((2, 1), rng.uniform(1, 3)), rng.uniform(0.1, 0.5, 2)
    if table in (3, 4):
        c[1] *= 1.025 if c[0] < 15 else 0.975
    if table in (5, 6):
        gamma[1] /= 2
    u = rng.standard_normal(layout.rows)
    if table % 2 == 0:
        u += layout.expand(rng.uniform(0.3, 0.7, layout.individuals)) * rng.standard_normal(layout.periods)[layout.slot]
    y = beta @ (x * special.expit(-gamma * (q - c))) + ERROR_SD * u
    return common_transition_rows(fitted(layout, y, x, q, gamma.mean(), c.mean()))


def large_sample_power(table: int, n: int, t: int, draws: int = 20_000) -> float:
    """The `standard` test's power in the design as printed, from the non-central χ², with no code of the package.

    Each regressor's misfit is the part of g₁ − g₂ that its two coefficients cannot absorb.
    """
    rng = np.random.default_rng(table)
    q, c, gamma = rng.uniform(10, 20, (draws, t)), rng.uniform(12, 18, (draws, 1)), rng.uniform(1, 3, (draws, 1))
    first = special.expit(gamma * (q - c))
    second = special.expit(gamma * (q - c * np.where(c < 15, 1.025, 0.975)) if table < 5 else gamma / 2 * (q - c))
    gap, level = (g - g.mean(axis=1, keepdims=True) for g in (first - second, first + second))
    misfit = (gap**2).sum(axis=1) - (gap * level).sum(axis=1) ** 2 / (level**2).sum(axis=1)
    signal = 1 / (rng.uniform(0.1, 0.5, (2, draws)) ** -2).sum(axis=0)
    variance, within = ERROR_SD**2 * (1 + (table % 2 == 0) * (0.25 + 0.4**2 / 12)), 1 - 1 / t
    return float(stats.ncx2.sf(within * stats.chi2.isf(0.05, 2), 2, within * n * misfit * signal / variance).mean())


def own_design(layout: Layout, errors: str, rng: np.random.Generator, apart: float = 0.0) -> Regression:
    """Two persistent regressors with γ = 3 and c = 0 in q ~ N(0, 1), the second's c moved by `apart`."""
    x, q = autoregressive(rng, layout, 0.5, 2), autoregressive(rng, layout, 0.5)[0]
    u = autoregressive(rng, layout, 0.5 * (errors == "dependent"))[0]
    if errors == "dependent":
        u *= np.sqrt((1 + x[0] ** 2) / 2)
    c = np.array([[0.0], [apart]])
    if errors == "own c":
        c = c + layout.expand(rng.uniform(-0.5, 0.5, layout.individuals))
    y = (x * (1 + 2 * special.expit(3 * (q - c)))).sum(axis=0) + u / 2 + layout.time_effects * np.sin(layout.period)
    return fitted(layout, y, x, q, 3, 0)


def pooled(layout: Layout, errors: str, rng: np.random.Generator) -> dict[str, Row]:
    return common_transition_rows(own_design(layout, errors, rng))


def by_individual(layout: Layout, apart: float, rng: np.random.Generator) -> dict[str, Row]:
    frame, _ = individual_tests(own_design(layout, "own c", rng, apart))
    pvalues = {**{str(i): p for i, p in enumerate(frame["pvalue"])}, "simes": frame.attrs["simes"]}
    return {name: Row(np.nan, np.nan, p) for name, p in pvalues.items()}


def published_cells(replications: int) -> list[Cell]:
    cells = []
    for (table, n, t), theirs in PUBLISHED.items():
        ours = rates(partial(published_design, table, Layout.balanced(n, t)), table, replications)
        kind = "size" if table < 3 else "power"
        cells += [
            Cell((table, kind, n, t, f"`{name}`"), ours[name], replications, rate, THEIR_REPLICATIONS)
            for name, rate in zip(VARIANTS, theirs, strict=True)
        ]
    return cells


def extension_sizes(replications: int, claims: RateClaims) -> str:
    designs = {
        "100 × 6": (Layout.balanced(100, 6), "normal"),
        "50 × 24, unbalanced, time effects": (ragged(50, 24, True), "normal"),
        "50 × 24, unbalanced, heteroskedastic AR(1) errors": (ragged(50, 24), "dependent"),
    }
    rows = []
    for seed, (label, design) in enumerate(designs.items(), 100):
        ours = rates(partial(pooled, *design), seed, replications)
        valid = VARIANTS if "time effects" in label else ("entity",)
        claims.sizes(Cell((label, name), ours[name], replications) for name in valid)
        rows.append([label, *(f"{100 * ours[name]:.1f}" for name in VARIANTS)])
    return markdown(["Design", *(f"`{name}`" for name in VARIANTS)], rows)


def individual_rates(replications: int, claims: RateClaims) -> str:
    rows, layout = [], ragged(5, 60)
    for seed, (label, apart, count) in enumerate(
        [("size", 0.0, replications), ("power", 0.5, max(replications // 4, 1))], 200
    ):
        ours = rates(partial(by_individual, layout, apart), seed, count)
        each = np.mean([ours[str(i)] for i in range(layout.individuals)])
        for name, rate in (("each individual", each), ("Simes", ours["simes"])):
            claims.rate(f"{label}, {name}", float(rate), count, *((0.3, 1) if apart else SIZE_BAND))
        rows.append([label, count, *(f"{100 * rate:.1f}" for rate in (each, ours["simes"], ours["undefined"]))])
    return markdown(["", "Replications", "Each individual", "Simes", "Not tested"], rows)


def main(replications: int, claims: RateClaims) -> None:
    cells = published_cells(replications)
    claims.agree(cell for cell in cells if "size" in cell.labels)
    claims.agree((cell for cell in cells if "power" in cell.labels), below=0.07)
    print(comparison_table(["Table", "", "N", "T", "Test"], cells), end="\n\n")
    theory = [(*key, f"{100 * large_sample_power(*key):.1f}") for key in PUBLISHED if key[0] > 2]
    print(markdown(["Table", "N", "T", "Large-sample power of `standard`, %"], theory), end="\n\n")
    print(extension_sizes(replications, claims), end="\n\n")
    print(individual_rates(replications, claims))


if __name__ == "__main__":
    command(main, __doc__)
