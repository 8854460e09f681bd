"""Orthonormal bases that leave out whatever adds no rank.

A variable that depends on those before it becomes a row of zeros, so shapes stay the same from sample to sample and
row j of a basis still belongs to variable j.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from pypstr.core.linalg.arrays import Floats, Ints, Mask, apply, cross, ratio, select, squares

# A variable adds rank if more than this share of its sum of squares is new.
RANK_TOLERANCE = 1e-15
# A Gram matrix cannot show a smaller share than this.
_GRAM_NOISE = 1e-14
# Below this share one pass leaves an error above 1e-11, and a second is made.
_ONE_PASS = 1e-4
# How far `coordinates` lets rounding error be magnified.
_GRAM_ONLY = 1e10
# Observations that are rewritten at once.
_RUN = 2**14
# With so many samples, substitution in all of them at once is quicker than LAPACK on each.
_MANY = 64


def whitener(gram: Floats, floor: Floats) -> Floats:
    """Lower-triangular T with T·gram·T' = I, but a zero row where the Cholesky pivot is not above `floor`."""
    diagonal = gram.diagonal(0, -2, -1)
    floor = np.maximum(floor, _GRAM_NOISE * diagonal)
    if gram.ndim == 2:  # an optimiser calls this for one small matrix at a time, where numpy's overhead would tell
        factor, failed = lapack.dpotrf(gram, lower=True)
        if not failed and (factor.diagonal() ** 2 > floor).all():
            return lapack.dtrtri(factor, lower=True)[0]
    if gram.ndim > 2:
        with suppress(np.linalg.LinAlgError):
            factor = np.linalg.cholesky(gram)
            if (factor.diagonal(0, -2, -1) ** 2 > floor).all():
                return _lower_inverse(factor)
    empty = diagonal <= floor
    scale = np.sqrt(ratio(1.0, diagonal) * ~empty)
    scaled = gram * scale[..., :, None] * scale[..., None, :] + empty[..., None] * np.eye(gram.shape[-1])
    floor = floor * scale**2
    try:
        factor = np.linalg.cholesky(scaled)
        if (factor.diagonal(0, -2, -1) ** 2 > floor).all():
            return _lower_inverse(factor) * scale[..., None, :]
    except np.linalg.LinAlgError:
        pass
    return _whiten_row_by_row(scaled, floor) * scale[..., None, :]


def _lower_inverse(factor: NDArray[np.floating]) -> Floats:
    if factor.ndim != 3 or len(factor) < _MANY:
        # No rows of an upper triangle are exchanged, so its zeros stay.
        return np.linalg.inv(factor.mT).mT.astype(float, copy=False)
    result, pivots = np.zeros(factor.shape), 1 / factor.diagonal(0, -2, -1)
    for j in range(factor.shape[-1]):
        result[:, j, :j] = (factor[:, j, None, :j] @ result[:, :j, :j])[:, 0] * -pivots[:, j, None]
        result[:, j, j] = pivots[:, j]
    return result


def _whiten_row_by_row(gram: Floats, floor: Floats) -> Floats:
    result = np.zeros_like(gram)
    for j in range(gram.shape[-1]):
        done = result[..., :j, :]
        overlap = done @ gram[..., :, j, None]
        pivot = gram[..., j, j] - squares(overlap[..., 0])
        row = -(overlap.mT @ done)[..., 0, :]
        row[..., j] = 1
        result[..., j, :] = row * np.sqrt(ratio(1.0, pivot) * (pivot > floor[..., j]))[..., None]
    return result


def project_off(variables: Floats, *bases: Floats) -> Floats:
    """What is left of each variable after regression on orthonormal `bases`."""
    for basis in bases:
        if basis.shape[-2]:
            fitted = cross(variables, basis) @ basis
            variables = np.subtract(variables, fitted, out=fitted)
    return variables


def residualise(values: Floats, *bases: Floats) -> Floats:
    """`project_off` for one variable."""
    return project_off(values[..., None, :], *bases)[..., 0, :]


def orthonormalise(variables: Floats, *bases: Floats, size: Floats | None = None, reuse: bool = False) -> Floats:
    """Gram–Schmidt of `variables`, in order, after `bases`; by Cholesky factors, twice where once is not accurate.

    `size` is the sum of squares against which a variable is judged to add nothing; by default its own. With `reuse`
    the result may be written over `variables`.
    """
    size = squares(variables) if size is None else size
    floor, in_place = RANK_TOLERANCE * size, reuse and variables.ndim == 2 and all(one.ndim == 2 for one in bases)
    for _ in range(2):
        variables = _project_in_place(variables, bases) if in_place else project_off(variables, *bases)
        gram = cross(variables, variables)
        transform = whitener(gram, np.broadcast_to(floor, gram.shape[:-1]))
        if in_place:
            for run in _runs(variables):
                variables[:, run] = transform @ variables[:, run]
        else:
            variables = transform @ variables
        stretch = np.diagonal(transform, axis1=-2, axis2=-1) ** 2
        if (stretch * size < 1 / _ONE_PASS).all():
            break
        floor = floor * stretch
    return variables


def _runs(variables: Floats) -> list[slice]:
    return [slice(start, start + _RUN) for start in range(0, variables.shape[-1], _RUN)]


def _project_in_place(variables: Floats, bases: tuple[Floats, ...]) -> Floats:
    for basis in bases:
        overlap = cross(variables, basis)
        for run in _runs(variables):
            variables[:, run] -= overlap @ basis[:, run]
    return variables


def coordinates(values: Floats, variables: Floats, basis: Floats) -> Floats:
    """Each sample's `values`, which are orthogonal to `basis`, along `orthonormalise(variables, basis)`.

    Inner products alone give them to about six digits, at a quarter of the cost. Samples in which the variables are too
    nearly collinear for that take the long way.
    """
    gram, overlap = cross(variables, variables), cross(variables, basis)
    size = gram.diagonal(0, -2, -1)
    transform = whitener(gram - cross(overlap, overlap), RANK_TOLERANCE * size)
    result = apply(transform, apply(variables, values))
    stretch = apply(transform**2, size)
    if (hard := np.flatnonzero(((stretch > _GRAM_ONLY) | ((stretch == 0) & (size > 0))).any(axis=-1))).size:
        result[hard] = apply(orthonormalise(variables[hard], select(basis, hard, 2)), values[hard])
    return result


def independent(basis: Floats) -> Mask:
    """Which variables of a basis added rank."""
    return squares(basis) > 0.5


def rank(basis: Floats) -> Ints:
    return independent(basis).sum(axis=-1)


def in_span(variables: Floats, basis: Floats) -> Mask:
    """Which variables the basis explains wholly, each taken alone."""
    return squares(project_off(variables, basis)) <= RANK_TOLERANCE * squares(variables)


def slopes(variables: Floats, basis: Floats, values: Floats) -> Floats:
    """Least-squares coefficients of `values` on `variables`, given their basis; zero for a dependent variable."""
    kept = independent(basis)
    triangle = np.triu(cross(basis, variables)) * kept[..., None, :] + ~kept[..., None] * np.eye(kept.shape[-1])
    return np.linalg.solve(triangle, apply(basis, values)[..., None])[..., 0].astype(float, copy=False)
