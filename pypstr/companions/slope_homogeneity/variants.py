"""Do the slopes differ between individuals? (Salish 2016, chapter 1.)"""

from collections.abc import Sequence

import pandas as pd

from pypstr.companions.common import inputs
from pypstr.companions.common.individuals import Individuals, own_variation
from pypstr.companions.common.regression import Regression
from pypstr.companions.common.shocks import doubted_if_shocks
from pypstr.companions.common.support import require_support
from pypstr.companions.common.table import Row, advising, as_frame
from pypstr.companions.serial_correlation.first_order import doubted_if_correlated
from pypstr.companions.slope_homogeneity.dispersion import dispersion_variants
from pypstr.companions.slope_homogeneity.lm import lm_variants, orthogonal_deviations, same_periods
from pypstr.core.linalg.arrays import Mask
from pypstr.results import Results

VARIANTS = ("LM", "LM_adj", "LM_star", "LM_reg", "LM_ac", "swamy", "delta", "delta_adj", "CLM")


def slope_homogeneity(
    results: Results, *, regressors: str | Sequence[str] | None = None, given_transition: bool = False
) -> pd.DataFrame:
    """Equal slopes against y_it = μ_i + x_it'β_i + u_it."""
    require_support(results, "slope_homogeneity")
    if given_transition:
        regression = inputs.transition_regression(results, "given_transition=True")
    else:
        regression = inputs.linear_regression(results)
    tested, names = inputs.chosen_slopes(results, regressors)
    rows = slope_homogeneity_rows(regression, tested)
    if not regression.is_dynamic:
        rows = doubted_if_correlated(regression, rows, (name for name in VARIANTS if name != "LM_ac"))
    frame = as_frame(advising(doubted_if_shocks(regression, rows, takes_factors=False), "delta_adj", "LM_ac"))
    frame.attrs["regressors"] = names
    return frame


def slope_homogeneity_rows(regression: Regression, tested: Mask) -> dict[str, Row]:
    """All nine variants for the slopes of x[tested]. Other coefficients and time effects are common (Remark 6)."""
    layout = regression.layout
    if (layout.counts > 1).sum() < 2:
        return dict.fromkeys(VARIANTS, Row.undefined("a single time series has no individuals to compare."))
    if regression.why_untestable:
        return dict.fromkeys(VARIANTS, Row.undefined(regression.why_untestable))
    x, residuals = own_variation(layout, regression.x[tested]), regression.residuals
    shorter, deviations = orthogonal_deviations(layout, residuals)
    rows = {
        **lm_variants(shorter, deviations, orthogonal_deviations(layout, x)[1], same_periods(layout)),
        **dispersion_variants(Individuals(layout, x), residuals),
    }
    return regression.doubted_if_dynamic(rows)
