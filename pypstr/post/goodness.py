"""Measures of fit, as statsmodels gives them for a regression with a dummy for each fixed effect."""

from dataclasses import dataclass

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats, squares
from pypstr.results import Fit


@dataclass(frozen=True)
class Goodness:
    ssr: float
    rsquared_within: float
    df_resid: int
    llf: float
    aic: float
    bic: float
    hqic: float


def goodness(fit: Fit) -> Goodness:
    """The within R² is the share explained of what the fixed effects, of time too, leave of y."""
    return goodness_of(fit.arrays.layout, fit.arrays.y, fit.ssr, len(fit.values))


def goodness_of(layout: Layout, y: Floats, ssr: float, parameters: int) -> Goodness:
    n, k = layout.rows, layout.absorbed + parameters
    llf = float(-n / 2 * (np.log(2 * np.pi * max(ssr, 1e-300) / n) + 1))
    within = 1 - ssr / float(squares(layout.within(y)))
    aic, bic, hqic = (float(-2 * llf + k * penalty) for penalty in (2, np.log(n), 2 * np.log(np.log(n))))
    return Goodness(ssr, within, n - k, llf, aic, bic, hqic)
