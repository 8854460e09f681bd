"""Measuring a statistic over many simulated country panels."""

import argparse
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special

import pypstr
from pypstr.model import results_of
from validation.claims import Claims
from validation.country_designs import KEYS, panel

Measure = Callable[..., list[float]]


def model(frame: pd.DataFrame, **options: Any) -> pypstr.PSTR:
    return pypstr.PSTR(frame, "y", [name for name in ("y_lag", "x") if name in frame], ["x"], ["q"], **KEYS, **options)


def share_covered(fitted: pypstr.PSTR, name: str, truth: Any) -> float:
    """The share of rows whose 95% interval holds the true coefficient. One that is withheld counts as a miss."""
    table, df = fitted.coefficients(), results_of(fitted).require_fit("coverage").df
    return float((abs(table[name] - np.asarray(truth)) <= special.stdtrit(df, 0.975) * table[f"{name}_se"]).mean())


def _one(measure: Measure, seed: int, design: tuple[Any, ...], keep: float, options: dict[str, Any]) -> list[float]:
    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    rng = np.random.default_rng([seed, *design[1:3]])
    frame = panel(design[0], rng, *design[1:])
    return measure(frame[rng.random(len(frame)) < keep], seed, **options)


class Study:
    def __init__(self, samples: int, workers: int) -> None:
        self.samples, self.workers, self.claims = samples, workers, Claims()

    def cell(self, measure: Measure, *design: Any, keep: float = 1, **options: Any) -> tuple[str, np.ndarray]:
        """`design` is the name, N, T, the jump and whether it is at the median. Means are in percent."""
        runs = (delayed(_one)(measure, seed, design, keep, options) for seed in range(self.samples))
        means = 100 * np.mean(Parallel(self.workers)(runs), axis=0)
        label = f"{measure.__name__} {design} {options}{f', {keep:.0%} of rows' * (keep < 1)}"
        print(label, *(f"{mean:.1f}" for mean in means), flush=True)
        return label, means

    def claim(self, cell: tuple[str, np.ndarray], column: int, low: float, high: float) -> None:
        self.claims.between(cell[0], cell[1][column], low, high)

    @classmethod
    def main(cls, description: str | None, *parts: str) -> NoReturn:
        """Run the methods named in `parts`, or those that the command line asks for."""
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--samples", type=int, default=500)
        parser.add_argument("--workers", type=int, default=-1)
        parser.add_argument("--only", nargs="+", choices=parts, default=parts)
        given = parser.parse_args()
        study = cls(given.samples, given.workers)
        for part in given.only:
            getattr(study, part)()
        study.claims.exit()
