"""Local projections (Jordà 2005) whose coefficients switch along one transition at every horizon.

At horizon h the outcome is regressed on x and on k·g(q; θ) by any estimator, and the response to the shock is
β₀ₕ + β₁ₕ·g(q). θ minimises Σₕ nₕ·log Sₕ(θ), the likelihood if the horizons were independent. They are not, so the
errors come from the sandwich of the two steps (Newey and McFadden 1994, section 6): each response's influence is its
influence given θ, plus its derivative in θ times the influence of θ.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from pypstr.core.covariance.base import Covariance
from pypstr.core.covariance.jackknife import Jackknife
from pypstr.core.covariance.mean_slopes import with_dispersion
from pypstr.core.covariance.white import White
from pypstr.core.effects.layout import Layout
from pypstr.core.estimators.base import Estimator
from pypstr.core.estimators.half_panel import HalfPanel
from pypstr.core.fit.equation import Equation, FittedEquation
from pypstr.core.fit.estimate import Collinear, Estimate
from pypstr.core.fit.interactive import settle, with_own_factors
from pypstr.core.fit.joint import JointSquares
from pypstr.core.fit.limits import Box
from pypstr.core.fit.newton import ENOUGH, refine
from pypstr.core.fit.profile import profile
from pypstr.core.fit.regularity import Flaw, flaws
from pypstr.core.fit.search import global_minima
from pypstr.core.fit.sum_of_squares import SumOfSquares
from pypstr.core.fit.switching import Block, Switching
from pypstr.core.linalg.arrays import Floats, Ints, Mask, squares
from pypstr.core.linalg.basis import independent, orthonormalise, project_off, slopes
from pypstr.core.shapes.held import Held

# Rounds in which the horizons' weights, and any estimated factors, are taken again at the latest θ.
_ROUNDS = 3
# A central difference steps this share of the spread of q, or of δ.
_STEP = 1e-5
# Widened errors make the intervals of this level hold.
_LEVEL = 0.95


class _ByRow(White):
    """Leaves each row's score as it is, for a covariance that adds them up later, `by_cluster` or not."""

    def __init__(self, by_cluster: bool) -> None:
        self.by_cluster = by_cluster


def _estimable(
    equation: Equation, estimator: Estimator, theta: Floats, needed: tuple[bool, bool]
) -> tuple[Equation, Estimate]:
    """The estimate with θ taken as known, and the equation less any regressor that adds nothing there.

    `needed` says whether the first linear regressor, and the first that switches, must stay.
    """
    model = equation.switching
    equation = replace(equation, switching=replace(model, shapes=tuple(map(Held, model.shapes))))
    while True:
        try:
            return equation, estimator.estimate(equation, theta, lambda scores: scores)
        except Collinear as error:
            linear, switching = np.split(~error.dependent, [len(equation.x)])
            if (needed[0] and not linear[0]) or (needed[1] and not switching[:1].all()):
                raise
            blocks = tuple(Block(block.regressors[switching], (0,)) for block in equation.switching.blocks)
            smaller = replace(equation.switching, blocks=blocks)
            if not switching.any():
                smaller, theta = Switching(), np.zeros(0)
            equation = Equation(equation.layout, equation.y, equation.x[linear], smaller)


@dataclass(frozen=True, eq=False)
class Horizon:
    """One horizon's regression. `rows` are the places of its rows among the model's.

    The shock is the first regressor that switches, and the first of x unless the effects have `absorbed` it. Where q
    may shift y by itself, only the shock's slope is on trial: `slope_only`.
    """

    equation: Equation
    estimator: Estimator
    covariance: Covariance
    rows: Ints
    absorbed: bool = False
    slope_only: bool = False

    @cached_property
    def problem(self) -> SumOfSquares:
        return self.estimator.problem(self.equation)

    def on_rows(self, kept: Mask, theta: Floats) -> "Horizon":
        """`kept` marks rows of the model."""
        own = kept[self.rows]
        held = Box(theta, theta, np.ones(len(theta))) if len(theta) else None
        equation = with_own_factors(self.equation.on_rows(own), theta, held)[0]
        return replace(self, equation=equation, estimator=self.estimator.on_rows(own), rows=self.rows[own])

    def slopes(self, theta: Floats) -> Floats:
        """The shock's β₀ and β₁, given θ."""
        equation, solved = _estimable(self.equation, self.estimator, theta, self._needed)
        return self._picker(equation, solved) @ solved.parameters

    def given(self, theta: Floats) -> tuple[Floats, Floats]:
        """`slopes`, and each row's influence on them. Any further columns are those of `with_dispersion`."""
        equation, solved = _estimable(self.equation, self.estimator, theta, self._needed)
        solved = with_dispersion(equation, solved, _ByRow(self.covariance.by_cluster))
        picker = self._picker(equation, solved)
        return picker @ solved.parameters, picker @ solved.influence

    def _picker(self, equation: Equation, solved: Estimate) -> Floats:
        picker = np.zeros((2, len(solved.influence)))
        picker[0, 0] = not self.absorbed
        if equation.switching.blocks:
            picker[1, len(equation.x)] = 1
        return picker

    @property
    def _needed(self) -> tuple[bool, bool]:
        return not self.absorbed, True

    def null_scores(self, theta: Floats, variable: Floats, order: int) -> Floats:
        """Each row's score for the shock times each power of a variable, where only the controls switch.

        The powers are orthogonal to one another and to the rest of the regression, and have unit length.
        """
        model = self.equation.switching
        shock, controls = np.split(model.blocks[0].regressors, [1])
        if self.slope_only:  # or the shock's mean would put the powers themselves on trial, where the model lacks them
            shock = shock - shock.mean()
        null = replace(model, blocks=(Block(controls, (0,)),)) if len(controls) else Switching()
        theta = theta if len(controls) else np.zeros(0)
        equation, solved = _estimable(replace(self.equation, switching=null), self.estimator, theta, (False, False))
        fitted = FittedEquation(equation.layout, equation.y, equation.x, shock, equation.switching, solved)
        hypothesis = self.estimator.tester(fitted).ladder(variable, order).joint(order)
        return hypothesis.directions[independent(hypothesis.directions)] * hypothesis.residuals

    def residuals(self, theta: Floats) -> Floats:
        """Those of the criterion, which knows nothing of the half-panel correction."""
        plain = self.estimator.plain if isinstance(self.estimator, HalfPanel) else self.estimator
        return _estimable(self.equation, plain, theta, self._needed)[1].residuals

    def directions(self, theta: Floats) -> tuple[Floats, Floats]:
        """What the residuals are multiplied by in the score of θ, and the part of the fit that only g explains."""
        problem = self.problem
        point = problem.at(theta)
        jumps = point.surface.jumps(point.beta)
        terms = project_off(point.terms, problem.linear)
        basis = orthonormalise(terms, size=squares(point.terms))
        slope = project_off(problem.layout.within(point.surface.gradient(jumps)), problem.linear, basis)
        mixed = point.surface.curvature(point.beta, jumps, point.residuals)[0]
        return slope + mixed.T @ slopes(terms, basis, basis).T @ basis, point.beta @ terms


@dataclass(frozen=True, eq=False)
class Responses:
    """`values` and `errors` have a row for each horizon. An error is NaN if one cluster alone identifies the value."""

    theta: Floats
    values: Floats
    errors: Floats
    flaw: Flaw | None = None


@dataclass(frozen=True, eq=False)
class Projections:
    """The horizons of a model with the rows of `layout`. Responses are read at the values `at` of q.

    `box` limits θ. Without one the projections are linear, and there is one response.
    """

    layout: Layout
    horizons: tuple[Horizon, ...]
    at: Floats
    box: Box | None = None

    def estimated(self, factors: int = 0) -> tuple["Projections", Responses]:
        """The responses, and the projections with their principal components, `factors` of them, as found beside θ."""
        if self.box is None or self.box.held.all():
            theta = np.zeros(0) if self.box is None else self.box.lower
            self = self._with_factors(factors, theta)
            return self, self._with_errors(theta, None, None)
        box = self.box
        variances = np.array([squares(one.equation.problem().y) / len(one.rows) for one in self.horizons])
        minima = global_minima(self._criterion(variances), box, share=0.25 / len(self.horizons))
        theta = minima[0].theta
        for _ in range(_ROUNDS):
            self = self._with_factors(factors, theta)
            residuals = [one.residuals(theta) for one in self.horizons]
            variances = np.array([squares(one) / len(one) for one in residuals])
            theta = refine(self._criterion(variances), theta[None], box).theta[0]
        transition = _Transition(self, self._criterion(variances), box, theta)
        found = self._with_errors(theta, transition.influence, variances)
        rivals = transition.rivals([other.theta for other in minima[1:]])
        if flaw := transition.flaw(rivals):
            found = replace(found, errors=np.maximum(found.errors, transition.reach(found.values, rivals)), flaw=flaw)
        return self, found

    def _criterion(self, variances: Floats) -> JointSquares:
        return JointSquares.weighted([one.problem for one in self.horizons], variances)

    def _with_factors(self, count: int, theta: Floats) -> "Projections":
        if not count or self.box is None:
            return self
        horizons = []
        for one in self.horizons:
            layout = settle(one.equation, count, theta)[0]
            horizons.append(replace(one, equation=replace(one.equation, layout=layout, basis=None)))
        return replace(self, horizons=tuple(horizons))

    def _contrasts(self, theta: Floats) -> Floats:
        """Weights on (β₀, β₁): for the response at each value of q, and then for the last less the first."""
        first = self.horizons[0]
        model = first.equation.switching
        if not model.blocks:
            return np.array([[1.0, 0.0]])
        g = model.shapes[0].at(self.at, theta).value
        if first.absorbed:  # the effects absorb the average response
            g = g - model.shapes[0].at(model.q[0], theta).value.mean()
        return np.vstack([np.column_stack([np.ones(len(g)), g]), [0, g[-1] - g[0]]])

    def _values(self, theta: Floats) -> Floats:
        return np.array([one.slopes(theta) for one in self.horizons]) @ self._contrasts(theta).T

    def _summed(self, horizon: Horizon, own: Floats, common: Floats | float = 0.0) -> Floats:
        """The covariance's sums of some scores of a horizon's `own` rows, plus others of all the model's rows."""
        by_row, further = np.split(own, [len(horizon.rows)], axis=1)
        scores = np.zeros((len(own), self.layout.rows)) + common
        scores[:, horizon.rows] += by_row
        return np.hstack([horizon.covariance.sums(self.layout, scores), further])

    def errors_of(self, horizon: Horizon, sums: Floats) -> Floats:
        """A covariance that needs no refit is finished for each value alone."""
        roots = (horizon.covariance.finish(self.layout, _as_estimate(np.zeros(1), one[None]), None) for one in sums)
        return np.sqrt([squares(root.influence).sum() for root in roots])

    def conditional(self, theta: Floats) -> tuple[Floats, Floats]:
        """The responses and their errors if θ were known."""
        found = self._with_errors(theta, None, None, refit=False)
        return found.values, found.errors

    def _with_errors(
        self, theta: Floats, of_theta: Floats | None, variances: Floats | None, refit: bool = True
    ) -> Responses:
        """`of_theta` is each row's influence on θ, if that was estimated with these `variances` as weights."""
        contrasts = self._contrasts(theta)
        derivatives = None if of_theta is None else self._derivatives(theta)
        values, sums = [], []
        for h, one in enumerate(self.horizons):
            beta, influence = one.given(theta)
            through_theta = 0.0 if derivatives is None else derivatives[h] @ of_theta
            values.append(contrasts @ beta)
            sums.append(self._summed(one, contrasts @ influence, through_theta))
        if refit and isinstance(self.horizons[0].covariance, Jackknife):
            errors = self._jackknife(theta, np.array(values), np.vstack(sums), variances)
        else:
            errors = np.array(list(map(self.errors_of, self.horizons, sums)))
        return Responses(theta, np.array(values), errors)

    def _derivatives(self, theta: Floats) -> Floats:
        """Of each value in θ, which is on the last axis."""
        assert self.box is not None
        derivatives = np.zeros((len(self.horizons), len(self.at) + 1, len(theta)))
        for j in np.flatnonzero(~np.logical_or(*self.box.reached(theta))):
            step = _STEP * self.box.spread * (np.arange(len(theta)) == j)
            derivatives[..., j] = (self._values(theta + step) - self._values(theta - step)) / (2 * step[j])
        return derivatives

    def _jackknife(self, theta: Floats, values: Floats, sandwich: Floats, variances: Floats | None) -> Floats:
        """One refit of θ serves all horizons, so they go through the jackknife as one estimate."""

        def refit(kept: Mask) -> Estimate:
            part = replace(self, horizons=tuple(one.on_rows(kept, theta) for one in self.horizons))
            found = theta
            if variances is not None and self.box is not None:
                found = refine(part._criterion(variances), theta[None], self.box, ENOUGH).theta[0]
            for where in (found, theta):  # g may have become flat on these rows
                with suppress(Collinear):
                    return _as_estimate(part._values(where).ravel(), sandwich)
            raise Collinear(np.ones(values.size, bool))

        finished = self.horizons[0].covariance.finish(self.layout, _as_estimate(values.ravel(), sandwich), refit)
        return np.where(finished.degenerate, np.nan, np.sqrt(squares(finished.influence))).reshape(values.shape)


def _as_estimate(values: Floats, influence: Floats) -> Estimate:
    """As much of an estimate as a covariance reads."""
    none = np.zeros(0)
    return Estimate(values, none, none, none, influence, np.ones(len(values), bool), none, np.zeros(len(values), bool))


@dataclass(frozen=True, eq=False)
class _Transition:
    """How well the estimate `theta` of the common transition is determined."""

    projections: Projections
    criterion: JointSquares
    box: Box
    theta: Floats

    @cached_property
    def _scores(self) -> tuple[Floats, Floats, float]:
        """On the model's rows, the scores of θ and of the transition's size; and the curvature in that size."""
        scores, information = np.zeros((len(self.theta) + 1, self.projections.layout.rows)), 0.0
        for one, weight in zip(self.projections.horizons, self.criterion.weights, strict=True):
            slope, explained = one.directions(self.theta)
            scores[:, one.rows] += weight * np.vstack([slope, explained]) * one.residuals(self.theta)
            information += weight * float(squares(explained))
        return scores[:-1], scores[-1], information

    @cached_property
    def influence(self) -> Floats:
        """Each row's, with the full Hessian as the bread. A parameter on a limit has none."""
        scale = self.box.spread * ~np.logical_or(*self.box.reached(self.theta))
        hessian = self.criterion.quadratic(self.theta[None])[2][0] / 2 * np.outer(scale, scale)
        return (np.linalg.pinv(hessian, 1e-11, hermitian=True) * np.outer(scale, scale)) @ self._scores[0]

    def _errors(self, scores: Floats) -> Floats:
        first = self.projections.horizons[0]
        return self.projections.errors_of(first, first.covariance.sums(self.projections.layout, scores))

    @cached_property
    def _unit(self) -> float:
        """The rise in the criterion at a likelihood ratio of 1: the error variance times the design effect."""
        _, size, information = self._scores
        variance = float(np.mean(self.projections.horizons[0].residuals(self.theta) ** 2))
        return max(float(self._errors(size[None])[0]) ** 2 / information, variance) if information else variance

    def rivals(self, others: Sequence[Floats]) -> list[Floats]:
        """Those of some other minima that are not significantly worse."""
        least, *values = self.criterion.at(np.array([self.theta, *others])).ssr
        worst = least + self._unit * special.chdtri(np.sum(~self.box.held), 1 - _LEVEL)
        return [theta for theta, value in zip(others, values, strict=True) if value <= worst]

    def flaw(self, rivals: Sequence[Floats]) -> Flaw | None:
        equation, errors = self.projections.horizons[0].equation, self._errors(self.influence)
        estimate = replace(
            _as_estimate(np.zeros(0), np.diag(errors)), theta=self.theta, identified=np.asarray(errors > 0)
        )
        fitted = FittedEquation(equation.layout, equation.y, equation.x, equation.x, equation.switching, estimate)
        return flaws(fitted, self.box, rivals, True)[0]

    def reach(self, values: Floats, rivals: Sequence[Floats]) -> Floats:
        """The least errors whose intervals hold the responses of every θ that is not rejected, as in `region`."""
        accepted = profile(self.criterion, self.box, np.array([self.theta, *rivals]), self._unit, _LEVEL)
        quantile, reach = special.ndtri((1 + _LEVEL) / 2), np.zeros_like(values)
        for theta, room in zip(accepted.thetas, accepted.room, strict=True):
            with suppress(Collinear):
                others, errors = self.projections.conditional(theta)
                reach = np.maximum(reach, np.abs(others - values) + min(np.sqrt(room), quantile) * errors)
        return reach / quantile
