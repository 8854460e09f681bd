"""Size and power of the tests for unit roots, cointegration and dependence, and the coverage of the CCE mean group.

python -m validation.pretests. Each cell is the share of samples that reject at 5%, and in brackets the share flagged.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import pypstr
from pypstr.companions.common.table import Row
from pypstr.companions.pretests import cointegration, unit_roots
from pypstr.notes.companions import MEAN_SLOPE_UNEVEN
from validation.claims import Claims, run_parts

SIZE = (0.02, 0.09)
_BURNT = 30


@dataclass(frozen=True)
class Design:
    """Shocks of unequal variances that are AR(1) with `memory`, and share a `factor` with loadings around it."""

    name: str
    individuals: int = 25
    periods: int = 35
    memory: float = 0.0
    factor: float = 0.0
    late: bool = False
    heavy: bool = False

    def shocks(self, rng: np.random.Generator, common: np.ndarray | None = None) -> np.ndarray:
        shape = (self.individuals, self.periods + _BURNT)
        own = rng.standard_t(5, shape) / np.sqrt(5 / 3) if self.heavy else rng.standard_normal(shape)
        common = rng.standard_normal(shape[1]) if common is None else common
        loadings = self.factor * rng.uniform(0.3, 1.7, (shape[0], 1))
        return lfilter([1], [1, -self.memory], rng.uniform(0.5, 1.5, (shape[0], 1)) * own + loadings * common)

    def seen(self, table: np.ndarray) -> np.ndarray:
        """Far from zero and, if `late`, with entrants in the first half and a few gaps. The pattern is fixed."""
        rng = np.random.default_rng(0)
        table = table[:, _BURNT:] + 100 * np.arange(1, self.individuals + 1)[:, None]
        entry = rng.integers(-self.periods // 2, self.periods // 2, (self.individuals, 1))
        lost = (np.arange(self.periods) < entry) | (rng.random(table.shape) < 0.02)
        return np.where(self.late & lost, np.nan, table)


PLAIN = [Design("Independent"), Design("AR(0.4), t(5), unbalanced", memory=0.4, heavy=True, late=True)]
SHARED = [Design("A factor", factor=1), Design("A factor, AR(0.4), unbalanced", factor=1, memory=0.4, late=True)]
SHORT = Design("150 × 14, AR(0.3)", 150, 14, memory=0.3)


def rates(
    claims: Claims, name: str, samples: int, test: Callable[[np.random.Generator], dict[str, Row]], sized: Iterable[str]
) -> None:
    rng = np.random.default_rng(list(name.encode()))
    found = [test(rng) for _ in range(samples)]
    rejected = {key: np.mean([rows[key].pvalue <= 0.05 for rows in found]) for key in found[0]}
    flagged = {key: np.mean([not rows[key].is_reliable for rows in found]) for key in found[0]}
    print(
        f"| {name} |",
        " | ".join(f"{key} {100 * rejected[key]:.1f} ({100 * flagged[key]:.0f})" for key in rejected),
        flush=True,
    )
    for key in sized:
        warns = np.mean(["too seldom" in rows[key].reason for rows in found]) > 0.8
        claims.between(f"The size of {key} in '{name}'", float(rejected[key]), 0 if warns else SIZE[0], SIZE[1])


def roots(claims: Claims, samples: int) -> None:
    def study(design: Design, root: float, sized: Iterable[str], trend: bool = False) -> None:
        def test(rng: np.random.Generator) -> dict[str, Row]:
            drift = trend * rng.normal(0.5, 0.3, (design.individuals, 1))
            table = design.seen(
                lfilter([1], [1, -root], design.shocks(rng)) + drift * np.arange(design.periods + _BURNT)
            )
            return unit_roots.tests_of(table, unit_roots.chosen_lags(table, trend), trend, seed=1)

        rates(claims, f"Root {root:g}. {design.name}{', trends' * trend}", samples, test, sized)

    for design in PLAIN:
        study(design, 1, ["LLC", "IPS", "Fisher", "CIPS"])
    study(PLAIN[0], 1, ["LLC", "IPS", "Fisher", "CIPS"], trend=True)
    for design in SHARED:
        study(design, 1, ["CIPS"])
    study(SHORT, 1, [])
    study(PLAIN[0], 0, ["Hadri"])
    study(Design("t(5), unbalanced", heavy=True, late=True), 0, ["Hadri"], trend=True)
    study(SHARED[0], 0.85, [])


def error_correction(claims: Claims, samples: int) -> None:
    def study(design: Design, root: float = 1, drift: float = 0, regressors: int = 1) -> None:
        def test(rng: np.random.Generator) -> dict[str, Row]:
            common = rng.standard_normal(design.periods + _BURNT)
            x = np.array([(design.shocks(rng, common) + drift).cumsum(axis=1) for _ in range(regressors)])
            y = design.seen(0.5 * x.sum(axis=0) + lfilter([1], [1, -root], design.shocks(rng, common) + drift))
            x = np.array([design.seen(one) for one in x])
            lags = cointegration.default_lags(y, regressors)
            return cointegration.tests_of(y, x, lags, int(rng.integers(2**31)), draws=99)

        name = (
            f"Root {root:g}. {design.name}{', drifts' * bool(drift)}{f', {regressors} regressors' * (regressors > 1)}"
        )
        rates(claims, name, samples, test, cointegration.TESTS * (root == 1 and not drift and design is not SHORT))

    for design in (*PLAIN, *SHARED, SHORT):
        study(design)
    study(SHARED[0], regressors=3)
    study(SHARED[0], drift=0.5)
    study(SHARED[0], root=0.8)


def as_model(y: np.ndarray, x: np.ndarray, time_effects: bool = False, **options: Any) -> pypstr.PSTR:
    unit, year = np.nonzero(np.isfinite(y))
    frame = pd.DataFrame({"unit": unit, "year": year, "y": y[unit, year], "x": x[unit, year]})
    return pypstr.PSTR(frame, "y", "x", tvars="x", entity="unit", time="year", time_effects=time_effects, **options)


def dependence(claims: Claims, samples: int) -> None:
    def study(design: Design, root: float, sized: Iterable[str], time_effects: bool = False) -> None:
        def test(rng: np.random.Generator) -> dict[str, Row]:
            y = design.seen(lfilter([1], [1, -root], design.shocks(rng)))
            model = as_model(y, rng.standard_normal(y.shape), time_effects=time_effects)
            frame = pypstr.diagnostics.cross_section_dependence(model, variables=not time_effects)
            reasons, doubts = frame.attrs["reasons"], frame.attrs["doubts"]
            rows = {
                key: Row(row.statistic, row.df, row.pvalue, reasons.get(key, ""), key not in doubts)
                for key, row in frame.iterrows()
            }
            return {key if time_effects else key[1]: row for key, row in rows.items() if key[0] != "x"}

        rates(claims, f"Root {root:g}. {design.name}{', time effects' * time_effects}", samples, test, sized)

    study(PLAIN[0], 0, ["CD", "CDw", "robust"])
    study(Design("t(5), unbalanced", heavy=True, late=True), 0, ["CD", "CDw", "robust"])
    study(PLAIN[0], 0, ["CDw", "robust"], time_effects=True)
    study(PLAIN[0], 1, ["robust"])
    for count in (30, 40):
        study(Design(f"A factor, {count} × 35", count, factor=1), 0, [])


def mean_group(claims: Claims, samples: int) -> None:
    for design in (*SHARED, Design("A factor, 80 × 35", 80, factor=1)):
        rng = np.random.default_rng(1)
        covered, warned = [], []
        for _ in range(samples):
            common = rng.standard_normal(design.periods + _BURNT)
            x = design.shocks(rng, common).cumsum(axis=1)
            factor = design.shocks(rng, common) + rng.uniform(0, 1, (design.individuals, 1)) * common.cumsum()
            y = rng.normal(1, 0.3, (design.individuals, 1)) * x + factor
            slopes = pypstr.alternatives.heterogeneous_slopes(as_model(design.seen(y), design.seen(x), factors="cce"))
            covered.append((slopes.params["x"] - 1).abs() <= 1.96 * slopes.std_errors["x"])
            warned.append(any(note.kind is MEAN_SLOPE_UNEVEN for note in slopes.notes))
        coverage = pd.DataFrame(covered).mean()
        print(f"| {design.name} | 95% intervals cover {coverage.round(3).to_dict()} | warned {np.mean(warned):.3f}")
        unwarned = np.mean(~pd.DataFrame(covered)["pooled"].to_numpy() & ~np.array(warned))
        claims.between(f"Unwarned misses of the CCE pooled interval in '{design.name}'", unwarned, high=0.1)
        claims.between(f"The coverage of the CCE mean group in '{design.name}'", coverage["mean_group"], 0.9, 0.98)


if __name__ == "__main__":
    parts = {"roots": roots, "cointegration": error_correction, "dependence": dependence, "mean-group": mean_group}
    run_parts(parts, __doc__, 400)
