"""Simulate the size and power of the tests of serial correlation."""

from functools import partial

import numpy as np
from scipy import special

from pypstr.companions.common.regression import Regression
from pypstr.companions.common.table import Row
from pypstr.companions.serial_correlation.first_order import large_t_statistic, serial_correlation_rows
from pypstr.core.effects.layout import Layout
from validation.cells import markdown
from validation.panels import autoregressive, fitted, ragged, rates
from validation.rate_claims import RateClaims, command

COLUMNS = ("baltagi_li", "wooldridge", "uncorrected")


def sample(layout: Layout, kind: str, rho: float, rng: np.random.Generator) -> dict[str, Row]:
    """Two AR(1) regressors with coefficient 0.7, and AR(1) errors."""
    x, u = autoregressive(rng, layout, 0.7, 2), autoregressive(rng, layout, rho)[0]
    if kind == "unequal variances":
        u *= layout.expand(np.sqrt(0.25 + rng.chisquare(1, layout.individuals)))
    y = x.sum(axis=0) + u + layout.time_effects * np.sin(layout.period)
    if kind == "PSTR":
        q = autoregressive(rng, layout, 0.7)[0]
        regression = fitted(layout, y + x.sum(axis=0) / (1 + np.exp(-3 * q)), x, q, 3, 0)
    elif kind == "lagged y":
        for t in range(1, layout.rows):
            x[0, t] = y[t - 1]
            y[t] = 0.6 * y[t - 1] + x[1, t] + u[t]
        regression = Regression(layout, y, x)
    else:
        regression = Regression(layout, y, x)
    uncorrected = large_t_statistic(regression)
    return serial_correlation_rows(regression) | {"uncorrected": Row(uncorrected, 1, special.chdtrc(1, uncorrected))}


def main(replications: int, claims: RateClaims) -> None:
    designs = [
        ("100 × 5", Layout.balanced(100, 5), "linear"),
        ("30 × 30", Layout.balanced(30, 30), "linear"),
        ("10 × 30", Layout.balanced(10, 30), "linear"),
        ("100 × 12, unbalanced, time effects", ragged(100, 12, True), "linear"),
        ("100 × 12, unbalanced", ragged(100, 12), "PSTR"),
        ("100 × 12, unbalanced", ragged(100, 12), "unequal variances"),
        ("1 × 200", Layout.balanced(1, 200), "lagged y"),
    ]
    rows = []
    for seed, (label, layout, kind) in enumerate(designs):
        size, power = (rates(partial(sample, layout, kind, rho), seed, replications) for rho in (0.0, 0.1))
        holds = {"baltagi_li": kind != "unequal variances", "wooldridge": layout.individuals >= 30}
        for name in (name for name in holds if holds[name]):
            claims.rate(f"{label}, {kind}, size of {name}", size[name], replications)
            claims.rate(f"{label}, {kind}, power of {name}", power[name], replications, 0.2, 1)
        found = [size[name] for name in COLUMNS] + [power[name] for name in COLUMNS[:2]]
        rows.append([label, kind, *(f"{100 * rate:.1f}" for rate in found)])
    header = [
        "Size, `baltagi_li`",
        "Size, `wooldridge`",
        "Size, uncorrected",
        "Power, `baltagi_li`",
        "Power, `wooldridge`",
    ]
    print(markdown(["N × T", "Model", *header], rows))


if __name__ == "__main__":
    command(main, __doc__)
