"""Finding γ and c, by the global search, a local one, or one of R's optimisers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pypstr.core.effects.layout import Layout
from pypstr.core.estimators.base import Estimator
from pypstr.core.fit.equation import Equation
from pypstr.core.fit.interactive import settle, settle_twice, with_own_factors
from pypstr.core.fit.limits import Box
from pypstr.core.fit.newton import ENOUGH, refine
from pypstr.core.fit.search import Minimum, global_minima, local_minimum
from pypstr.core.fit.sum_of_squares import SumOfSquares
from pypstr.core.fit.switching import Switching
from pypstr.core.linalg.arrays import Floats
from pypstr.errors import PSTRError
from pypstr.rcompat.fitting import default_start, optimise

# R's optimiser has stopped short if a local descent gains this many error variances: a tenth of a standard error.
SHORT = 0.01
_TURNS = 4
# A refit beside inherited factors starts from a known minimum too, so a coarser grid is enough to find any better.
_SHARE_IF_INHERITED = 0.3
DEFAULT_DISTANCE = 2
# A box that keeps R's L-BFGS-B at its start. With no width at all, its gradient is 0/0.
PINNED = 1e-9


@dataclass(frozen=True, eq=False)
class SearchEnd:
    """`box` is where the search was held, if anywhere. `further` is a lower sum of squares close by."""

    method: str
    theta: Floats
    convergence: int
    start: Floats | None
    box: Box | None
    rivals: tuple[Minimum, ...] = ()
    further: float | None = None
    layout: Layout | None = None  # with the common factors of this fit


@dataclass(frozen=True, eq=False)
class Searcher:
    """A `method` of EstPSTR. `below` and `above` are the distances from the start that R's L-BFGS-B may go."""

    limits: Box
    method: str = "global"
    below: Floats | float = DEFAULT_DISTANCE
    above: Floats | float = DEFAULT_DISTANCE

    def search(self, equation: Equation, estimator: Estimator, start: Floats | None) -> SearchEnd:
        """Principal components depend on the fit, so the search and their estimation take turns until both stay."""
        factors = equation.layout.factors
        if not (factors and factors.estimated):
            return self._minimise(estimator.problem(equation), start)
        # The θ of the fit that factors are inherited from is as good a start as a search beside the linear model's.
        if factors.inherited and start is not None and len(start) == len(self.limits.lower):
            theta = np.clip(start, self.limits.lower, self.limits.upper)
        else:
            theta = self._minimise(estimator.problem(equation), start).theta
        from_two_starts = self.method == "global" and not factors.inherited
        for turn in range(_TURNS):
            descend = settle_twice if from_two_starts and not turn else settle
            layout, theta, _ = descend(equation, factors.count, theta, self.limits.including(theta))
            equation = replace(equation, layout=layout, basis=None)
            problem = estimator.problem(equation)
            found = self._minimise(problem, theta)
            if problem.at(theta).ssr <= problem.at(found.theta).ssr * (1 + 0.01 / layout.rows):
                break
            theta = found.theta
        return replace(found, layout=equation.layout)

    def _minimise(self, problem: SumOfSquares, start: Floats | None) -> SearchEnd:
        if self.limits.held.all() and self.method in ("global", "local"):
            return SearchEnd("none", self.limits.lower, 0, None, None)
        if self.method == "local" and start is not None:
            return _found("local", problem, self.limits, start, local_minimum(problem, start, self.limits))
        if self.method in ("global", "local"):
            return search_globally(problem, self.limits, start)
        return _search_as_r(problem, self.limits, start, self.method, self.below, self.above)


def search_afresh(trim: float, equation: Equation, estimator: Estimator) -> tuple[Equation, Floats]:
    """The factors and θ that a new model on these rows would have, knowing nothing of the whole sample's."""
    linear, _ = with_own_factors(replace(equation, switching=Switching()), np.zeros(0), None)
    equation = replace(linear, switching=equation.switching)
    found = Searcher(Box.of(equation.switching, trim)).search(equation, estimator, None)
    return replace(equation, layout=found.layout or equation.layout), equation.switching.in_order(found.theta)


def search_globally(problem: SumOfSquares, limits: Box, known: Floats | None) -> SearchEnd:
    factors = problem.layout.factors
    minima = global_minima(problem, limits, known, _SHARE_IF_INHERITED if factors and factors.inherited else 1.0)
    return _found("global", problem, limits, None, *(replace(m, theta=_canonical(problem, m.theta)) for m in minima))


def _found(
    method: str, problem: SumOfSquares, limits: Box, start: Floats | None, best: Minimum, *others: Minimum
) -> SearchEnd:
    # Other fits matter if they are inside the 95% likelihood-ratio region.
    margin = np.expm1(special.chdtri(max(1, np.sum(~limits.held)), 0.05) / problem.layout.rows)
    worst = best.ssr + margin * problem.residual_ssr(best.theta, best.ssr)
    rivals = tuple(replace(one, ssr=problem.residual_ssr(one.theta, one.ssr)) for one in others if one.ssr <= worst)
    return SearchEnd(method, best.theta, int(not best.converged), start, limits, rivals)


def default_starts(model: Switching) -> Floats:
    """Where R's optimisers start without `par`."""
    return np.concatenate([default_start(*each) for each in zip(model.q, model.orders, model.shapes, strict=True)])


def _search_as_r(
    problem: SumOfSquares, limits: Box, start: Floats | None, method: str, below: Floats | float, above: Floats | float
) -> SearchEnd:
    model = problem.switching
    start = np.where(limits.held, limits.lower, default_starts(model) if start is None else start)
    box = Box(start - below * ~limits.held, start + above * ~limits.held, limits.spread)
    bounded = method == "L-BFGS-B"
    if bounded and (box.lower > box.upper).any():
        raise PSTRError(
            "vLower and vUpper leave nothing to search. They are distances below and above the start, not limits: "
            "give positive numbers."
        )
    if limits.held.any() and not bounded:
        raise PSTRError(f'method="{method}" cannot hold gamma or c. Leave method out, or give method="L-BFGS-B".')
    outcome = optimise(replace(problem, switching=model.released()), start, method, box.lower, box.upper)
    further = lower_nearby(problem, limits, model.in_order(outcome.par))
    return SearchEnd(method, outcome.par, outcome.convergence, start, box if bounded else None, further=further)


def lower_nearby(problem: SumOfSquares, limits: Box, theta: Floats) -> float | None:
    """What a local descent from θ reaches, if that is noticeably less than the sum of squares at θ."""
    reached = float(problem.at(theta).ssr)
    nearby = float(refine(problem, theta[None], limits.including(theta), ENOUGH, iterations=25).ssr[0])
    return nearby if reached - nearby > SHORT * problem.residual_ssr(theta, reached) / problem.layout.rows else None


def _twins(model: Switching, i: int, j: int) -> bool:
    same_form = (model.orders[i], model.shapes[i]) == (model.orders[j], model.shapes[j])
    same_regressors = model.siblings(i).index(i) == model.siblings(j).index(j)
    return same_form and same_regressors and np.shares_memory(model.q[i], model.q[j])


def _canonical(problem: SumOfSquares, theta: Floats) -> Floats:
    """Transitions that could change places, being alike in all but θ, in the order of their locations."""
    model, theta = problem.switching, theta.copy()
    parts = model.theta_slices
    for i in range(len(parts)):
        for j in range(i + 1, len(parts)):
            if _twins(model, i, j) and theta[parts[j]][1] < theta[parts[i]][1]:
                theta[parts[i]], theta[parts[j]] = theta[parts[j]].copy(), theta[parts[i]].copy()
    return theta
