"""How far our rejection rates are from the published ones."""

import numpy as np
import pandas as pd

from pypstr.core.linalg.arrays import ratio
from pypstr.studies.paper import PAPER_REPLICATIONS

STANDARD_ERRORS = 3
POINTS = 5


def compared(cells: pd.DataFrame, replications: int) -> pd.DataFrame:
    """The cells of `table_with_errors`, with ours less the published rate in points and in standard errors.

    `binomial` takes both rates as shares of independent trials, at their pooled value. `full` also allows for the
    noise of a warp-speed critical value, taking that of the published rate from ours.
    """
    ours, theirs = cells["rejection"].to_numpy(), cells["published"].to_numpy()
    pooled = (replications * ours + PAPER_REPLICATIONS * theirs) / (replications + PAPER_REPLICATIONS)
    binomial = np.sqrt(pooled * (1 - pooled) * (1 / replications + 1 / PAPER_REPLICATIONS))
    full = np.maximum(binomial, cells["std_error"].to_numpy() * np.sqrt(1 + replications / PAPER_REPLICATIONS))
    gap = ours - theirs
    return cells.assign(points=100 * gap, binomial=ratio(gap, binomial), full=ratio(gap, full))


def summary(cells: pd.DataFrame) -> list[str]:
    """A few sentences on the result of `compared`."""
    cells = cells.dropna(subset="points")
    if cells.empty:
        return ["The paper has no figures for these N and T."]

    def within(column: str) -> str:
        count = int((cells[column].abs() <= STANDARD_ERRORS).sum())
        return f"{count} of {len(cells)} cells ({count / len(cells):.1%})"

    gaps = cells["points"].abs()
    large = (gaps > POINTS).sum()
    return [
        f"Within three binomial standard errors of the difference: {within('binomial')}.",
        f"Allowing also for the estimated critical values: {within('full')}.",
        f"Mean difference {gaps.mean():.2f} points, largest {gaps.max():.2f}; {large} above {POINTS} points.",
    ]
