"""EstPSTR: find γ and c, estimate the rest, and label the result (section 3.2).

Sections are those of González, Teräsvirta, van Dijk and Yang (2017).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pypstr import arguments
from pypstr.core.covariance.jackknife import Jackknife
from pypstr.core.effects.layout import Layout
from pypstr.core.estimators.base import solve
from pypstr.core.estimators.region import region
from pypstr.core.fit.equation import FittedEquation
from pypstr.core.fit.estimate import Collinear, Estimate
from pypstr.core.fit.limits import Box
from pypstr.core.fit.regularity import flaws
from pypstr.core.linalg.arrays import Floats
from pypstr.data.direct_effect import is_hidden
from pypstr.errors import PSTRError
from pypstr.notes import fit as said
from pypstr.notes.kind import Note
from pypstr.results import Fit, OtherMinimum, Results, Search, Transition
from pypstr.steps.checks.every import checked
from pypstr.steps.form import ModelForm, method_name, without_lone_terms
from pypstr.steps.holding import held_by_bounds, unused_options, whole_par
from pypstr.steps.options.factors import absorbing
from pypstr.steps.parameters import in_gamma, parameter_labels, sandwich, with_valid_errors
from pypstr.steps.searching import DEFAULT_DISTANCE, SearchEnd, Searcher, search_afresh

# Widened errors make the intervals of this level hold.
_LEVEL = 0.95


def fit_requested(
    results: Results, form: ModelForm, par: Any, in_delta: bool, below: Any, above: Any, method: Any, trim: Any
) -> Results:
    method, notes = method_name(results, method, par is not None), []
    if not form.variables:
        ignored = [said.PAR_IGNORED()] * (par is not None)
        return with_fit(results, examined(results, assemble(results, form, None, None, ignored)))
    start = None if par is None else form.start(whole_par(form, par, in_delta), in_delta)
    below, above = form.distances(below, "vLower"), form.distances(above, "vUpper")
    notes += unused_options(form, start, arguments.trim(trim))
    if method == "L-BFGS-B" and not results.conventions.keeps_invalid_errors:
        form = held_by_bounds(form, start, (below == 0) & (above == 0))
    limits = Box.of(form.switching, arguments.trim(trim))
    if start is not None:
        start = np.where(limits.held, limits.lower, start)
    if method in ("global", "local"):
        if (below != DEFAULT_DISTANCE).any() or (above != DEFAULT_DISTANCE).any():
            notes.append(said.BOX_IGNORED())
        if start is not None and ((start < limits.lower) | (start > limits.upper)).any():
            notes.append(said.PAR_OUTSIDE())
            start = np.clip(start, limits.lower, limits.upper)
    elif trim:
        raise PSTRError(f'trim does not apply to method="{method}". Use method="global", or leave trim out.')
    searcher = Searcher(limits, method, below, above)
    return with_fit(results, examined(results, _searched_fit(results, form, searcher, start, notes)))


def linear_fit(results: Results) -> Fit:
    """The model with no transition, not yet `examined`."""
    return assemble(results, ModelForm.of(results, None, 1), None, None, [])


def global_fit(results: Results, form: ModelForm, trim: float, known: Floats | None = None) -> Fit:
    """The best fit, not yet `examined`. `known` is a θ, or that of the first transitions, worth trying."""
    return _searched_fit(results, form, Searcher(Box.of(form.switching, trim)), known, [])


def held_fit(results: Results, fit: Fit) -> Fit:
    """Another model's `fit` made again at its own γ and c, so that the slopes can be compared. Not yet `examined`."""
    theta = fit.arrays.estimate.theta
    if not len(theta):
        return linear_fit(results)
    form = ModelForm.of_fit(results, fit)
    form = replace(form, switching=form.switching.holding(fit.values[-len(theta) :]))
    form, _ = without_lone_terms(results.panel, form, theta)
    limits = Box.of(form.switching)
    return assemble(results, form, SearchEnd("local", theta, 0, None, limits), limits, [])


def examined(results: Results, fit: Fit) -> Fit:
    """The fit with valid errors and with its warnings, which a test or a further search does not need."""
    results = _with_layout(results, fit.arrays.layout)
    if isinstance(results.covariance, Jackknife):
        arrays = fit.arrays
        search = partial(search_afresh, fit.trim) if fit.refits_afresh else None
        theta = arrays.estimate.theta
        solved = solve(arrays.equation, results.estimator, results.covariance, theta, arrays.box, search=search)
        arrays = arrays.with_errors_of(solved)
        fit = replace(fit, arrays=arrays, cov=sandwich(arrays))
    if fit.search and fit.search.limits:
        fit = _with_flaws(results, fit, fit.search, fit.search.limits)
    fit = with_valid_errors(fit, results.panel.x_names, results.conventions.keeps_invalid_errors)
    return replace(fit, notes=(*checked(results, fit), *fit.notes))


def _with_layout(results: Results, layout: Layout | None) -> Results:
    """Under the common factors that a search ended with."""
    if layout is None or layout is results.panel.layout:
        return results
    return replace(results, panel=absorbing(results.panel, layout, results.choices.factors))


def _searched_fit(
    results: Results, form: ModelForm, searcher: Searcher, start: Floats | None, notes: Sequence[Note]
) -> Fit:
    """The search is repeated without any switching term that cannot be estimated where it ended."""
    dropped: list[str] = []
    while True:
        found = searcher.search(results.panel.equation(form.switching), results.estimator, start)
        if results.conventions.limited_to_r:
            break
        form, lone = without_lone_terms(results.panel, form, found.theta)
        if not lone:
            break
        dropped += [name for name in lone if not is_hidden(name)]
    lost = [said.TERM_DROPPED(names=arguments.quoted(dict.fromkeys(dropped), 6))] * bool(dropped)
    return assemble(results, form, found, searcher.limits, [*notes, *lost])


def with_fit(results: Results, fit: Fit) -> Results:
    """A new fit clears what was said of the old one."""
    cleared = (
        "constancy",
        "heterogeneity",
        "constancy_bootstrap",
        "heterogeneity_bootstrap",
        "selection",
        "rivalry",
        "robustness",
    )
    return replace(results, fit=fit, **dict.fromkeys(cleared))  # type: ignore[arg-type]


def assemble(
    results: Results, form: ModelForm, found: SearchEnd | None, limits: Box | None, notes: Sequence[Note]
) -> Fit:
    results = _with_layout(results, found.layout if found else None)
    panel, model = results.panel, form.switching
    labels, renamed = parameter_labels(panel, form)

    theta = model.in_order(found.theta) if found else np.zeros(0)
    box = limits and limits.including(theta)
    try:
        solved = solve(panel.equation(model), results.estimator, results.covariance, theta, box, refits=False)
    except Collinear as error:
        raise _unidentified(np.array(labels)[np.flatnonzero(error.dependent)], form.transitions(theta)) from None
    arrays = FittedEquation(
        panel.layout, panel.y, panel.x, panel.tested, model, solved, box, panel.basis, panel.drifting
    )
    values = in_gamma(model, solved.beta, theta)
    search = _search(form, found, limits, solved, labels) if found and limits else None
    fit = Fit(
        arrays, form.block_names, form.transitions(theta), labels, values, sandwich(arrays), results.covariance, search
    )
    return replace(fit, notes=(*notes, *renamed))


def _with_flaws(results: Results, fit: Fit, search: Search, limits: Box) -> Fit:
    """The fit with its flaws, and if it has any, with the region that its errors must allow for."""
    rivals = [rival.theta for rival in search.rivals]
    stopped = search.further is not None or (search.method == "L-BFGS-B" and bool(search.on_limits))
    found = flaws(fit.arrays, limits, rivals, not stopped)
    # A search that does not settle is mostly the sign of another flaw.
    if search.convergence and not any(found):
        found = flaws(fit.arrays, limits, rivals, False)
    fit = replace(fit, flaws=found)
    return widened(results, fit, limits) if any(found) else fit


def widened(results: Results, fit: Fit, limits: Box | None) -> Fit:
    """The fit with the region that `with_errors` then allows for. A linear fit has none, and nor have R's."""
    if fit.region or not (fit.search and limits) or limits.held.all() or results.conventions.keeps_invalid_errors:
        return fit
    rivals = [rival.theta for rival in fit.search.rivals]
    return replace(fit, region=region(fit.arrays, results.estimator, results.covariance, limits, rivals, _LEVEL))


def _search(form: ModelForm, found: SearchEnd, limits: Box, solved: Estimate, labels: tuple[str, ...]) -> Search:
    held = np.logical_or(*found.box.reached(found.theta)) if found.box else np.zeros(form.size, bool)
    # R's optimisers may end with the locations in another order than the one reported.
    for part in form.switching.theta_slices:
        if not limits.held[part][1:].any():
            held[part][1:] = held[part][1:][np.argsort(found.theta[part][1:])]
    norm = float(np.linalg.norm((solved.gradient * limits.spread)[~held]) / max(solved.ssr, 1e-300))
    on_limits = tuple(label for label, on in zip(labels[-form.size :], held & ~limits.held, strict=True) if on)
    rivals = tuple(OtherMinimum(form.transitions(rival.theta), rival.ssr) for rival in found.rivals)
    lower, upper = (found.box.lower, found.box.upper) if found.box else (None, None)
    return Search(
        found.method, found.convergence, found.start, lower, upper, norm, on_limits, rivals, found.further, limits
    )


def _unidentified(labels: Any, transitions: tuple[Transition, ...]) -> PSTRError:
    where = "; ".join(f"gamma = {t.gamma:.4g}, c = {np.round(t.c, 4).tolist()} in '{t.name}'" for t in transitions)
    return PSTRError(
        f"The coefficients {arguments.quoted(labels)} cannot be estimated: at {where} these switching terms are "
        "collinear with the other regressors. Either g is flat over the data, so give a c or a par inside the range of "
        "q, or set trim=; or these regressors cannot switch with this q, so take them out of indep_k."
    )
