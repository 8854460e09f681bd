"""Carrasco's (2004) Tables 1 and 2 at the 5% level, and the size of `stability` on panels."""

import numpy as np
from scipy import special

from pypstr.companions.carrasco.stability import stability_tests
from pypstr.companions.carrasco.statistics import TRIM
from pypstr.companions.common.linear_null import LinearNull
from pypstr.companions.common.simulated import SUMMARIES, summarise
from pypstr.companions.common.table import Row
from pypstr.core.linalg.arrays import Floats
from validation.carrasco import as_printed, autoregression, panel_sizes, series_rates
from validation.cells import Cell, comparison_table, markdown, rejection_rate
from validation.rate_claims import RateClaims, command

TESTS = ("SC", "SCh", "sup", "ave", "exp")
# (table, T, c): per cent for each of TESTS, then size-corrected for sup, ave and exp.
PUBLISHED = {
    (1, 60, 0.5): (33.7, 17.25, 3.4, 4.85, 6.0, 8.85, 16.65, 11.05),
    (1, 200, 0.5): (79.1, 63.0, 36.8, 41.6, 48.2, 48.9, 51.2, 53.5),
    (2, 60, 0.8): (45.25, 24.9, 5.55, 10.25, 10.9, 13.5, 26.25, 18.2),
    (2, 200, 0.8): (89.6, 77.5, 48.7, 60.3, 62.2, 61.3, 67.3, 67.5),
}
THEIR_REPLICATIONS = {60: 2000, 200: 1000}


def tests(null: LinearNull, k: Floats, q: Floats, seed: int) -> dict[str, Row]:
    return stability_tests(null, k, trim=TRIM, draws=99, seed=seed)


def draw(table: int, length: int, c: float, replications: int) -> Floats:
    """Equation 5.1 for Table 1 and 5.3 for Table 2."""
    return autoregression(
        length, lambda time, _: c * (time > 0.5 if table == 1 else time), [table, length], replications
    )


def printed_statistics(series: Floats) -> tuple[float, dict[str, Floats]]:
    """The rejection rate of SCh as printed, and the summaries of the same statistic over 29 break dates."""
    length = series.shape[-1] - 1
    trend = np.arange(1, length + 1) / length
    lm = np.column_stack([as_printed(series, (trend > date) * 1.0) for date in np.linspace(0.15, 0.85, 29)])
    rate = rejection_rate(special.chdtrc(1, as_printed(series, trend)))
    return rate, dict(zip(SUMMARIES, summarise(lm).T, strict=True))


def main(replications: int, claims: RateClaims) -> None:
    sizes, critical = [], {}
    for length in THEIR_REPLICATIONS:
        series = draw(0, length, 0.0, replications)
        size, under_null = printed_statistics(series)
        critical[length] = {name: np.quantile(values, 0.95) for name, values in under_null.items()}
        rates = series_rates(series, tests)
        sizes.append([length, *(f"{100 * rate:.1f}" for rate in [*rates.values(), size])])
        claims.sizes(Cell((f"T = {length}", name), rates[name], replications) for name in TESTS[1:])
    ours, printed = [], []
    for design, figures in PUBLISHED.items():
        series, length = draw(*design, replications), design[1]
        rate, statistics = printed_statistics(series)
        rates = series_rates(series, tests)
        for name in TESTS[2:]:
            rates[f"{name}, size-corrected"] = float(np.mean(statistics[name] > critical[length][name]))
        cells = [
            Cell((*design, name), value, replications, figure / 100, THEIR_REPLICATIONS[length])
            for (name, value), figure in zip(rates.items(), figures, strict=True)
        ]
        ours += cells[:5]
        claims.agree(cells[:1])
        claims.agree(cells[1:2], above=0.05)
        claims.agree(cells[2:5], above=0.27)
        claims.agree(cells[5:], above=0.08)
        printed += [
            Cell((*design, "SCh"), rate, replications, figures[1] / 100, THEIR_REPLICATIONS[length]),
            *cells[5:],
        ]
    header = ["Table", "T", "c", "Test"]
    print("Size in one series, %:", markdown(["T", *TESTS, "SCh as printed"], sizes), sep="\n\n", end="\n\n")
    print("Power:", comparison_table(header, ours), sep="\n\n", end="\n\n")
    print("Power with the covariance as printed:", comparison_table(header, printed), sep="\n\n", end="\n\n")
    print("Size on panels:", panel_sizes(tests, 1, replications, claims), sep="\n\n")


if __name__ == "__main__":
    command(main, __doc__)
