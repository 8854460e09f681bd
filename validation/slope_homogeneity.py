"""Rerun cells of Salish's (2016) Tables 1.1 to 1.4, and simulate the size of our extensions."""

from functools import partial

import numpy as np

from pypstr.companions.common.regression import Regression
from pypstr.companions.common.table import Row
from pypstr.companions.slope_homogeneity.variants import slope_homogeneity_rows
from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats
from validation.cells import Cell, comparison_table, markdown
from validation.panels import autoregressive, fitted, ragged, rates
from validation.rate_claims import RateClaims, command

THEIR_REPLICATIONS = 5000
ALL = np.ones(3, dtype=bool)
SLOPE_VARIANCES = np.array([[0.03], [0.02], [0.01]])
# (table, size or power, N, T): per cent.
PUBLISHED: dict[tuple[str, str, int, int], dict[str, float]] = {
    ("1.1", "size", 50, 10): {"delta_adj": 5.2, "CLM": 8.9, "LM": 3.7, "LM_reg": 4.1},
    ("1.1", "size", 20, 30): {"delta_adj": 4.5, "CLM": 14.5, "LM": 3.5, "LM_reg": 6.2},
    ("1.1", "power", 100, 10): {"delta_adj": 36.1, "CLM": 46.5, "LM": 77.5, "LM_reg": 47.0},
    ("1.1", "power", 30, 20): {"delta_adj": 50.7, "CLM": 23.4, "LM": 70.5, "LM_reg": 43.2},
    ("1.2", "size", 100, 10): {"LM": 4.1, "LM_star": 4.8, "LM_reg": 4.7, "LM_ac": 4.6},
    ("1.2", "power", 100, 10): {
        "delta_adj": 29.2,
        "CLM": 40.8,
        "LM": 73.4,
        "LM_star": 67.7,
        "LM_reg": 40.4,
        "LM_ac": 64.5,
    },
    ("1.3", "size", 100, 10): {"delta_adj": 5.0, "CLM": 7.5, "LM": 9.8, "LM_adj": 6.2, "LM_star": 7.2, "LM_reg": 4.9},
    ("1.3", "power", 30, 20): {
        "delta_adj": 57.3,
        "CLM": 22.8,
        "LM": 70.5,
        "LM_adj": 67.3,
        "LM_star": 68.5,
        "LM_reg": 46.7,
    },
    ("1.4", "size", 100, 10): {"LM_ac": 4.8},
    ("1.4", "size", 50, 20): {"LM_ac": 4.3},
}
EXTENSIONS = ("LM", "LM_adj", "LM_star", "LM_reg", "LM_ac", "delta", "delta_adj", "CLM")
# The variants whose assumptions each kind of error meets.
VALID = {
    "normal": ("LM", "LM_adj", "LM_star", "LM_reg", "LM_ac", "delta_adj"),
    "unequal variances": ("LM_reg", "LM_ac", "delta_adj"),
    "AR(1)": ("LM_ac",),
}


def regressor_variances(rng: np.random.Generator, individuals: int) -> Floats:
    """Equation 1.43."""
    return 0.25 + rng.chisquare(1, (3, individuals))


def published_design(
    table: str, kind: str, layout: Layout, variances: Floats | None, rng: np.random.Generator
) -> dict[str, Row]:
    """Section 1.7. Table 1.3 has t errors, and Table 1.4 has AR(1) errors and regressors."""
    count = layout.individuals
    spread = layout.expand(np.sqrt(regressor_variances(rng, count) if variances is None else variances))
    if table == "1.4":
        x = spread * autoregressive(rng, layout, rng.uniform(0.05, 0.95, (3, count)), 3)
        errors = autoregressive(rng, layout, 0.5)[0]
    else:
        x = spread * rng.standard_normal((3, layout.rows))
        errors = rng.standard_t(5, layout.rows) * np.sqrt(0.6) if table == "1.3" else rng.standard_normal(layout.rows)
    effects = layout.expand(rng.normal(0, 0.5, count)) * (table != "1.4")
    x += effects
    slopes = 1 + (kind == "power") * np.sqrt(SLOPE_VARIANCES) * rng.standard_normal((3, count))
    y = effects + (x * layout.expand(slopes)).sum(axis=0) + errors
    return slope_homogeneity_rows(Regression(layout, y, x), ALL)


def extension(layout: Layout, errors: str, transition: bool, rng: np.random.Generator) -> dict[str, Row]:
    """Equal slopes, with persistent regressors that share a trend; a fifth of the individuals have a constant x₃."""
    x = layout.expand(np.sqrt(regressor_variances(rng, layout.individuals))) * autoregressive(rng, layout, 0.5, 3)
    x += 2 * layout.trend
    x[2] *= layout.entity % 5 > 0
    u = autoregressive(rng, layout, 0.5 * (errors == "AR(1)"))[0]
    if errors == "unequal variances":
        u *= layout.expand(np.sqrt(0.25 + rng.chisquare(1, layout.individuals)))
    y = x.sum(axis=0) + u + layout.time_effects * np.sin(layout.period)
    if not transition:
        return slope_homogeneity_rows(Regression(layout, y, x), ALL)
    q = rng.standard_normal(layout.rows)
    return slope_homogeneity_rows(fitted(layout, y + x.sum(axis=0) / (1 + np.exp(-3 * q)), x, q, 3, 0), ALL)


def published_cells(replications: int) -> list[Cell]:
    cells = []
    for seed, ((table, kind, n, t), theirs) in enumerate(PUBLISHED.items()):
        ours = rates(partial(published_design, table, kind, Layout.balanced(n, t), None), seed, replications)
        cells += [
            Cell((table, kind, n, t, f"`{name}`"), ours[name], replications, rate / 100, THEIR_REPLICATIONS)
            for name, rate in theirs.items()
        ]
    return cells


def fixed_variance_power(replications: int) -> str:
    """How far power moves when the regressors' variances are drawn once and then held fixed, as in section 1.7.4."""
    draws, layout, rng = 20, Layout.balanced(100, 10), np.random.default_rng(50)
    each = max(replications // draws, 2)
    designs = [partial(published_design, "1.2", "power", layout, regressor_variances(rng, 100)) for _ in range(draws)]
    found = [rates(design, seed, each) for seed, design in enumerate(designs, 51)]
    names = list(PUBLISHED["1.2", "power", 100, 10])
    power = np.array([[ours[name] for name in names] for ours in found])
    between = power.var(axis=0, ddof=1) - (power * (1 - power)).mean(axis=0) / (each - 1)
    row = ["S.d. of power between draws, %", *(f"{100 * sd:.1f}" for sd in np.sqrt(np.maximum(between, 0)))]
    return markdown(["N = 100, T = 10", *(f"`{name}`" for name in names)], [row])


def extension_sizes(replications: int, claims: RateClaims) -> str:
    designs = {
        "unbalanced": (ragged(100, 12), "normal", False),
        "unbalanced, time effects, 30 × 60": (ragged(30, 60, True), "normal", False),
        "unbalanced, time effects, `given_transition`": (ragged(100, 12, True), "normal", True),
        "unbalanced, unequal variances": (ragged(100, 12), "unequal variances", False),
        "unbalanced, AR(1) errors": (ragged(100, 12), "AR(1)", False),
    }
    rows = []
    for seed, (label, design) in enumerate(designs.items(), 100):
        ours = rates(partial(extension, *design), seed, replications)
        valid = [name for name in VALID[design[1]] if name != "LM_ac" or design[0].periods < design[0].individuals]
        claims.sizes(Cell((label, name), ours[name], replications) for name in valid)
        rows.append([label, *(f"{100 * ours[name]:.1f}" for name in EXTENSIONS)])
    return markdown(["Design", *(f"`{name}`" for name in EXTENSIONS)], rows)


def main(replications: int, claims: RateClaims) -> None:
    cells = published_cells(replications)
    claims.agree(cell for cell in cells if "size" in cell.labels)
    claims.agree((cell for cell in cells if "power" in cell.labels), above=0.08)
    print(comparison_table(["Table", "", "N", "T", "Test"], cells), end="\n\n")
    print(fixed_variance_power(replications), end="\n\n")
    print(extension_sizes(replications, claims))


if __name__ == "__main__":
    command(main, __doc__)
