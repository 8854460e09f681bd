"""Tests of the fitted transitions."""

import pandas as pd

from pypstr.companions.common_transition import by_individual, pooled
from pypstr.model import PSTR, results_of


def common_transition(model: PSTR) -> pd.DataFrame:
    """Test the fitted transition against a γ and a c for each switching regressor (Demetrescu, Leppin and Reitz 2017).

    Parameters
    ----------
    model : PSTR
        A model with a fitted transition. It is not changed. With several transitions the test is joint.

    Returns
    -------
    DataFrame
        A row for each variance of the score: `standard`, robust to heteroskedasticity (`white`), and clustered by
        `entity` or by `time`. `.attrs["reasons"]` says why a row is NaN or doubtful.

    Examples
    --------
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=40, T=10, seed=1)
    >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
    >>> table = pypstr.diagnostics.common_transition(m)
    """
    return pooled.common_transition(results_of(model))


def common_transition_by_individual(model: PSTR) -> pd.DataFrame:
    """Refit the model to each individual, and test whether that individual's regressors share one transition.

    Parameters
    ----------
    model : PSTR
        A model with a fitted transition. It is not changed. An individual needs 14 periods or more.

    Returns
    -------
    DataFrame
        A row an individual: the F `statistic`, `df`, `df2`, `pvalue`, and `pvalue_bh`, adjusted to control the false
        discovery rate (Benjamini and Hochberg 1995). `.attrs["simes"]` is Simes's (1986) p-value for all at once.

    Examples
    --------
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=4, T=100, seed=1)
    >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
    >>> table = pypstr.diagnostics.common_transition_by_individual(m)
    """
    return by_individual.common_transition_by_individual(results_of(model))
