"""From a user's model to the regression that a diagnostic examines."""

from collections.abc import Sequence

import numpy as np

from pypstr.arguments import as_list, nearest
from pypstr.core.linalg.arrays import Mask
from pypstr.diagnostics.regression import Regression
from pypstr.errors import PSTRError
from pypstr.model import PSTR, results_of


def linear_regression(model: PSTR) -> Regression:
    """y on `indep`, whatever has been fitted."""
    panel = results_of(model).panel
    return Regression(panel.layout, panel.y, panel.x)


def current_regression(model: PSTR) -> Regression:
    """The fitted model, or the linear one if there is no fit."""
    fit = results_of(model).fit
    if fit is None:
        return linear_regression(model)
    arrays = fit.arrays
    return Regression(arrays.layout, arrays.y, arrays.x, arrays.switching, arrays.estimate.theta)


def transition_regression(model: PSTR, caller: str) -> Regression:
    """The fitted model, which must have a transition."""
    results_of(model).require_transition(caller)
    return current_regression(model)


def chosen_slopes(model: PSTR, regressors: str | Sequence[str] | None) -> tuple[Mask, list[str]]:
    """Which of `indep` have a slope for each individual, and their names: those given, or all but period dummies."""
    indep = results_of(model).panel.indep
    if regressors is None:
        chosen = ~linear_regression(model).period_dummies
    else:
        for name in (names := as_list(regressors)):
            if name not in indep:
                raise PSTRError(f"regressors has {name!r}, which is not a name in indep. {nearest(name, indep)}")
        chosen = np.array([name in names for name in indep])
    if not chosen.any():
        raise PSTRError("No regressor is left whose slope could differ between individuals. Name one in regressors=.")
    return chosen, [name for name, kept in zip(indep, chosen, strict=True) if kept]
