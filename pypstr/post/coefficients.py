"""Coefficients that vary with the transitions, with standard errors by the delta method."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pypstr.arguments import quoted
from pypstr.core.fit.fitted import Fitted
from pypstr.core.fit.smooth_rival import allowing_for
from pypstr.core.fit.switching import Block, Surface
from pypstr.core.linalg.arrays import Floats, combine, squares
from pypstr.errors import warn
from pypstr.results import Fit, Results

_STEP = 1e-5


def regressors(results: Results) -> tuple[str, ...]:
    fit = results.require_fit("This")
    return tuple(dict.fromkeys(results.panel.indep + sum(fit.block_names, ())))


def _coefficient(results: Results, arrays: Fitted, name: str, q: tuple[Floats, ...], rows: int) -> Floats:
    """The gradient in (β, θ) of a regressor's coefficient, where the transition variables are `q`.

    The coefficient is the regression function of a row in which that regressor is 1 and the others are 0.
    """
    solved, model, indep = arrays.estimate, arrays.switching, results.panel.indep
    gradient = np.zeros((len(solved.influence), rows))
    if name in indep:
        gradient[indep.index(name)] = 1
    if model.blocks:
        block_names = results.require_fit("This").block_names
        units = (np.array([[float(other == name)] for other in names]) for names in block_names)
        blocks = tuple(Block(unit, block.transitions) for unit, block in zip(units, model.blocks, strict=True))
        surface = Surface(replace(model, blocks=blocks, q=q), solved.theta)
        gradient[len(indep) : len(solved.beta)] = surface.terms()
        gradient[len(solved.beta) :] = surface.gradient(surface.jumps(arrays.switching_beta))
    return gradient


def _with_errors(fit: Fit, gradient_of: Callable[[Fitted], Floats]) -> tuple[Floats, Floats]:
    """Values and standard errors of a quantity that is linear in β, from its gradient in (β, θ)."""

    def at(arrays: Fitted) -> tuple[Floats, Floats]:
        solved, gradient = arrays.estimate, gradient_of(arrays)
        used = np.flatnonzero(gradient.any(axis=1))
        # A square root of the covariance keeps the variance from going negative where large terms cancel.
        root = np.linalg.qr(solved.influence[used].T, mode="r")
        errors = np.nan if solved.degenerate[used].any() else 1.0
        return solved.beta @ gradient[: len(solved.beta)], errors * np.sqrt(squares((root @ gradient[used]).T))

    found = at(fit.arrays)
    return (found[0], allowing_for(found, at(fit.gentler))) if fit.gentler else found


def _frame(fit: Fit, names: Iterable[str], gradient: Callable[[str, Fitted], Floats], index: pd.Index) -> pd.DataFrame:
    pairs = {name: _with_errors(fit, partial(gradient, name)) for name in names}
    labels = [label for name in pairs for label in (name, f"{name}_se")]
    return pd.DataFrame(np.column_stack([part for pair in pairs.values() for part in pair]), index, labels)


def coefficients_at(results: Results, q: tuple[Floats, ...], index: pd.Index) -> pd.DataFrame:
    """β₀ + β₁g and its standard error at chosen values of each transition's variable, a row per entry of `index`."""

    def gradient(name: str, arrays: Fitted) -> Floats:
        return _coefficient(results, arrays, name, q, len(index))

    return _frame(results.require_fit("coefficients"), regressors(results), gradient, index)


def coefficients(results: Results) -> pd.DataFrame:
    return coefficients_at(results, results.require_fit("coefficients").arrays.switching.q, results.panel.index())


def marginal_effects(results: Results) -> pd.DataFrame:
    fit, panel = results.require_fit("marginal_effects"), results.panel
    variables = fit.q_variables

    if results.terms and results.terms.tangled:
        warn(
            f"The formula uses {quoted(results.terms.tangled)} in more than one term. Each column is the effect of "
            "that term with the other terms held fixed, not the whole effect of the variable."
        )

    def gradient(name: str, arrays: Fitted) -> Floats:
        result = _coefficient(results, arrays, name, arrays.switching.q, panel.layout.rows)
        if through := [j for j, variable in enumerate(variables) if variable == name]:
            result[len(panel.x) :] += _through_transitions(arrays, through)
        return result

    return _frame(fit, dict.fromkeys((*regressors(results), *variables)), gradient, panel.index())


def _through_transitions(arrays: Fitted, which: list[int]) -> Floats:
    """The gradient in the switching β and in θ of ∂(β'Z)/∂q, for the transitions in that q."""
    model, theta, beta = arrays.switching, arrays.estimate.theta, arrays.switching_beta

    def terms_by_q(at: Floats) -> Floats:
        surface, result = Surface(model, at), np.zeros((model.columns, arrays.layout.rows))
        for block, rows in zip(model.blocks, model.beta_slices, strict=True):
            for j in set(block.transitions) & set(which):
                # Raising q is lowering every location.
                result[rows] -= surface.block_terms(block, j) * surface.transitions[j].gradient[1:].sum(axis=0)
        return result

    steps = np.diag(_STEP * arrays.box.spread) if arrays.box else np.zeros((0, 0))
    by_theta = [combine(beta, terms_by_q(theta + step) - terms_by_q(theta - step)) / (2 * step.sum()) for step in steps]
    return np.vstack([terms_by_q(theta), *by_theta])


def regime_coefficients(results: Results, on: tuple[int, ...]) -> pd.DataFrame:
    """Coefficients of the extreme regime in which the transitions `on` (from 0) are at 1 and the others at 0.

    A row per regressor, with columns `estimate` and `se`.
    """
    fit, names = results.require_fit("This"), regressors(results)
    owners = list(results.panel.indep)
    for block, block_names in zip(fit.arrays.switching.blocks, fit.block_names, strict=True):
        owners += block_names if set(block.transitions) <= set(on) else [None] * len(block_names)  # type: ignore[list-item]
    weights = np.array([[float(owner == name) for owner in owners] for name in names])
    solved = fit.arrays.estimate
    errors = np.sqrt(squares(weights @ solved.influence[: len(owners)]))
    errors[weights @ np.isnan(fit.errors[: len(owners)]) > 0] = np.nan
    return pd.DataFrame({"estimate": weights @ solved.beta, "se": errors}, index=list(names))
