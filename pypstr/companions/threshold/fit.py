"""A fitted threshold model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pypstr.companions.threshold.slopes import Regimes, standard_errors
from pypstr.core.linalg.arrays import Floats, Ints
from pypstr.notes.kind import Note
from pypstr.post.goodness import Goodness
from pypstr.post.uncertainty import pvalues
from pypstr.results import Results


@dataclass(frozen=True, eq=False)
class Origin:
    """What a fit was made from. `plausible` has a row for each set of thresholds that fits about as well."""

    results: Results
    regimes: Regimes
    fixed_names: tuple[str, ...]
    plausible: Floats
    goodness: Goodness
    grid: int | None


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdFit:
    """`alternatives.ThresholdModel` adds the output, and describes the fields."""

    tvar: str
    thresholds: Floats
    intervals: pd.DataFrame
    level: float
    likelihood_ratios: pd.DataFrame
    critical_values: Floats
    params: pd.Series
    cov: pd.DataFrame
    df: float
    ssr: float
    regime_sizes: Ints
    tests: pd.DataFrame
    trim: tuple[float, ...]
    clustered: bool
    bootstrap: str
    draws: int
    seed: int | None
    warnings: tuple[Note, ...]
    _origin: Origin

    @property
    def nobs(self) -> int:
        """The number of rows."""
        return int(self.regime_sizes.sum())

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors of `params`, which take the thresholds as known."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the t distribution with `df` degrees of freedom."""
        return pd.Series(pvalues(self.params.to_numpy(), self.std_errors.to_numpy(), self.df), self.params.index)

    @property
    def rsquared_within(self) -> float:
        """The share explained of what the effects leave of y."""
        return self._origin.goodness.rsquared_within

    @property
    def aic(self) -> float:
        """Akaike's criterion, comparable with a PSTR fit's. A threshold counts as one parameter."""
        return self._origin.goodness.aic

    @property
    def bic(self) -> float:
        """Schwarz's criterion, comparable with a PSTR fit's. A threshold counts as one parameter."""
        return self._origin.goodness.bic


def origin_of(fit: ThresholdFit) -> Origin:
    return fit._origin


def is_of(fit: ThresholdFit, results: Results) -> bool:
    """Whether it was made from the same rows, variables and options."""
    own = fit._origin.results
    settings = [(r.choices, r.panel.indep, r.panel.indep_k, r.panel.layout.time_effects) for r in (own, results)]
    return (
        settings[0] == settings[1]
        and np.array_equal(own.panel.y, results.panel.y)
        and np.array_equal(own.panel.x, results.panel.x)
    )


def slope_intervals(fit: ThresholdFit, level: float, union: bool) -> pd.DataFrame:
    """Wald intervals or, with `union`, their union over the plausible thresholds (Hansen 2000)."""
    estimates = [(fit.params.to_numpy(), fit.std_errors.to_numpy(), fit.df)]
    if union:
        others = fit._origin.regimes.at_each(fit._origin.plausible)
        estimates += [(other.beta, standard_errors(other), other.df) for other in others]
    ends = np.array([beta + np.outer([-1, 1], special.stdtrit(df, (1 + level) / 2) * se) for beta, se, df in estimates])
    return pd.DataFrame({"lower": ends[:, 0].min(axis=0), "upper": ends[:, 1].max(axis=0)}, fit.params.index)
