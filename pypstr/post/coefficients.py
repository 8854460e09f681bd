"""Coefficients that vary with the transitions, with standard errors by the delta method."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pypstr.core.arrays import Floats, combine, squares
from pypstr.core.surface import Block, Surface
from pypstr.results import Fit, Results

_STEP = 1e-5


def regressors(results: Results) -> tuple[str, ...]:
    fit = results.require_fit("This")
    return tuple(dict.fromkeys(results.panel.indep + sum(fit.block_names, ())))


def _coefficient(results: Results, fit: Fit, name: str, q: tuple[Floats, ...], rows: int) -> tuple[Floats, Floats]:
    """A regressor's coefficient where the transition variables are `q`, and its gradient in (β, θ).

    It is the regression function of a row in which that regressor is 1 and the others are 0.
    """
    solved, linear = fit.arrays.estimate, len(results.panel.indep)
    model, gradient = fit.arrays.switching, np.zeros((len(fit.values), rows))
    if name in results.panel.indep:
        gradient[results.panel.indep.index(name)] = 1
    if model.blocks:
        units = (np.array([[float(other == name)] for other in names]) for names in fit.block_names)
        blocks = tuple(Block(unit, block.transitions) for unit, block in zip(units, model.blocks, strict=True))
        surface = Surface(replace(model, blocks=blocks, q=q), solved.theta)
        gradient[linear : len(solved.beta)] = surface.terms()
        gradient[len(solved.beta) :] = surface.gradient(surface.jumps(fit.arrays.switching_beta))
    return solved.beta @ gradient[: len(solved.beta)], gradient


def _errors(fit: Fit, gradient: Floats) -> Floats:
    used = np.flatnonzero(gradient.any(axis=1))
    # A square root of the covariance keeps the variance from going negative where large terms cancel.
    root = np.linalg.qr(fit.arrays.estimate.influence[used].T, mode="r")
    return np.sqrt(squares((root @ gradient[used]).T))


def _frame(columns: dict[str, tuple[Floats, Floats]], index: pd.Index) -> pd.DataFrame:
    names = [label for name in columns for label in (name, f"{name}_se")]
    return pd.DataFrame(np.column_stack([part for pair in columns.values() for part in pair]), index, names)


def coefficients_at(results: Results, q: tuple[Floats, ...], index: pd.Index) -> pd.DataFrame:
    """β₀ + β₁g and its standard error at chosen values of each transition's variable, a row per entry of `index`."""
    fit, columns = results.require_fit("coefficients"), {}
    for name in regressors(results):
        value, gradient = _coefficient(results, fit, name, q, len(index))
        columns[name] = value, _errors(fit, gradient)
    return _frame(columns, index)


def coefficients(results: Results) -> pd.DataFrame:
    return coefficients_at(results, results.require_fit("coefficients").arrays.switching.q, results.panel.index())


def marginal_effects(results: Results) -> pd.DataFrame:
    fit, panel, columns = results.require_fit("marginal_effects"), results.panel, {}
    variables = [transition.variable for transition in fit.transitions[: len(fit.transitions) - fit.time_varying]]
    for name in dict.fromkeys((*regressors(results), *variables)):
        value, gradient = _coefficient(results, fit, name, fit.arrays.switching.q, panel.layout.rows)
        if through := [j for j, variable in enumerate(variables) if variable == name]:
            added = _through_transitions(fit, through)
            value += fit.arrays.switching_beta @ added[: fit.arrays.switching.columns]
            gradient[len(panel.x) :] += added
        columns[name] = value, _errors(fit, gradient)
    return _frame(columns, panel.index())


def _through_transitions(fit: Fit, which: list[int]) -> Floats:
    """The gradient in the switching β and in θ of ∂(β'Z)/∂q, for the transitions in that q. It is linear in β."""
    model, theta, beta = fit.arrays.switching, fit.arrays.estimate.theta, fit.arrays.switching_beta

    def terms_by_q(at: Floats) -> Floats:
        surface, result = Surface(model, at), np.zeros((model.columns, fit.arrays.layout.rows))
        for block, rows in zip(model.blocks, model.beta_slices, strict=True):
            for j in set(block.transitions) & set(which):
                # Raising q is lowering every location.
                result[rows] -= surface.block_terms(block, j) * surface.transitions[j].gradient[1:].sum(axis=0)
        return result

    steps = np.diag(_STEP * fit.arrays.box.spread) if fit.arrays.box else np.zeros((0, 0))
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
    return pd.DataFrame({"estimate": weights @ solved.beta, "se": errors}, index=list(names))
