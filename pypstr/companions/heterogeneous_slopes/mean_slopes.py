"""The mean slope when each individual has its own: y_it = μ_i + x_it'β_i + u_it (Salish 2016, chapter 4)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pypstr.companions.common import inputs
from pypstr.companions.common.individuals import Individuals, own_variation
from pypstr.companions.common.regression import DYNAMIC, Regression
from pypstr.companions.common.shocks import SHOCKS, shares_shocks
from pypstr.companions.common.simulated import FEW_INDIVIDUALS
from pypstr.companions.heterogeneous_slopes.common_effects import CommonEffects
from pypstr.companions.pretests.series import is_common
from pypstr.core.effects.factor_estimates import cross_section_means
from pypstr.core.fit.estimate import estimate
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats, Mask, apply, ratio, squares, stack
from pypstr.core.linalg.basis import independent, orthonormalise
from pypstr.errors import PSTRError
from pypstr.notes import companions as notes
from pypstr.notes.kind import Note, warn
from pypstr.results import Results
from pypstr.steps.options.factors import BY_MEANS

# The jackknife repeats all four estimators for each individual.
_MOST_REFITS = 200
# Pooling weights each individual by its variation w in x, so the errors rest on (Σw)²/Σw² individuals in effect.
_FEW_EFFECTIVE = 20
# Beyond this, log(1 + λ_k·mean G_kk), GLS is the mean-group estimator to the precision of the arithmetic.
_LARGEST = 25.0


@dataclass(frozen=True, eq=False)
class HeterogeneousSlopes:
    """What `heterogeneous_slopes` returns.

    Attributes
    ----------
    params, std_errors : DataFrame
        A row for each estimator and a column for each regressor.
    notes : tuple of str
        The warnings.
    errors : str
        What kind the standard errors are.
    cce : bool
        Whether these are Pesaran's estimators with common correlated effects.

    Examples
    --------
    >>> import pypstr
    >>> data = pypstr.simulation.panel("baseline", N=40, T=10, seed=1)
    >>> m = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year")
    >>> list(pypstr.alternatives.heterogeneous_slopes(m).params.index)
    ['pooled', 'gls', 'mundlak', 'mean_group']
    """

    params: pd.DataFrame
    std_errors: pd.DataFrame
    notes: tuple[Note, ...]
    errors: str = "clustered by individual"
    cce: bool = False

    def __repr__(self) -> str:
        cells = self.params.map("{:.4g}".format) + self.std_errors.map(" ({:.3g})".format)
        beside = " beside common correlated effects" * self.cce
        return "\n".join([f"Mean slopes{beside}, with standard errors {self.errors}", cells.to_string(), *self.notes])


@dataclass(frozen=True, eq=False)
class MeanSlope:
    """One estimator's β̂, and what each individual adds to its error."""

    beta: Floats
    influence: Floats

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(squares(self.influence))


# From a regression and the slopes that vary: the estimates, and the individuals' own regressions.
Method = Callable[[Regression, Mask], tuple[dict[str, MeanSlope], Individuals]]


def heterogeneous_slopes(results: Results, *, regressors: str | Sequence[str] | None = None) -> HeterogeneousSlopes:
    """A rival to the transition, so any fit is ignored."""
    vcov = results.choices.vcov
    # Each individual's own slope is part of its error, so White's errors cannot hold.
    by_means = results.choices.factors in BY_MEANS
    allowed = ("vcov",) * (vcov in ("cluster", "jackknife")) + ("factors",) * by_means
    if results.choices.factors and not by_means:
        raise PSTRError(
            f"heterogeneous_slopes cannot allow for factors={results.choices.factors!r}. For a slope for each "
            'individual beside common shocks, make the model with factors="cce" (--factors cce).'
        )
    results.choices.refuse("heterogeneous_slopes", but=allowed)
    regression = inputs.linear_regression(results)
    regression = replace(regression, layout=regression.layout.without_factors())
    method = partial(cce_slopes, plain=results.choices.factors == "cce-plain") if by_means else _plain_slopes
    varying, names = inputs.chosen_slopes(results, regressors)
    if (regression.layout.counts > 1).sum() < 2:
        raise PSTRError("heterogeneous_slopes compares individuals, and needs two or more; this is a single series.")
    estimates, individuals = method(regression, varying)
    params = pd.DataFrame([e.beta for e in estimates.values()], index=list(estimates), columns=names)
    errors = pd.DataFrame([e.std_errors for e in estimates.values()], index=list(estimates), columns=names)
    if vcov == "jackknife":
        errors[:] = _jackknife_errors(method, regression, varying, params.to_numpy())
    found = tuple(_notes(regression, individuals, params, errors, by_means, vcov == "jackknife"))
    for note in found:
        warn(note)
    return HeterogeneousSlopes(params, errors, found, results.covariance.description, by_means)


def _jackknife_errors(method: Method, regression: Regression, varying: Mask, estimates: Floats) -> Floats:
    """√Σ (β̂₍₋ᵢ₎ − β̂)², and NaN where a slope does not survive the loss of some individual."""
    layout, shifts = regression.layout, []
    if not 2 < layout.individuals <= _MOST_REFITS:
        raise PSTRError(
            f'heterogeneous_slopes allows for vcov="jackknife" with 3 to {_MOST_REFITS} individuals, and there are '
            f"{layout.individuals:,}. Run it on a model made without vcov: with many, the errors hardly differ."
        )
    for kept in (layout.entity != i for i in range(layout.individuals)):
        rows = layout.take(kept)
        needed = independent(orthonormalise(rows.variation(regression.x[:, kept])))
        if not needed[varying].all():
            return np.full(estimates.shape, np.nan)
        part = Regression(rows, regression.y[kept], regression.x[needed][:, kept])
        shifts.append([mean.beta for mean in method(part, varying[needed])[0].values()] - estimates)
    return np.sqrt(np.square(shifts).sum(axis=0))


def _plain_slopes(regression: Regression, varying: Mask) -> tuple[dict[str, MeanSlope], Individuals]:
    individuals = Individuals(regression.layout, own_variation(regression.layout, regression.x[varying]))
    return mean_slopes(regression, varying, individuals), individuals


def cce_slopes(regression: Regression, varying: Mask, plain: bool) -> tuple[dict[str, MeanSlope], Individuals]:
    """Pesaran's (2006) pooled and mean-group estimators: each individual also has slopes on the means of y and x.

    The candidates for q are not averaged, since this model has no transition.
    """
    layout = regression.layout
    averaged = [regression.y, *(x for x in regression.x if not is_common(layout, x))]
    augmented = cross_section_means(layout, np.array(averaged), plain)
    means = augmented.factors.series[:, layout.slot] if augmented.factors else np.zeros((0, layout.rows))
    individuals = Individuals(layout, own_variation(layout, stack([regression.x[varying], means])))
    group = _mean_group(individuals, *_without_common(regression, varying, individuals))
    count = int(varying.sum())
    pooled = _least_squares(replace(regression, layout=augmented), regression.x, varying)[0]
    return {"pooled": pooled, "mean_group": MeanSlope(group.beta[:count], group.influence[:count])}, individuals


def mean_slopes(regression: Regression, varying: Mask, individuals: Individuals) -> dict[str, MeanSlope]:
    """The four estimators of the mean slope of x[varying], whose own variation `individuals` holds."""
    y, common = _without_common(regression, varying, individuals)
    gls = gls_weights(individuals, fit_dispersion(individuals, y))
    return {
        "pooled": _least_squares(regression, regression.x, varying)[0],
        "gls": _weighted(individuals, y, gls, np.full(len(individuals.x), (individuals.rank > 0).sum()), common),
        "mundlak": _mundlak(regression, varying, individuals),
        "mean_group": _mean_group(individuals, y, common),
    }


def _without_common(
    regression: Regression, varying: Mask, individuals: Individuals
) -> tuple[Floats, CommonEffects | None]:
    """y less the time effects and the regressors with a common slope, if there are any."""
    shared = regression.x[~varying]
    common = CommonEffects(individuals, shared) if len(shared) or regression.layout.time_effects else None
    return common.removed_from(regression.y) if common else regression.layout.demean(regression.y), common


def _mean_group(individuals: Individuals, y: Floats, common: CommonEffects | None) -> MeanSlope:
    users = individuals.identified.sum(axis=0)
    equal = individuals.inverse * ratio(individuals.identified * (users > 1), users * 1.0)[:, :, None]
    return _weighted(individuals, y, equal, users, common)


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


def _notes(
    regression: Regression,
    individuals: Individuals,
    params: pd.DataFrame,
    errors: pd.DataFrame,
    by_means: bool,
    refitted: bool,
) -> Iterator[Note]:
    total = regression.layout.individuals
    users = dict(zip(params, individuals.identified.sum(axis=0), strict=False))  # The means come after the regressors.
    if short := [f"{name} ({count})" for name, count in users.items() if count < total]:
        yield notes.MEAN_GROUP_PARTIAL(total=total, names=", ".join(short))
    lost = params.isna()
    lost.loc["mean_group"] &= np.array(list(users.values())) > 1
    if lost.any(axis=None):
        yield notes.MEAN_SLOPE_UNDEFINED(estimators=", ".join(lost.index[lost.any(axis=1)]))
    if (errors.isna() & params.notna()).any(axis=None):
        yield notes.MEAN_SLOPE_NO_JACKKNIFE()
    variation = individuals.gram.diagonal(axis1=1, axis2=2)[:, : len(users)]
    effective = ratio(variation.sum(axis=0) ** 2, squares(variation.T))
    if few := list(params.columns[np.count_nonzero(variation, axis=0) < FEW_INDIVIDUALS]):
        yield notes.MEAN_SLOPE_FEW(names=", ".join(few), least=FEW_INDIVIDUALS)
    elif not refitted and (uneven := list(params.columns[effective < _FEW_EFFECTIVE])):
        yield notes.MEAN_SLOPE_UNEVEN(names=", ".join(uneven))
    if regression.is_dynamic:
        yield notes.MEAN_SLOPE_DOUBTFUL(reason=DYNAMIC, remedy="")
    elif not by_means and shares_shocks(regression):
        yield notes.MEAN_SLOPE_DOUBTFUL(reason=SHOCKS, remedy='Make the model with factors="cce" (--factors cce).')


def gls_weights(individuals: Individuals, dispersion: Floats) -> Floats:
    """A_i such that β̂ = Σ A_i X_i'y_i. `dispersion` is the diagonal of Λ = Θ/σ², for all or for each individual.

    This is generalised least squares (equation 4.5). With Ω_i = σ²(I + X_i Λ X_i') and G_i = X_i'X_i,
    σ²·X_i'Ω_i⁻¹ = (I + G_i Λ)⁻¹X_i', so nothing of size T × T is formed.
    """
    scale = _scale(individuals)
    gram = individuals.gram / np.outer(scale, scale)
    shrink = np.linalg.inv(np.eye(len(scale)) + gram * (dispersion * scale**2)[..., None, :])
    return np.linalg.inv((shrink @ gram).sum(axis=0)) @ shrink / np.outer(scale, scale)


def fit_dispersion(individuals: Individuals, y: Floats) -> Floats:
    """The diagonal Λ (Assumption 5) that maximises the normal likelihood of y, which has zero individual means.

    Swamy's moment estimator gives every β̂_i equal weight, so one individual whose x hardly varies would decide it.
    """
    from scipy.optimize import minimize

    scale, layout = _scale(individuals), individuals.layout
    gram, moments = individuals.gram / np.outer(scale, scale), individuals.moments(y) / scale
    # y'Ω⁻¹y in two parts that are both sums of squares: no cancellation when the slopes explain nearly all of y.
    own_slopes = individuals.slopes(y) * scale
    own_ssr = max(squares(individuals.residuals(y)), 1e-24 * squares(y))
    df, count = layout.rows - layout.individuals, layout.individuals

    def deviance(stretched: Floats) -> tuple[float, Floats]:
        matrix = np.eye(len(scale)) + gram * np.expm1(stretched)
        shrink: Floats = np.linalg.inv(matrix).astype(float, copy=False)
        precision = shrink @ gram
        mean = np.linalg.solve(precision.sum(axis=0), apply(shrink, moments).sum(axis=0))
        scores = apply(precision, own_slopes - mean)
        ssr = own_ssr + max((scores * (own_slopes - mean)).sum(), 0)
        gradient = np.diag(precision.sum(axis=0)) - df * (scores**2).sum(axis=0) / ssr
        return (df * np.log(ssr) + np.linalg.slogdet(matrix)[1].sum()) / count, gradient * np.exp(stretched) / count

    limits, options = [(0, _LARGEST)] * len(scale), {"ftol": 0, "gtol": 1e-7}
    found = minimize(deviance, np.ones(len(scale)), jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return np.expm1(found.x) / scale**2


def _scale(individuals: Individuals) -> Floats:
    return np.sqrt(np.diag(individuals.gram.mean(axis=0)))
