"""From a user's model to the regression that a diagnostic examines."""

from collections.abc import Sequence

import numpy as np

from pypstr.arguments import as_list, nearest
from pypstr.companions.common.regression import Regression
from pypstr.core.linalg.arrays import Mask
from pypstr.data.own_lags import has_past
from pypstr.data.terms.names import spelt_as
from pypstr.errors import PSTRError
from pypstr.results import Results
from pypstr.steps.checks.shocks import shocks_remedy


def linear_regression(results: Results) -> Regression:
    """y on `indep`, whatever has been fitted."""
    panel = results.panel
    return Regression(panel.layout, panel.y, panel.x, has_past=has_past(panel), shocks_remedy=shocks_remedy(results))


def current_regression(results: Results) -> Regression:
    """The fitted model, or the linear one if there is no fit."""
    fit = results.fit
    if fit is None:
        return linear_regression(results)
    arrays = fit.arrays
    past = has_past(results.panel, *fit.q_variables)
    remedy = shocks_remedy(results)
    return Regression(arrays.layout, arrays.y, arrays.x, arrays.switching, arrays.estimate.theta, past, remedy)


def transition_regression(results: Results, caller: str) -> Regression:
    """The fitted model, which must have a transition."""
    results.require_transition(caller)
    return current_regression(results)


def chosen_slopes(results: Results, regressors: str | Sequence[str] | None) -> tuple[Mask, list[str]]:
    """Which of `indep` have a slope for each individual, and their names: those given, or all but period dummies."""
    indep = results.panel.indep
    if regressors is None:
        chosen = ~linear_regression(results).period_dummies[: len(indep)]
    else:
        for name in (names := [spelt_as(name, indep) for name in as_list(regressors)]):
            if name not in indep:
                raise PSTRError(f"regressors has {name!r}, which is not a name in indep. {nearest(name, indep)}")
        chosen = np.array([name in names for name in indep])
    if not chosen.any():
        raise PSTRError("No regressor is left whose slope could differ between individuals. Name one in regressors=.")
    names = [name for name, kept in zip(indep, chosen, strict=True) if kept]
    # The direct effect of q is the same for all individuals.
    return np.pad(chosen, (0, len(results.panel.powers))), names
