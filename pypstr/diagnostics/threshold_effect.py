"""Do the coefficients change with a variable, at a threshold or smoothly? Carrasco (2004), section 4."""

import pandas as pd
from scipy import special

from pypstr import arguments
from pypstr.companions.common.linear_null import LinearNull
from pypstr.core.linalg.arrays import Floats, standardise
from pypstr.diagnostics.carrasco import TRIM, change_tests, doubted_in_dynamic_panels
from pypstr.diagnostics.options import checked_draws, sample_of, seed_of_call, seeded_frame, variable_of
from pypstr.diagnostics.table import Row
from pypstr.model import PSTR


def threshold_effect(
    model: PSTR,
    tvar: str | int | None = None,
    *,
    draws: int = 999,
    seed: int | None = None,
    trim: float = TRIM,
    intercept: bool = False,
) -> pd.DataFrame:
    """Test the linear model against coefficients of `indep_k` that change with `tvar`. No fit is needed.

    `tvar` names a candidate or a regressor, or is a position in `tvars`; by default the fitted or only q.
    `T` is the χ² test of
    coefficients that follow Φ(standardised q), for iid errors. `Th` is its robust version: with a long-run covariance
    in one series, and clustered by individual in a panel. `sup`, `ave` and `exp` summarise robust LM tests of a jump
    at each value that leaves a share `trim` of the rows on both sides, with p-values from `draws` sets of random
    signs. With `intercept`, the level of y may change too.

    `.attrs` holds the `seed` that repeats the draws, and the `reasons` why a row is NaN or doubtful.
    """
    draws, trim = checked_draws(draws), arguments.trim(trim)
    name = variable_of(model, tvar)
    sample = sample_of(model, name, intercept=intercept)
    null, seed = LinearNull.of(sample.layout, sample.y, sample.x), seed_of_call(seed)
    rows = threshold_tests(null, sample.k, sample.q, trim=trim, draws=draws, seed=seed)
    return seeded_frame(doubted_in_dynamic_panels(sample, rows), seed=seed, draws=draws, tvar=name)


def threshold_tests(null: LinearNull, k: Floats, q: Floats, *, trim: float, draws: int, seed: int) -> dict[str, Row]:
    """Averaging a jump 1(q > c) over a normal c gives Φ (equation 4.1). Centring q makes its origin irrelevant."""
    return change_tests(null, k, q, special.ndtr(standardise(q)), "T", trim=trim, draws=draws, seed=seed)
