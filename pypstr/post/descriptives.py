"""Plain descriptions of the rows kept, and of where a transition lies among them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pypstr.data.panel import Panel
from pypstr.results import Fit, Results


def variable_statistics(panel: Panel) -> pd.DataFrame:
    """A row for each variable of the model, with `mean`, `std`, `min`, `50%` and `max`."""
    names = dict.fromkeys((panel.dep, *panel.indep, *panel.indep_k, *panel.tvars))
    return pd.DataFrame({name: pd.Series(panel.column(name)).describe(percentiles=[0.5]) for name in names}).T


def residual_sd(fit: Fit) -> float:
    return float(np.sqrt(fit.ssr / len(fit.residuals)))


@dataclass(frozen=True)
class Location:
    """A c, with the share of rows whose q is below it, the s.d. of q, and the period of the row nearest to it."""

    value: float
    share_below: float
    is_outside: bool
    spread: float
    period: str


def locations(results: Results, which: int) -> list[Location]:
    fit, panel = results.require_fit("This"), results.panel
    q, periods = fit.arrays.switching.q[which], panel.periods.astype(str)
    return [
        Location(
            float(c),
            float(np.mean(q < c)),
            not q.min() <= c <= q.max(),
            float(q.std()),
            periods[panel.layout.slot[np.abs(q - c).argmin()]],
        )
        for c in fit.transitions[which].c
    ]
