"""The test of a common transition in each individual's own series (Demetrescu, Leppin and Reitz 2017, section 2.2)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from pypstr.arguments import quoted
from pypstr.companions.common.regression import Regression
from pypstr.companions.common_transition.pooled import (
    ONE_REGRESSOR,
    separate_directions,
    shared_transition,
    why_too_sharp,
)
from pypstr.companions.serial_correlation.first_order import is_correlated
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.fixed_effects import time_effects
from pypstr.core.fit.limits import Box
from pypstr.core.fit.newton import ENOUGH, refine
from pypstr.core.fit.sum_of_squares import SumOfSquares
from pypstr.core.linalg.arrays import Floats, squares
from pypstr.core.linalg.basis import rank
from pypstr.notes import companions as notes
from pypstr.notes.kind import warn
from pypstr.results import Results

# An individual is tested if the auxiliary regression leaves it this many degrees of freedom.
_FEWEST_DF = 5
_ITERATIONS = 40


def common_transition_by_individual(results: Results) -> pd.DataFrame:
    """A row an individual, from its own refit."""
    regression = shared_transition(results, "common_transition_by_individual")
    frame, reasons = individual_tests(regression, len(results.panel.powers))
    frame.index = results.panel.entities
    frame.attrs["reasons"] = {frame.index[i]: reason for i, reason in reasons.items()}
    for reason, count in pd.Series(list(reasons.values()), dtype=object).value_counts().items():
        warn(notes.INDIVIDUALS_NOT_TESTED(count=count, total=len(frame), reason=reason))
    frame.attrs["doubts"] = doubts = list(frame.index[frame.attrs["doubts"]])
    if doubts:
        warn(notes.INDIVIDUALS_IRREGULAR(count=len(doubts), total=len(frame), names=quoted(map(str, doubts), 3)))
    if len(reasons) < len(frame) and is_correlated(regression):
        warn(notes.INDIVIDUALS_CORRELATED())
    return frame


def individual_tests(regression: Regression, powers: int = 0) -> tuple[pd.DataFrame, dict[int, str]]:
    """The table, and why an individual is not tested. The last `powers` rows of x are the direct effect of q."""
    from scipy.stats import false_discovery_control

    values, reasons = np.full((regression.layout.individuals, 5), np.nan), {}
    doubts: list[int] = []
    for i, pooled in enumerate(_series(regression, powers)):
        result = _why_not(pooled) or _f_test(series := _refit(pooled))
        if isinstance(result, str):
            reasons[i] = result
        else:
            values[i, :4] = result
            doubts += [i] * _is_irregular(series)
    tested = ~np.isnan(values[:, 3])
    values[tested, 4] = false_discovery_control(values[tested, 3])
    frame = pd.DataFrame(values, columns=["statistic", "df", "df2", "pvalue", "pvalue_bh"])
    frame.attrs["simes"] = float(frame["pvalue_bh"].min())  # min_j N·p_(j)/j
    frame.attrs["doubts"] = doubts
    return frame, reasons


def _series(regression: Regression, powers: int) -> Iterator[Regression]:
    """Each individual alone. One series cannot determine time effects, so those of the pooled fit are subtracted.

    So are the powers of q, which are the same for all individuals, and would each cost a short series a period.
    """
    layout, model = regression.layout, regression.switching
    is_power = np.arange(len(regression.x)) >= len(regression.x) - powers
    pooled = (regression.period_dummies | is_power) & (layout.individuals > 1)
    y = regression.y - regression.beta[: len(pooled)][pooled] @ regression.x[pooled]
    x = regression.x[~pooled]
    if layout.time_effects:
        y -= time_effects(layout, regression.y - regression.beta @ regression.regressors)[layout.slot]
    for start, count in zip(layout.starts, layout.counts, strict=True):
        rows = slice(start, start + count)
        blocks = tuple(replace(block, regressors=block.regressors[:, rows]) for block in model.blocks)
        own = replace(model, blocks=blocks, q=tuple(q[rows] for q in model.q))
        yield Regression(Layout.balanced(1, count), y[rows], x[:, rows], own, regression.theta)


def _why_not(series: Regression) -> str:
    model = series.switching
    if all(block.slopes == 1 for block in model.blocks):
        return ONE_REGRESSOR
    separate = sum(block.slopes * (model.orders[j] + 1) for block in model.blocks for j in block.transitions)
    needed = 1 + len(series.x) + model.columns + separate + _FEWEST_DF
    if series.layout.rows < needed:
        return f"an individual's own test needs at least {needed} periods."
    if any(len(np.unique(q)) <= order + 2 for q, order in zip(model.q, model.orders, strict=True)):
        return "the transition variable takes too few values within the individual."
    return ""


def _refit(series: Regression) -> Regression:
    """Least squares from the pooled θ, and from the pooled γ with the locations moved to each quartile of q."""
    model, box = series.switching, Box.of(series.switching)
    starts = np.tile(series.theta, (4, 1))
    for q, part in zip(model.q, model.theta_slices, strict=True):
        locations = starts[1:, part][:, 1:]
        locations += np.quantile(q, [0.25, 0.5, 0.75])[:, None] - locations.mean()
    ends = refine(SumOfSquares.of(series.layout, series.y, series.x, model), starts, box, ENOUGH, _ITERATIONS)
    return replace(series, theta=ends.theta[ends.ssr.argmin()])


def _is_irregular(series: Regression) -> bool:
    """On a limit or near a step the sum of squares is flat or jagged, and rounding can decide where the refit ends."""
    return bool(np.any(Box.of(series.switching).stopped(series.theta)) or why_too_sharp(series, 1))


def _f_test(series: Regression) -> Floats | str:
    """The F test of footnote 6's auxiliary regression. Adjusted p-values lie far in the tail, where χ² is too rough."""
    directions = separate_directions(series)
    df1 = int(rank(directions))
    if df1 == 0:
        return (
            "the individual's own transition is a step or a constant, or just one of its switching regressors varies."
        )
    df2, explained = series.residual_df - df1, directions @ series.residuals
    left = squares(series.residuals - explained @ directions)
    if series.why_untestable or left == 0:
        return "the individual's own model fits exactly."
    statistic = squares(explained) / df1 / (left / df2)
    return np.array([statistic, df1, df2, special.fdtrc(df1, df2, statistic)])
