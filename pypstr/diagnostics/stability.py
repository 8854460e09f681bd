"""Are the coefficients the same throughout the sample period? Carrasco (2004), section 3."""

import pandas as pd

from pypstr import arguments
from pypstr.companions.common.linear_null import LinearNull
from pypstr.core.linalg.arrays import Floats
from pypstr.diagnostics.carrasco import TRIM, change_tests, doubted_in_dynamic_panels
from pypstr.diagnostics.options import checked_draws, sample_of, seed_of_call, seeded_frame
from pypstr.diagnostics.table import Row
from pypstr.model import PSTR


def stability(
    model: PSTR, *, draws: int = 999, seed: int | None = None, trim: float = TRIM, intercept: bool = False
) -> pd.DataFrame:
    """Test the linear model against a change over time in the coefficients of `indep_k`. No fit is needed or used.

    `SC` is the χ² test of a trend t/T in the coefficients, for iid errors. `SCh` is its robust version: with a
    long-run covariance in one series, and clustered by individual in a panel. `sup`, `ave` and `exp` summarise robust
    LM tests of a break at each date that leaves a share `trim` of the rows on both sides, with p-values from `draws`
    sets of random signs. With `intercept`, the level of y may change too.

    `.attrs` holds the `seed` that repeats the draws, and the `reasons` why a row is NaN or doubtful.
    """
    draws, trim = checked_draws(draws), arguments.trim(trim)
    sample = sample_of(model, intercept=intercept)
    null, seed = LinearNull.of(sample.layout, sample.y, sample.x), seed_of_call(seed)
    rows = stability_tests(null, sample.k, trim=trim, draws=draws, seed=seed)
    return seeded_frame(doubted_in_dynamic_panels(sample, rows), seed=seed, draws=draws)


def stability_tests(null: LinearNull, k: Floats, *, trim: float, draws: int, seed: int) -> dict[str, Row]:
    """Averaging a break 1(t > πT) over a uniform π gives t/T (equation 3.1)."""
    trend = null.layout.trend
    return change_tests(null, k, trend, trend, "SC", trim=trim, draws=draws, seed=seed)
