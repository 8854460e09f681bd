"""Is one transition function right for all the regressors that switch? (Demetrescu, Leppin and Reitz 2017.)

The null is that the regressors share γ and c. It says nothing of whether individuals do.
"""

import numpy as np
import pandas as pd
from scipy import special

from pypstr.choices import ANY_EFFECTS
from pypstr.companions.common import inputs
from pypstr.companions.common.regression import Regression
from pypstr.companions.common.shocks import doubted_if_grouped, doubted_if_shocks
from pypstr.companions.common.support import cluster_noun, require_support
from pypstr.companions.common.table import Row, advising, as_frame
from pypstr.companions.serial_correlation.first_order import doubted_if_correlated
from pypstr.core.effects.layout import Layout
from pypstr.core.inference.lm import robust_lm, standard_lm
from pypstr.core.linalg.arrays import Floats, ratio, squares, stack
from pypstr.core.linalg.basis import orthonormalise, rank
from pypstr.errors import PSTRError
from pypstr.notes.kind import warn
from pypstr.notes.shapes import NOT_COMMON
from pypstr.results import Results

VARIANTS = ("standard", "white", "entity", "time")
ONE_REGRESSOR = "only one regressor switches, so there is no other for its transition to differ from."
# The test is flagged when the transition holds fewer rows than this for each restriction.
_ROWS_A_RESTRICTION = 5
# A variant is flagged when its size at the 5% level tends to more than this.
_TOLERABLE_SIZE = 0.08


def common_transition(results: Results) -> pd.DataFrame:
    """The fitted transition against a γ_k and a c_k for each switching regressor."""
    regression = shared_transition(results, "common_transition", *ANY_EFFECTS, "cluster")
    rows = doubted_if_correlated(regression, common_transition_rows(regression), ("standard", "white", "time"))
    rows = doubted_if_grouped(regression, rows, ("standard", "white"))
    return as_frame(advising(doubted_if_shocks(regression, rows, but=["time"]), "entity"))


def shared_transition(results: Results, caller: str, *supported: str) -> Regression:
    """The fitted model, which is the null: its regressors share each transition."""
    require_support(results, caller, *supported)
    if results.require_transition(caller).separate:
        raise PSTRError(
            f"{caller} tests a transition that the regressors share, and with common=False each has its own. Run it on "
            "the fit without common=False."
        )
    return inputs.current_regression(results)


def with_remedy(table: pd.DataFrame) -> pd.DataFrame:
    """Name the alternative model if the variant that assumes least, of those not in doubt, rejects."""
    sound = [name for name in ("entity", "white", "standard") if name not in table.attrs["doubts"]]
    if sound and table["pvalue"][sound[0]] <= 0.05:
        table.attrs["suggestion"] = str(note := NOT_COMMON(variant=sound[0], pvalue=table["pvalue"][sound[0]]))
        warn(note)
    return table


def separate_directions(regression: Regression) -> Floats:
    """A basis of x_k·∂g/∂θ, the Z of equation 9, off Ṽ. Ṽ holds Σ β₁ₖ x_k·∂g/∂θ, so one regressor's terms drop out."""
    surface = regression.surface
    slopes, shifts = [], []
    for block in regression.switching.blocks:
        for j in block.transitions:
            for derivative in surface.transitions[j].gradient:
                terms = surface.block_terms(block, j) * derivative
                slopes.append(terms[: block.slopes])
                shifts.append(terms[block.slopes :])
    # How the direct effect of q is shaped is no part of the hypothesis, so its terms go first and are not tested.
    basis = orthonormalise(regression.layout.variation(stack([*shifts, *slopes])), regression.null)
    return basis[sum(map(len, shifts)) :]


def common_transition_rows(regression: Regression) -> dict[str, Row]:
    """Equation 12 with the residuals of the null in Ω̂ (appendix C): χ² with (m + 1)(K − 1) degrees of freedom."""
    if all(block.slopes == 1 for block in regression.switching.blocks):
        return dict.fromkeys(VARIANTS, Row.undefined(ONE_REGRESSOR))
    layout, residuals, directions = regression.layout, regression.residuals, separate_directions(regression)
    df = int(rank(directions))
    if reason := _why_undefined(regression, df):
        return dict.fromkeys(VARIANTS, Row.undefined(reason))
    doubt = why_too_sharp(regression, df)
    unclustered = doubt or _why_too_short(layout, df)
    by_time = np.argsort(layout.slot, kind="stable")
    periods = Layout(layout.slot[by_time], layout.entity[by_time])
    return {
        "standard": Row.chi_square(float(standard_lm(residuals, directions)), df, unclustered),
        "white": _clustered(residuals, directions, Layout.balanced(layout.rows, 1), "rows", unclustered),
        "entity": _clustered(residuals, directions, layout, cluster_noun(layout), doubt),
        "time": _clustered(residuals[by_time], directions[:, by_time], periods, "periods", doubt),
    }


def _clustered(residuals: Floats, directions: Floats, clusters: Layout, noun: str, doubt: str) -> Row:
    df, count = int(rank(directions)), clusters.clusters
    if count <= df:
        return Row.undefined(f"it needs more {noun} to cluster by ({count}) than restrictions ({df}).")
    statistic = float(robust_lm(residuals, directions, clusters))
    if np.isnan(statistic):
        return Row.undefined(f"too few {noun} are seen inside the transition, so the score's variance is singular.")
    # The statistic cannot exceed the number of clusters.
    if count < 2 * special.chdtri(df, 0.05):
        doubt = doubt or f"can hardly reject, with {count} {noun} for {df} restrictions."
    return Row.chi_square(statistic, df, doubt)


def _why_undefined(regression: Regression, df: int) -> str:
    if regression.switching.held.all():
        return "gamma and c are held, and the test is of those that are estimated. Fit the model without holding them."
    if df == 0:
        return "the fitted transition is a step or a constant over the data, so it has no slope for the test to use."
    if regression.residual_df <= df:
        return f"{regression.layout.rows} rows are too few for {df} added terms."
    return regression.why_untestable


def _why_too_short(layout: Layout, df: int) -> str:
    """Within residuals understate the errors' variance by (T − 1)/T, which only clustering by individual escapes."""
    size = special.chdtrc(df, special.chdtri(df, 0.05) * (1 - layout.absorbed / layout.rows))
    doubt = f"with so few periods, rejects a true null about {size:.0%} of the time at the 5% level."
    return doubt if size > _TOLERABLE_SIZE else ""


def why_too_sharp(regression: Regression, df: int) -> str:
    """Z is proportional to g(1 − g), so only rows inside a transition inform the test."""
    weights = np.array([g.value * (1 - g.value) for g in regression.surface.transitions])
    inside = ratio(weights.sum(axis=1) ** 2, squares(weights)).sum()
    if inside >= _ROWS_A_RESTRICTION * df:
        return ""
    return f"unreliable, because only about {inside:.0f} rows lie inside the transition, for {df} restrictions."
