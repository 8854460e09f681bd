"""A fitted threshold model."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from pypstr.companions.threshold.intervals import critical_value
from pypstr.companions.threshold.slopes import Regimes, standard_errors
from pypstr.core.linalg.arrays import Floats, Ints
from pypstr.errors import PSTRError
from pypstr.notes.kind import Note
from pypstr.post.goodness import Goodness
from pypstr.post.uncertainty import pvalues
from pypstr.results import Results

Names = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Origin:
    """What a fit was made from. `plausible` has a row for each set of thresholds that fits about as well."""

    results: Results
    regimes: Regimes
    fixed_names: Names
    switching_names: Names
    plausible: Floats
    goodness: Goodness
    grid: int | None

    def term_labels(self, thresholds: Floats) -> list[str | None]:
        """Of the terms of `regimes.equation`, with None for those that are hidden."""
        equation, _ = self.regimes.equation(thresholds)
        switching = self.switching_names
        levels = range(1, 2 + len(thresholds) * self.regimes.as_known)
        labels: list[str | None] = [*self.fixed_names, *(f"{k}_regime{r}" for r in levels for k in switching)]
        labels += [None] * (len(equation.x) - len(labels))
        for regime, block in enumerate(equation.switching.blocks, 2):
            labels += [None] * (len(block.regressors) - len(switching))
            labels += [f"{k}_regime{regime} less {k}_regime{regime - 1}" for k in switching]
        return labels


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdFit:
    """`alternatives.ThresholdModel` adds the output, and describes the fields."""

    tvar: str
    thresholds: Floats
    intervals: pd.DataFrame
    level: float
    likelihood_ratios: pd.DataFrame
    params: pd.Series
    cov: pd.DataFrame
    ssr: float
    regime_sizes: Ints
    tests: pd.DataFrame
    clustered: bool
    bootstrap: str
    draws: int
    seed: int | None
    warnings: tuple[Note, ...]
    # Programs may make one from the fields above, in their order, so any further field comes here with a default.
    critical_values: Floats = field(default_factory=lambda: np.zeros(0))
    df: float = np.inf
    trim: tuple[float, ...] = ()
    kink: bool = False
    _origin: Origin | None = None

    def __post_init__(self) -> None:
        if not len(self.critical_values):
            object.__setattr__(self, "critical_values", np.full(len(self.thresholds), critical_value(self.level)))

    @property
    def nobs(self) -> int:
        """The number of rows."""
        return int(self.regime_sizes.sum())

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors of `params`."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the t distribution with `df` degrees of freedom."""
        return pd.Series(pvalues(self.params.to_numpy(), self.std_errors.to_numpy(), self.df), self.params.index)

    @property
    def rsquared_within(self) -> float:
        """The share explained of what the effects leave of y."""
        return origin_of(self).goodness.rsquared_within

    @property
    def aic(self) -> float:
        """Akaike's criterion, comparable with a PSTR fit's. A threshold counts as one parameter."""
        return origin_of(self).goodness.aic

    @property
    def bic(self) -> float:
        """Schwarz's criterion, comparable with a PSTR fit's. A threshold counts as one parameter."""
        return origin_of(self).goodness.bic


def open_ends(fit: ThresholdFit) -> str:
    """A sentence on any interval that runs to an end of the values tried, where the trim and not the data stop it."""
    sides = set()
    for (_, ratios), critical in zip(fit.likelihood_ratios.items(), fit.critical_values, strict=True):
        tried = ratios[np.isfinite(ratios)].to_numpy()
        sides |= {side for side, at in (("lower", 0), ("upper", -1)) if tried[at] <= critical}
    if not sides:
        return ""
    whose = "The interval" if len(fit.thresholds) == 1 else "An interval"
    ends = "both ends" if len(sides) > 1 else f"the {sides.pop()} end"
    return f" {whose} reaches {ends} of the range searched, so the data do not bound the threshold there."


def has_origin(fit: ThresholdFit) -> bool:
    return fit._origin is not None


def origin_of(fit: ThresholdFit) -> Origin:
    if fit._origin is None:
        raise PSTRError(
            "This needs the model's data, and a ThresholdModel made from its fields has none. Use the one that "
            "threshold_model returns."
        )
    return fit._origin


def is_of(fit: ThresholdFit, results: Results) -> bool:
    """Whether it was made from the same rows, variables and options."""
    own = origin_of(fit).results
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
        others = origin_of(fit).regimes.at_each(origin_of(fit).plausible)
        estimates += [(other.beta, standard_errors(other), other.df) for other in others]
    ends = np.array([beta + np.outer([-1, 1], special.stdtrit(df, (1 + level) / 2) * se) for beta, se, df in estimates])
    return pd.DataFrame({"lower": ends[:, 0].min(axis=0), "upper": ends[:, 1].max(axis=0)}, fit.params.index)
