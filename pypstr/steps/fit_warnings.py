"""What a user should know before trusting a fit."""

from collections.abc import Iterator

import numpy as np

from pypstr.arguments import quoted
from pypstr.core.linalg.arrays import Floats
from pypstr.core.shapes.logistic import STEEPNESS
from pypstr.results import Fit, Search
from pypstr.steps.searching import Found

_SMALL_REGIME = 0.05
_LONE = 0.9


def fit_warnings(fit: Fit, found: Found | None) -> tuple[str, ...]:
    notes = list(_inference(fit))
    if found is not None and fit.search is not None:
        notes += [*_stopping(fit, found), *_limits(fit, fit.search, found), *_regimes(fit), *_rivals(fit, fit.search)]
    return tuple(notes)


def _inference(fit: Fit) -> Iterator[str]:
    individuals = fit.arrays.layout.individuals
    if fit.errors_mean_nothing:
        yield (
            "R clusters the standard errors by individual, and with a single time series they are meaningless. These "
            'are R\'s numbers; compat="corrected" gives heteroskedasticity-robust ones.'
        )
    elif fit.covariance.name not in ("cluster", "white"):
        pass
    elif individuals == 1:
        yield "A single time series has no clusters: standard errors allow for heteroskedasticity, not autocorrelation."
    elif individuals <= max(len(fit.values), 9):
        yield (
            f"Standard errors clustered on only {individuals} individuals, for {len(fit.values)} parameters, tend to "
            "be too small. Prefer the bootstrap tests."
        )
    else:
        yield from _lone_regressors(fit)
    unknown, degenerate = np.isnan(fit.errors), fit.arrays.estimate.degenerate
    if (which := unknown & degenerate).any():
        yield (
            f"The standard error of {quoted(np.array(fit.labels)[which])} is NaN: the estimate rests on a single "
            "individual, or a single contrast of two, so its clustered variance is zero by construction."
        )
    if (which := unknown & ~degenerate).any():
        yield (
            f"The standard error of {quoted(np.array(fit.labels)[which])} is NaN: the sum of squares does not change "
            "with it at this estimate. The other standard errors take it as known."
        )


def _lone_regressors(fit: Fit) -> Iterator[str]:
    layout = fit.arrays.layout
    variation = layout.totals(layout.demean(fit.arrays.x) ** 2)
    if (lone := np.flatnonzero(variation.max(axis=1) > _LONE * variation.sum(axis=1))).size:
        yield (
            f"Nearly all the variation behind {quoted(np.array(fit.labels)[lone])} is in one individual, so its "
            "clustered standard error is too small."
        )


def _stopping(fit: Fit, found: Found) -> Iterator[str]:
    if found.further is not None:
        yield (
            f"{found.method} stopped short of a minimum: the sum of squares is {fit.ssr:.7g} here and falls to "
            f'{found.further:.7g} by going on. This is R\'s answer; compat="corrected", with its default '
            'method="global", finds the minimum.'
        )
    elif found.convergence:
        yield (
            f"The {found.method} search ended without meeting its criterion (convergence code {found.convergence}). "
            "The sum of squares is very flat here, so gamma and c are poorly determined."
        )


def _parameters(fit: Fit) -> Iterator[tuple[int, str, str, Floats, bool]]:
    """For each entry of θ: its place, label, transition variable and that variable's values, and whether it is δ."""
    model, labels = fit.arrays.switching, fit.labels[len(fit.arrays.estimate.beta) :]
    for transition, q, part in zip(fit.transitions, model.q, model.theta_slices, strict=True):
        for j in range(part.start, part.stop):
            yield j, labels[j], transition.variable, q, j == part.start


def _limits(fit: Fit, search: Search, found: Found) -> Iterator[str]:
    theta = fit.arrays.estimate.theta
    for j, label, variable, q, is_slope in _parameters(fit):
        shown = f"{label} = {np.exp(min(theta[j], 300)) if is_slope else theta[j]:.4g}"
        if not is_slope and not q.min() <= theta[j] <= q.max():
            yield (
                f"{shown} is outside the range of '{variable}' ({q.min():.4g} to {q.max():.4g}), so one regime is "
                'never observed. Give a par with c inside that range, or use compat="corrected" with method="global".'
            )
        if label not in search.on_limits or found.box is None:
            continue
        low = bool(found.box.reached(theta)[0][j])
        if found.method == "L-BFGS-B":
            yield (
                f"{shown} is on the edge of the box searched, which vLower and vUpper set as distances from the start. "
                'It is no minimum, and its standard error is not valid. Widen the box, or use compat="corrected".'
            )
        elif not is_slope:
            yield (
                f"{shown} is on its {'lower' if low else 'upper'} limit, the edge of the range searched in "
                f"'{variable}': the data show only one side of the transition. Read the coefficients where observed "
                "(coefficients()), not those of the extreme regimes; Wald intervals for gamma and c are not valid."
            )
        elif low:
            yield (
                f"{shown} is on its lower limit (gamma·sd^m = {STEEPNESS[0]:g}): the coefficients are close to a "
                f"polynomial in '{variable}', and the extreme regimes are never approached. Read coefficients(), or "
                "fit a linear model with interactions; Wald intervals for gamma and c are not valid."
            )
        else:
            yield (
                f"{shown} is on its upper limit: the best fit in '{variable}' is a "
                "sharp threshold, and Wald intervals for gamma and c are not valid. See "
                "pypstr.alternatives.threshold_model."
            )


def _regimes(fit: Fit) -> Iterator[str]:
    for transition, g in zip(fit.transitions, fit.arrays.surface.transitions, strict=True):
        rows, upper = len(g.value), int(np.sum(g.value > 0.5))
        if (fewer := min(upper, rows - upper)) < _SMALL_REGIME * rows:
            yield (
                f"Only {fewer} of the {rows} rows (under 5%) are in the regime with g "
                f"{'above' if fewer == upper else 'below'} 0.5 for '{transition.variable}', so its coefficients rest "
                "on few observations or on extrapolation. Look for outliers in it; trim= keeps c from the tails."
            )
        if g.is_step() and fit.gentler is None:
            yield (
                f"The transition in '{transition.variable}' is a step: almost no value lies on its slope, so nearby "
                "gamma and c fit as well and they have no valid standard errors. Read it as a threshold or a break."
            )


def _rivals(fit: Fit, search: Search) -> Iterator[str]:
    if smooth := fit.gentler:
        slopes = ", ".join(f"{np.exp(smooth.estimate.theta[part.start]):.4g}" for part in smooth.switching.theta_slices)
        yield (
            f"The transition is nearly sharp, but a smooth one (gamma = {slopes}) is not significantly worse, so the "
            "data do not show that the change is abrupt. The standard errors of gamma, c and coefficients() are "
            "widened to allow for both."
        )
    if search.rivals:
        best = search.rivals[0]
        where = "; ".join(f"gamma = {t.gamma:.4g}, c = {', '.join(f'{c:.4g}' for c in t.c)}" for t in best.transitions)
        count = (
            "Another local minimum fits" if len(search.rivals) == 1 else f"{len(search.rivals)} other local minima fit"
        )
        yield (
            f"{count} nearly as well (sum of squares {best.ssr:.7g} against {fit.ssr:.7g}, at {where}), so the data "
            "do not single out this transition. plot_target() shows the surface."
        )
