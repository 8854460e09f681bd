"""Generalised least squares for random slopes (Salish 2016, equation 4.5), from each individual's cross products.

With Ω_i = σ²(I + X_i Λ X_i') and G_i = X_i'X_i, σ²·X_i'Ω_i⁻¹ = (I + G_i Λ)⁻¹X_i', so nothing of size T × T is formed.
"""

import numpy as np

from pypstr.companions.common.individuals import Individuals
from pypstr.core.linalg.arrays import Floats, apply, squares

# Beyond this, log(1 + λ_k·mean G_kk), GLS is the mean-group estimator to the precision of the arithmetic.
_LARGEST = 25.0


def gls_weights(individuals: Individuals, dispersion: Floats) -> Floats:
    """A_i such that β̂ = Σ A_i X_i'y_i. `dispersion` is the diagonal of Λ = Θ/σ², for all or for each individual."""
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
