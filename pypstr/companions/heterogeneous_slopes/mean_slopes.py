"""The mean slope when each individual has its own: y_it = μ_i + x_it'β_i + u_it (Salish 2016, chapter 4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pypstr.companions.common import inputs
from pypstr.companions.common.individuals import Individuals, own_variation
from pypstr.companions.common.regression import DYNAMIC, Regression
from pypstr.companions.common.simulated import FEW_INDIVIDUALS
from pypstr.companions.heterogeneous_slopes.common_effects import CommonEffects
from pypstr.companions.heterogeneous_slopes.random_slopes import fit_dispersion, gls_weights
from pypstr.core.fit.estimate import estimate
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats, Mask, apply, ratio, squares, stack
from pypstr.core.linalg.basis import independent, orthonormalise
from pypstr.errors import PSTRError, warn
from pypstr.results import Results


@dataclass(frozen=True, eq=False)
class HeterogeneousSlopes:
    """`params` and `std_errors` have a row an estimator and a column a regressor. `notes` repeats the warnings."""

    params: pd.DataFrame
    std_errors: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        cells = self.params.map("{:.4g}".format) + self.std_errors.map(" ({:.3g})".format)
        return "\n".join(["Mean slopes, with standard errors clustered by individual", cells.to_string(), *self.notes])


@dataclass(frozen=True, eq=False)
class MeanSlope:
    """One estimator's β̂, and what each individual adds to its error."""

    beta: Floats
    influence: Floats

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(squares(self.influence))


def heterogeneous_slopes(results: Results, *, regressors: str | Sequence[str] | None = None) -> HeterogeneousSlopes:
    """A rival to the transition, so any fit is ignored."""
    regression = inputs.linear_regression(results)
    varying, names = inputs.chosen_slopes(results, regressors)
    if (regression.layout.counts > 1).sum() < 2:
        raise PSTRError("heterogeneous_slopes compares individuals, and needs two or more; this is a single series.")
    individuals = Individuals(regression.layout, own_variation(regression.layout, regression.x[varying]))
    estimates = mean_slopes(regression, varying, individuals)
    params = pd.DataFrame([e.beta for e in estimates.values()], index=list(estimates), columns=names)
    errors = pd.DataFrame([e.std_errors for e in estimates.values()], index=list(estimates), columns=names)
    notes = _notes(regression, individuals, params)
    for note in notes:
        warn(note)
    return HeterogeneousSlopes(params, errors, notes)


def mean_slopes(regression: Regression, varying: Mask, individuals: Individuals) -> dict[str, MeanSlope]:
    """The four estimators of the mean slope of x[varying], whose own variation `individuals` holds."""
    layout, shared = regression.layout, regression.x[~varying]
    common = CommonEffects(individuals, shared) if len(shared) or layout.time_effects else None
    y = common.removed_from(regression.y) if common else layout.demean(regression.y)
    gls = gls_weights(individuals, fit_dispersion(individuals, y))
    users = individuals.identified.sum(axis=0)
    equal = individuals.inverse * ratio(individuals.identified * (users > 1), users * 1.0)[:, :, None]
    return {
        "pooled": _least_squares(regression, regression.x, varying)[0],
        "gls": _weighted(individuals, y, gls, np.full(len(users), (individuals.rank > 0).sum()), common),
        "mundlak": _mundlak(regression, varying, individuals),
        "mean_group": _weighted(individuals, y, equal, users, common),
    }


def _least_squares(regression: Regression, x: Floats, varying: Mask) -> tuple[MeanSlope, Floats]:
    """Equation 4.4 on x, which starts with the model's regressors; and the coefficients of those added."""
    fit = estimate(regression.layout, regression.y, x, Switching(), np.zeros(0))
    wanted = np.flatnonzero(varying)
    return MeanSlope(fit.beta[wanted], fit.influence[wanted]), fit.beta[len(varying) :]


def _mundlak(regression: Regression, varying: Mask, individuals: Individuals) -> MeanSlope:
    """Equation 4.9: least squares with z_it = (S_i − S̄)x_it added, where S_i is the variance of i's regressors."""
    layout = regression.layout
    seen = layout.counts > 1
    variances = individuals.gram / np.maximum(layout.counts - 1, 1)[:, None, None]
    apart = (variances - variances[seen].mean(axis=0)) * seen[:, None, None]
    added = individuals.by_row(apart)
    # Judged against S_i·x_it, so that rounding error in S_i − S̄ is not taken for a regressor.
    size = squares(individuals.by_row(variances))
    kept = independent(orthonormalise(layout.variation(added), regression.null, size=size))
    mean, gamma = _least_squares(regression, stack([regression.x, added[kept]]), varying)
    # β is the slope at the population's S, of which S̄ is an estimate.
    return MeanSlope(mean.beta, mean.influence + (apart[:, :, kept] @ gamma).T / seen.sum())


def _weighted(
    individuals: Individuals, y: Floats, weights: Floats, users: Floats, common: CommonEffects | None
) -> MeanSlope:
    """β̂ = Σ A_i X_i'y_i (equations 4.5 and 4.6). `users` counts the individuals behind each slope."""
    moments = individuals.moments(y)
    beta = apply(weights, moments).sum(axis=0)
    influence = apply(weights, moments - individuals.gram @ beta).T * np.sqrt(ratio(users, users - 1.0))[:, None]
    if common:
        influence += common.influence(individuals.by_row(weights), individuals.residuals(y))
    defined = (users > 1) & ~np.isnan(influence).any(axis=1)
    return MeanSlope(np.where(defined, beta, np.nan), np.where(defined[:, None], influence, np.nan))


def _notes(regression: Regression, individuals: Individuals, params: pd.DataFrame) -> tuple[str, ...]:
    total, users = regression.layout.individuals, dict(zip(params, individuals.identified.sum(axis=0), strict=True))
    notes = []
    if short := [f"{name} ({count})" for name, count in users.items() if count < total]:
        notes.append(
            f"mean_group: a slope is averaged over the individuals whose own rows determine it, and is NaN if they are "
            f"fewer than two. That is not all {total} for {', '.join(short)}."
        )
    lost = params.isna()
    lost.loc["mean_group"] &= np.array(list(users.values())) > 1
    if lost.any(axis=None):
        notes.append(
            f"{', '.join(lost.index[lost.any(axis=1)])}: NaN, because too few individuals have periods to spare beyond "
            "their own slopes for the time effects and common coefficients. Name fewer slopes in regressors=."
        )
    varying = np.count_nonzero(individuals.gram.diagonal(axis1=1, axis2=2), axis=0)
    if few := list(params.columns[varying < FEW_INDIVIDUALS]):
        notes.append(
            f"The standard errors of {', '.join(few)} are unreliable: they are clustered by individual, and the "
            f"regressor varies for fewer than {FEW_INDIVIDUALS}."
        )
    if regression.is_dynamic:
        notes.append(f"All four estimators are {DYNAMIC}")
    return tuple(notes)
