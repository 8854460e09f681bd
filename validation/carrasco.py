"""Carrasco's (2004, section 5) experiment, and the robust statistics exactly as her paper prints them."""

from collections.abc import Callable

import numpy as np

from pypstr.companions.common.linear_null import LinearNull
from pypstr.companions.common.long_run import long_run_covariance
from pypstr.companions.common.table import Row
from pypstr.core.linalg.arrays import Floats, squares
from validation.cells import Cell, rejection_rate, size_table
from validation.rate_claims import RateClaims
from validation.threshold_designs import PANELS, NoIntercept

Tests = Callable[[LinearNull, Floats, Floats, int], dict[str, Row]]

_BURN_IN = 200


def autoregression(
    length: int, change: Callable[[float, Floats], Floats | float], seed: list[int], replications: int
) -> Floats:
    """y_0…y_T of y_t = (0.1 + change(t/T, y_(t−1)))·y_(t−1) + e_t with GARCH errors (equation 5.2), a row a sample."""
    rng = np.random.default_rng(seed)
    y = np.zeros((_BURN_IN + length + 1, replications))
    errors, variance = np.zeros(replications), np.full(replications, 2.0)
    for t in range(1, len(y)):
        variance = 0.5 + errors**2 / 2 + variance / 4
        errors = np.sqrt(variance) * rng.standard_normal(replications)
        y[t] = (0.1 + change(max(t - _BURN_IN, 0) / length, y[t - 1])) * y[t - 1] + errors
    return y[_BURN_IN:].T.copy()


def series_rates(series: Floats, tests: Tests) -> dict[str, float]:
    """The rejection rate of each of the `tests` of an AR(1) with no intercept."""
    layout = NoIntercept.balanced(1, series.shape[-1] - 1)
    lagged = series[:, None, :-1]
    nulls = (LinearNull.of(layout, y, x) for y, x in zip(series[:, 1:], lagged, strict=True))
    return _rates([tests(null, lagged[j], lagged[j, 0], j) for j, null in enumerate(nulls)])


def panel_sizes(tests: Tests, seed: int, replications: int, claims: RateClaims) -> str:
    """The size of each test on panels. The first test assumes iid errors and is shown only where they are."""
    cells = []
    for number, design in enumerate(PANELS):
        rng = np.random.default_rng([seed, number])
        samples = (design.draw(rng) for _ in range(replications))
        rates = _rates([tests(LinearNull.of(s.layout, s.y, s.x), s.k, s.q, j) for j, s in enumerate(samples)])
        cells += [Cell((design, name), rate, replications) for name, rate in list(rates.items())[design.rough :]]
    claims.sizes(cells)
    return size_table(["Panel", "Test"], cells)


def as_printed(series: Floats, g: Floats) -> Floats:
    """S'(Λ'Ω⁻¹Λ)S: a block of the inverse long-run covariance of all the moments, in place of the sandwich."""
    y, x = series[:, 1:], series[:, :-1]
    score = x * (y - x * (np.vecdot(x, y) / squares(x))[:, None])
    moments = np.stack([score, score * g], axis=1)
    return moments[:, 1].sum(axis=-1) ** 2 * np.linalg.inv(long_run_covariance(moments))[:, 1, 1]


def _rates(results: list[dict[str, Row]]) -> dict[str, float]:
    return {name: rejection_rate([rows[name].pvalue for rows in results]) for name in results[0]}
