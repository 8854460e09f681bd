"""How many thresholds? Each number is tested against one fewer by a bootstrap (Hansen 1999)."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from pypstr.companions.common.simulated import monte_carlo_pvalue
from pypstr.companions.threshold.location import Located
from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats, Ints
from pypstr.errors import PSTRError

_COLUMNS = ["statistic", "df", "pvalue", "critical_10", "critical_5", "critical_1", "ssr"]


def resampler(layout: Layout, clusters: Ints, bootstrap: str, rng: np.random.Generator) -> Callable[[Floats], Floats]:
    """How one bootstrap sample's errors are made from the residuals. `clusters` numbers each row's cluster."""
    units = int(clusters.max()) + 1
    if bootstrap == "wild":
        return lambda residuals: residuals * (2.0 * rng.integers(2, size=units) - 1)[clusters]
    if units < layout.rows and not layout.is_balanced:
        raise PSTRError(
            'bootstrap="resample" exchanges residuals between individuals, so it needs a balanced panel. '
            'Use bootstrap="wild".'
        )
    return lambda residuals: residuals.reshape(units, -1)[rng.integers(units, size=units)].ravel()


def number_tests(
    models: Sequence[Located], draws: int, resample: Callable[[Floats], Floats], why_not: str
) -> pd.DataFrame:
    """F, its p-value and its critical values. A test holds any common factors at those of its null model."""
    rows = {}
    for null, larger in pairwise(models):
        search = null.search
        statistic = search.statistic(search.null.residuals, larger.count)
        drawn = search.bootstrap(null.count, draws, resample)
        simulated = [monte_carlo_pvalue(statistic, drawn), *np.quantile(drawn, [0.9, 0.95, 0.99])] if draws else []
        ssr = larger.path[-1][1]
        rows[f"{null.count} vs {larger.count}"] = [statistic, search.switching, *(simulated or [np.nan] * 4), ssr]
    table = pd.DataFrame(list(rows.values()), list(rows), _COLUMNS, dtype=float)
    table.attrs["reasons"] = {} if draws else dict.fromkeys(rows, f"no p-value, because {why_not}.")
    return table
