"""The exponential and normal transitions, and one for each regressor: search, intervals, tests and speed.

python -m validation.transition_forms [--samples 100] [--only search tests choice speed]
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

import pypstr
from pypstr.core.linalg.arrays import Floats
from validation.claims import Claims, run_parts

CURVES: dict[str, Callable[[Floats, float, float], Floats]] = {
    "logistic": lambda q, gamma, c: special.expit(gamma * (q - c)),
    "normal": lambda q, gamma, c: special.ndtr(gamma * (q - c)),
    "exponential": lambda q, gamma, c: 1 - np.exp(-gamma * (q - c) ** 2),
}
PERIODS = 10


@dataclass(frozen=True)
class Truth:
    """y = Σ (1 + jump·g_k)x_k + u on the paper's x and q. `theta` has one (γ, c), or one for each regressor."""

    shape: str
    theta: tuple[tuple[float, float], ...]
    jump: float = 1.0

    def weights(self, q: Floats, theta: Any) -> Floats:
        return np.broadcast_to([CURVES[self.shape](q, *one) for one in theta], (2, len(q)))

    def sample(self, individuals: int, seed: int) -> tuple[pd.DataFrame, Floats]:
        """The data, and the true coefficients."""
        data, rng = (
            pypstr.simulation.panel("baseline", N=individuals, T=PERIODS, seed=seed),
            np.random.default_rng([seed, 1]),
        )
        slopes = 1 + self.jump * self.weights(data["q"].to_numpy(), self.theta)
        noise = rng.normal(size=len(data)) + np.repeat(rng.normal(0, 10, individuals), PERIODS)
        return data.assign(y=(slopes * data[["x1", "x2"]].to_numpy().T).sum(axis=0) + noise), slopes

    def fit(self, data: pd.DataFrame) -> pypstr.PSTR:
        return model(data).EstPSTR(iq="q", shape=self.shape, common=len(self.theta) == 1)

    def local_ssr(self, data: pd.DataFrame, limits: dict[str, Any]) -> float:
        """SciPy's least squares from the true values, within the fit's limits, with none of the package's code."""
        x, q = data[["x1", "x2"]].to_numpy().T, data["q"].to_numpy()

        def residuals(theta: Floats) -> Floats:
            g = self.weights(q, zip(np.exp(theta[::2]), theta[1::2], strict=True))
            table = np.vstack([data["y"], x, x * g]).reshape(5, -1, PERIODS)
            table = (table - table.mean(axis=2, keepdims=True)).reshape(5, -1)
            return table[0] - np.linalg.lstsq(table[1:].T, table[0])[0] @ table[1:]

        start = np.ravel([(np.log(gamma), c) for gamma, c in self.theta])
        return 2 * optimize.least_squares(residuals, start, bounds=(limits["lower"], limits["upper"]), ftol=1e-12).cost


MODELS = {
    "exponential": Truth("exponential", ((1.5, 3.5),)),
    "normal": Truth("normal", ((2.0, 3.5),)),
    "common=False": Truth("logistic", ((4.0, 3.0), (3.0, 3.8))),
    "exponential, common=False": Truth("exponential", ((2.0, 3.2), (1.0, 3.6))),
}


def model(data: pd.DataFrame) -> pypstr.PSTR:
    return pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year")


def search(claims: Claims, samples: int) -> None:
    print("N = 160 | worst excess over a local search | coverage of x1, x2 | size of constancy, heterogeneity (HAC)")
    for name, truth in MODELS.items():
        rows = []
        for seed in range(samples):
            data, slopes = truth.sample(160, seed)
            m = truth.fit(data).EvalTest()
            table = m.coefficients()
            covered = np.abs(table[["x1", "x2"]].to_numpy() - slopes.T) <= 1.96 * table[["x1_se", "x2_se"]].to_numpy()
            assert m.tv and m.ht
            excess = m.ssr / truth.local_ssr(data, m.to_dict()["search"]) - 1
            rows.append([excess, *covered.mean(axis=0), m.tv[1].PV2_X < 0.05, m.ht[1].PV2_X < 0.05])
        worst, shares = np.max(rows, axis=0)[0], np.mean(rows, axis=0)[1:]
        print(f"{name} | {worst:.1e} |", *(f"{share:.3f}" for share in shares), flush=True)
        claims.between(f"{name}: the excess", worst, high=1e-6)
        for share in shares[:2]:
            claims.between(f"{name}: coverage", share, 0.90, 0.98)
        for share in shares[2:]:
            claims.between(f"{name}: size", share, high=0.05 + 3 * np.sqrt(0.05 * 0.95 / samples))


def tests(claims: Claims, samples: int) -> None:
    print("transition_shape, linear model | size of logistic, exponential | the same of pvalue_robust")
    for individuals in (25, 160):
        data, _ = Truth("logistic", ((1, 3),), 0).sample(individuals, 0)
        rng, rows = np.random.default_rng(individuals), []
        for _ in range(10 * samples):
            table = pypstr.diagnostics.transition_shape(model(data.assign(y=rng.normal(size=len(data)))))
            rows.append([*table["pvalue"], *table["pvalue_robust"]])
        sizes = np.mean(np.array(rows) < 0.05, axis=0)
        print(f"N = {individuals} |", *(f"{size:.3f}" for size in sizes), flush=True)
        for size in sizes:
            claims.between(f"transition_shape, N = {individuals}: size", size, 0.02, 0.08)


def choice(claims: Claims, samples: int) -> None:
    print("N = 160 | right choice by transition_shape | with centre=c | by the lower sum of squares")
    for shape, gamma in (("logistic", 3.0), ("exponential", 1.5)):
        for c in (3.3, 3.9):
            rows = []
            for seed in range(samples):
                m = model(Truth(shape, ((gamma, c),)).sample(160, seed)[0])
                chosen = [pypstr.diagnostics.transition_shape(m, centre=at).attrs["selected"] for at in (None, c)]
                best = min(("logistic", "exponential"), key=lambda one: m.EstPSTR(iq="q", shape=one).ssr)
                rows.append([one == shape for one in (*chosen, best)])
            shares = np.mean(rows, axis=0)
            print(f"{shape}, c = {c} |", *(f"{share:.2f}" for share in shares), flush=True)
            claims.between(f"{shape}, c = {c}: right choices", shares[0], low=0.9)


def speed(claims: Claims, _: int) -> None:
    print("CPU seconds of EstPSTR | 1,000 rows | 10,000 rows")
    for name, truth in MODELS.items():
        seconds = []
        for individuals in (100, 1000):
            data, start = truth.sample(individuals, 0)[0], time.process_time()
            truth.fit(data)
            seconds.append(time.process_time() - start)
        print(f"{name} |", *(f"{one:.2f}" for one in seconds), flush=True)
        claims.between(f"{name}: seconds", max(seconds[0], seconds[1] / 10), high=2)


if __name__ == "__main__":
    run_parts({"search": search, "tests": tests, "choice": choice, "speed": speed}, __doc__, 100)
