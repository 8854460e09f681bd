"""All coefficients at a given θ, by least squares, and their influence functions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.fit.switching import Surface, Switching
from pypstr.core.linalg.arrays import Floats, Mask, cross, ratio, squares, stack
from pypstr.core.linalg.basis import independent, orthonormalise, residualise, slopes

# The share of a parameter's curvature that must be its own for it to have a standard error.
_IDENTIFIED = 1e-11
# A clustered variance below this share of the classical one is rounding error.
_DEGENERATE = 1e-12


class Collinear(Exception):
    """Some regressors, marked in `dependent`, add nothing to those before them."""

    def __init__(self, dependent: Mask) -> None:
        super().__init__(dependent)
        self.dependent = dependent


@dataclass(frozen=True, eq=False)
class Estimate:
    """β lists the coefficients of X, then those of each block. `cov` is that of (β, θ), so in δ and not γ.

    A parameter that is not `identified` has a zero row in `cov`: the others are then conditional on it.
    `influence` has a row per parameter, and cov = influence·influence'. Intervals use t quantiles with `df`. The
    columns `refitted` are the jackknife's: the estimate less its value without one cluster.
    """

    beta: Floats
    theta: Floats
    residuals: Floats
    fitted: Floats  # β'[X, Z], without the fixed effects
    influence: Floats
    identified: Mask
    gradient: Floats  # of the sum of squares in θ
    degenerate: Mask  # slopes whose clustered variance is zero by construction, whatever the errors
    df: float = np.inf
    refitted: tuple[int, ...] = ()
    likelihood: bool = True  # whether it maximises a Gaussian likelihood, as least squares does

    @property
    def parameters(self) -> Floats:
        return np.append(self.beta, self.theta)

    @property
    def replicates(self) -> Floats:
        """(β, θ) of each of the jackknife's refits."""
        return self.parameters - self.influence[:, list(self.refitted)].T

    @property
    def cov(self) -> Floats:
        return self.influence @ self.influence.T

    @property
    def ssr(self) -> float:
        return float(squares(self.residuals))


def jacobian(x: Floats, surface: Surface, beta: Floats) -> Floats:
    """[X, Z, D]: the derivatives of the regression function in (β, θ)."""
    if not surface.switching.blocks:
        return x
    return stack([x, surface.terms(), surface.gradient(surface.jumps(beta[len(x) :]))])


def estimate(
    layout: Layout,
    y: Floats,
    x: Floats,
    switching: Switching,
    theta: Floats,
    *,
    sums: Callable[[Floats], Floats] | None = None,
    hessian_in_gamma: bool = False,
) -> Estimate:
    """Least squares given θ, and the sandwich whose bread is the full Hessian, with no small-sample factor.

    Away from a minimum the Hessian depends on whether it is taken in γ or in δ. `sums` adds up the rows' scores,
    by default for each cluster.
    """
    surface = Surface(switching, theta)
    regressors = stack([x, surface.terms()]) if switching.blocks else x
    design, target = layout.variation(regressors), layout.within(y)
    basis = orthonormalise(design)
    if not independent(basis).all():
        raise Collinear(~independent(basis))
    beta, residuals = slopes(design, basis, target), residualise(target, basis)
    fitted = beta @ regressors
    # Working in the basis, β's block of the Hessian is the identity and only θ's block needs care.
    to_beta = np.linalg.inv(np.triu(cross(basis, design))).astype(float)
    del regressors, design, target

    def scores(variables: Floats) -> Floats:
        return (sums or layout.cluster_totals)(variables * residuals)

    def result(influence: Floats, identified: Mask, gradient: Floats) -> Estimate:
        plain = squares(to_beta) * squares(residuals) / layout.rows
        degenerate = np.append(squares(influence[: len(beta)]) < _DEGENERATE * plain, np.zeros(len(theta), bool))
        identified = np.append(np.ones(len(beta), bool), identified)
        return Estimate(beta, theta, residuals, fitted, influence, identified, gradient, degenerate)

    influence = scores(basis)
    if not switching.blocks:
        return result(to_beta @ influence, np.zeros(0, bool), np.zeros(0))

    jumps = surface.jumps(beta[len(x) :])
    mixed, pure = surface.curvature(beta[len(x) :], jumps, residuals)
    slope = surface.gradient(jumps)
    del surface, jumps
    slope = layout.within(slope)
    if hessian_in_gamma:
        deltas = [part.start for part in switching.theta_slices]
        pure[deltas, deltas] -= slope[deltas] @ residuals
    overlap, bent = cross(basis, slope), to_beta[len(x) :].T @ mixed
    coupling, apart = overlap - bent, slope - overlap.T @ basis
    concentrated = cross(apart, apart) + overlap.T @ bent + bent.T @ coupling - pure
    inverse, identified = _invert(concentrated, squares(slope))
    on_theta = inverse @ (scores(slope) - coupling.T @ influence)
    influence = np.vstack([to_beta @ (influence - coupling @ on_theta), on_theta])
    return result(influence, identified, -2 * slope @ residuals)


def _invert(hessian: Floats, size: Floats) -> tuple[Floats, Mask]:
    """Invert over as many parameters as leave the matrix regular. It need not be positive definite."""
    scale = np.sqrt(ratio(1.0, np.maximum(size, np.abs(np.diag(hessian)))))
    scaled = hessian * np.outer(scale, scale)
    kept = size > 0
    while kept.any():
        values, vectors = np.linalg.eigh(scaled[np.ix_(kept, kept)])
        weakest = np.abs(values).argmin()
        if abs(values[weakest]) > _IDENTIFIED:
            break
        kept[np.flatnonzero(kept)[np.abs(vectors[:, weakest]).argmax()]] = False
    inverse = np.zeros_like(hessian)
    inverse[np.ix_(kept, kept)] = np.linalg.inv(scaled[np.ix_(kept, kept)])
    return inverse * np.outer(scale, scale), kept
