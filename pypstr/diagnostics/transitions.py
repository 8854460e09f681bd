"""Tests of the fitted transitions."""

import pandas as pd

from pypstr.companions.common_transition import by_individual, pooled
from pypstr.companions.remaining_transitions import forms
from pypstr.companions.transition_shape import parity
from pypstr.model import PSTR, results_of
from pypstr.notes.captions import with_caption


@with_caption(
    "Tests of a common transition", "The null hypothesis is that all switching regressors share one transition."
)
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

    References
    ----------
    Demetrescu, Leppin and Reitz (2017).

    Examples
    --------
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=40, T=10, seed=1)
    >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
    >>> table = pypstr.diagnostics.common_transition(m)
    """
    return pooled.with_remedy(pooled.common_transition(results_of(model)))


@with_caption(
    "Tests of a common transition, by individual",
    "The null hypothesis is that an individual's regressors share one transition.",
)
def common_transition_by_individual(model: PSTR) -> pd.DataFrame:
    """Refit the model to each individual, and test whether that individual's regressors share one transition.

    Parameters
    ----------
    model : PSTR
        A model with a fitted transition. It is not changed. An individual needs 14 periods or more, and one more
        under `direct_effect`.

    Returns
    -------
    DataFrame
        A row an individual: the F `statistic`, `df`, `df2`, `pvalue`, and `pvalue_bh`, adjusted to control the false
        discovery rate (Benjamini and Hochberg 1995). `.attrs["simes"]` is Simes's (1986) p-value for all at once.
        `.attrs["doubts"]` lists the individuals whose own transition is too poorly determined for the test.

    References
    ----------
    Demetrescu, Leppin and Reitz (2017), section 2.2.

    Examples
    --------
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=4, T=100, seed=1)
    >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
    >>> table = pypstr.diagnostics.common_transition_by_individual(m)
    """
    return by_individual.common_transition_by_individual(results_of(model))


@with_caption("Tests for remaining transitions", "The null hypothesis is r transitions, against r + 1.")
def remaining_transitions(model: PSTR, tvar: str | int | None = None, *, im: int | None = None) -> pd.DataFrame:
    """Test r transitions against r + 1, for r = 0 up to the number fitted, as applied papers print it.

    The LM, F and likelihood-ratio forms assume independent errors of one variance, which country panels seldom have.
    A warning says when the residuals show otherwise. `select` decides the number with a bootstrap that stays valid.

    Parameters
    ----------
    model : PSTR
        It is not changed. Its first r transitions are fitted again for each smaller r. With no fit, r is 0.
    tvar : str or int, optional
        The variable of the further transition: a candidate or a regressor by name, or a position in `tvars` from 1. By
        default that of the next fitted transition, and for the largest r that of the last.
    im : int, optional
        The order of the expansion that stands in for the further transition. By default the model's `im`.

    Returns
    -------
    DataFrame
        The rows `r=0 LM`, `r=0 F`, `r=0 LR`, `r=0 robust`, `r=1 LM` and so on, with the columns `statistic`, `df`,
        `df2` and `pvalue`. `robust` is the LM test clustered by individual. `.attrs["doubts"]` lists the rows not to
        rely on, `.attrs["reasons"]` says why, and `.attrs["tvars"]` has the variable tested for each r.

    References
    ----------
    González, Teräsvirta, van Dijk and Yang (2017), section 3.3.

    Examples
    --------
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=40, T=10, seed=1)
    >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
    >>> list(pypstr.diagnostics.remaining_transitions(m).index[-4:])
    ['r=1 LM', 'r=1 F', 'r=1 LR', 'r=1 robust']
    """
    return forms.remaining_transitions(results_of(model), tvar, im)


@with_caption(
    "Tests of the shape of the transition",
    "Each row tests linearity against the powers of the transition variable that its shape implies.",
)
def transition_shape(model: PSTR, tvar: str | int | None = None, *, centre: float | None = None) -> pd.DataFrame:
    """Choose between a logistic and an exponential transition, by Escribano and Jordá's rule. No fit is needed.

    Around its centre a logistic has odd powers of q, and an exponential has even ones. Each row tests the powers, up to
    the fourth, that its shape would bring. The row with the smaller p-value is the shape to fit.

    Parameters
    ----------
    model : PSTR
        The data and the variables. It is not changed.
    tvar : str or int, optional
        The transition variable; by default the fitted or the only candidate.
    centre : float, optional
        Where the transition is thought to be; by default the mean of q. An exponential centred far from the mean looks
        like a logistic in the table, so the default also fits both shapes, and selects the exponential, with a warning,
        if it fits clearly better.

    Returns
    -------
    DataFrame
        The rows `logistic` and `exponential`: the F `statistic`, `df`, `df2` and `pvalue`, and `pvalue_robust`, which
        is clustered, or for one series robust to heteroskedasticity. `.attrs["selected"]` is the shape chosen.

    References
    ----------
    Escribano and Jordá (1999).

    Examples
    --------
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=400, T=10, seed=1)
    >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year")
    >>> pypstr.diagnostics.transition_shape(m, "q").attrs["selected"]
    'logistic'
    """
    return parity.transition_shape(results_of(model), tvar, centre)
