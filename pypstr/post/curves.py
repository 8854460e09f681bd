"""The numbers behind the plots: coefficients and responses on a grid, and effects with their bands."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from pypstr.core.linalg.arrays import Floats
from pypstr.post.coefficients import coefficients_at
from pypstr.post.inference import pvalues
from pypstr.results import Fit, Results


def transition_at(fit: Fit, which: int, q: Floats) -> Floats:
    """g (equation 2) of the transition `which`, counting from 0."""
    model = fit.arrays.switching
    return model.shapes[which].at(q, fit.arrays.estimate.theta[model.theta_slices[which]]).value


def moved_by(fit: Fit, which: int) -> tuple[str, ...]:
    """The regressors whose coefficients change along a transition."""
    blocks = zip(fit.arrays.switching.blocks, fit.block_names, strict=True)
    return tuple(dict.fromkeys(name for block, names in blocks if which in block.transitions for name in names))


def held_values(fit: Fit, *varied: str) -> dict[str, float]:
    """The median of each transition variable that a plot does not vary."""
    pairs = zip(fit.transitions, fit.arrays.switching.q, strict=True)
    return {one.variable: float(np.median(q)) for one, q in pairs if one.variable not in varied}


def coefficients_along(results: Results, grid: Mapping[str, Floats]) -> dict[str, pd.DataFrame]:
    """Each regressor's `estimate` and `se` where variables take the values of `grid`, and the others their medians."""
    fit, size = results.require_transition("This"), len(next(iter(grid.values())))
    values = {name: np.full(size, median) for name, median in held_values(fit, *grid).items()} | dict(grid)
    table = coefficients_at(results, tuple(values[one.variable] for one in fit.transitions), pd.RangeIndex(size))
    # By position, since a regressor may itself be called "x_se".
    return {
        name: table.iloc[:, 2 * j : 2 * j + 2].set_axis(["estimate", "se"], axis=1)
        for j, name in enumerate(table.columns[::2])
    }


def response(results: Results, name: str, grid: Mapping[str, Floats]) -> Floats:
    """(β₀ + β₁g)·x of the regressor `name`, which `grid` must hold."""
    return coefficients_along(results, grid)[name]["estimate"].to_numpy() * grid[name]


def with_band(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """`estimate` and `se`, joined by the pointwise normal `lower` and `upper` and by the two-sided `pvalue`."""
    estimate, se = table["estimate"].to_numpy(), table["se"].to_numpy()
    half = special.ndtri((1 + level) / 2) * se
    return table.assign(lower=estimate - half, upper=estimate + half, pvalue=pvalues(estimate, se))
