"""EstPSTR: find γ and c, estimate the rest, and label the result (section 3.2)."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pypstr import arguments
from pypstr.core.estimators.base import solve
from pypstr.core.fit.estimate import Collinear, Estimate
from pypstr.core.fit.fitted import Fitted
from pypstr.core.fit.limits import Box
from pypstr.core.fit.sum_of_squares import Problem
from pypstr.core.linalg.arrays import Floats
from pypstr.errors import PSTRError
from pypstr.results import Fit, Results, Rival, Search, Transition
from pypstr.steps.factors import absorbing, searched
from pypstr.steps.fit_checks import checked
from pypstr.steps.fit_warnings import fit_warnings
from pypstr.steps.parameters import parameter_labels, values_and_cov
from pypstr.steps.request import Form, method_name
from pypstr.steps.searching import Found, search_as_r, search_globally, search_locally

_DEFAULT_DISTANCE = 2


def fit_requested(
    results: Results, form: Form, par: Any, in_delta: bool, below: Any, above: Any, method: Any, trim: Any
) -> Results:
    method, notes = method_name(results, method, par is not None), []
    if not form.variables:
        ignored = ["par is ignored: without iq the model is linear. Give iq to fit a transition."] * (par is not None)
        return with_fit(results, assemble(results, form, None, None, ignored))
    start = None if par is None else form.start(par, in_delta)
    below, above = form.distances(below, "vLower"), form.distances(above, "vUpper")
    limits = Box.of(form.switching, arguments.trim(trim))
    if method in ("global", "local"):
        if (below != _DEFAULT_DISTANCE).any() or (above != _DEFAULT_DISTANCE).any():
            notes.append(
                'vLower and vUpper are ignored: only method="L-BFGS-B" uses them. trim= narrows the range of c.'
            )
        if start is not None and ((start < limits.lower) | (start > limits.upper)).any():
            notes.append(
                "par is outside the limits of gamma or the range of q; the search started from the nearest limit."
            )
            start = np.clip(start, limits.lower, limits.upper)
    elif trim:
        raise PSTRError(f'trim does not apply to method="{method}". Use method="global", or leave trim out.')

    def search(problem: Problem, start: Floats | None) -> Found:
        if method == "local" and start is not None:
            return search_locally(problem, limits, start)
        if method in ("global", "local"):
            return search_globally(problem, limits, start)
        return search_as_r(problem, limits, start, method, below, above)

    return with_fit(results, assemble(results, form, searched(results, form, limits, start, search), limits, notes))


def global_fit(results: Results, form: Form, trim: float, known: Floats | None = None) -> Fit:
    """`known` is a θ, or that of the first transitions, worth trying."""
    limits = Box.of(form.switching, trim)
    found = searched(results, form, limits, known, lambda problem, start: search_globally(problem, limits, start))
    return assemble(results, form, found, limits, [])


def with_fit(results: Results, fit: Fit) -> Results:
    """A new fit clears what was said of the old one."""
    cleared = (
        "constancy",
        "heterogeneity",
        "constancy_bootstrap",
        "heterogeneity_bootstrap",
        "selection",
        "robustness",
    )
    return replace(results, fit=fit, **dict.fromkeys(cleared))  # type: ignore[arg-type]


def assemble(results: Results, form: Form, found: Found | None, limits: Box | None, notes: list[str]) -> Fit:
    if found and found.layout:
        results = replace(results, panel=absorbing(results.panel, found.layout, results.choices.factors))
    panel, conventions, model = results.panel, results.conventions, form.switching
    labels, renamed = parameter_labels(panel, form)

    def fitted_at(theta: Floats) -> Fitted:
        box = limits and limits.including(theta)
        solved = solve(panel.equation(model), results.estimator, results.covariance, theta, box)
        return Fitted(panel.layout, panel.y, panel.x, panel.k, model, solved, box, panel.basis)

    theta, gentler = model.in_order(found.theta) if found else np.zeros(0), None
    try:
        arrays = fitted_at(theta)
    except Collinear as error:
        raise _unidentified(np.array(labels)[np.flatnonzero(error.dependent)], form.transitions(theta)) from None
    if found and found.gentler is not None:
        with suppress(Collinear):  # then it is no model of the same form
            gentler = fitted_at(found.gentler)
    values, cov = values_and_cov(arrays, gentler, conventions.keeps_invalid_errors)
    search = _search(form, found, limits, arrays.estimate, labels) if found and limits else None
    fit = Fit(
        arrays, form.block_names, form.transitions(theta), labels, values, cov, results.covariance, search, gentler
    )
    return replace(fit, notes=(*notes, *renamed, *checked(results, fit), *fit_warnings(fit, found)))


def _search(form: Form, found: Found, limits: Box, solved: Estimate, labels: tuple[str, ...]) -> Search:
    held = np.logical_or(*found.box.reached(found.theta)) if found.box else np.zeros(form.size, bool)
    # R's optimisers may end with the locations in another order than the one reported.
    for part in form.switching.theta_slices:
        held[part][1:] = held[part][1:][np.argsort(found.theta[part][1:])]
    norm = float(np.linalg.norm((solved.gradient * limits.spread)[~held]) / max(solved.ssr, 1e-300))
    on_limits = tuple(label for label, on in zip(labels[-form.size :], held, strict=True) if on)
    rivals = tuple(Rival(form.transitions(rival.theta), rival.ssr) for rival in found.rivals)
    lower, upper = (found.box.lower, found.box.upper) if found.box else (None, None)
    return Search(found.method, found.convergence, found.start, lower, upper, norm, on_limits, rivals)


def _unidentified(labels: Any, transitions: tuple[Transition, ...]) -> PSTRError:
    where = "; ".join(f"gamma = {t.gamma:.4g}, c = {np.round(t.c, 4).tolist()} in '{t.name}'" for t in transitions)
    return PSTRError(
        f"The coefficients {arguments.quoted(labels)} cannot be estimated: where the search ended ({where}) these "
        "switching terms are collinear with the other regressors. Either g is flat over the data, so give a par with c "
        "inside the range of q, or set trim=; or these regressors cannot switch with this q, so take them out "
        "of indep_k."
    )
