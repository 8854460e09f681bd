"""Array conventions of the core.

A variable is a row, so a set of k variables on n observations has shape (k, n). One more leading axis, where there is
one, runs over samples (bootstrap draws, grid points, replications) and broadcasts against arrays that lack it.
"""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Signs = NDArray[np.int8] | Floats  # ±1, or with few clusters six-point weights

# From this many rows on, a loop over samples costs nothing beside the products.
_LONG = 4000
# Up to this many inner products are quicker one by one than as a product of matrices.
_FEW = 16
_PART_CELLS = 2**20


def cross(left: Floats, right: Floats) -> Floats:
    """The inner product of every row of `left` with every row of `right`."""
    count = (prod(left.shape[:-1]) if right.ndim == 2 else left.shape[-2]) * right.shape[-2]
    if count <= _FEW and left.shape[-1] >= 100 and left.ndim > 1:
        return np.vecdot(left[..., :, None, :], right[..., None, :, :])
    # Where the result is small `@` keeps the interpreter's lock, however long the rows, and np.dot lets threads run.
    if right.ndim == 2:
        flat = np.dot(left.reshape(prod(left.shape[:-1]), left.shape[-1]), right.T)
        return flat.reshape(*left.shape[:-1], len(right))
    if left.shape[-1] >= _LONG and left.ndim == right.ndim == 3 and len(left) == len(right) > 0:
        return np.array([np.dot(one, other.T) for one, other in zip(left, right, strict=True)])
    return left @ right.mT


def apply(matrix: Floats, vector: Floats) -> Floats:
    """The inner product of every row of `matrix` with `vector`."""
    return cross(vector[..., None, :], matrix)[..., 0, :]


def combine(weights: Floats, rows: Floats) -> Floats:
    """The sum of `rows`, each times its weight."""
    return weights @ rows if rows.ndim == 2 else (weights[..., None, :] @ rows)[..., 0, :]


def squares(rows: Floats) -> Floats:
    """The sum of squares of each row."""
    return np.vecdot(rows, rows)


def stack(parts: Sequence[Floats]) -> Floats:
    """Sets of variables, one under another."""
    if len(parts) == 1:
        return parts[0]
    samples = np.broadcast_shapes(*(part.shape[:-2] for part in parts))
    return np.concatenate([np.broadcast_to(part, samples + part.shape[-2:]) for part in parts], axis=-2)


def scaled(pairs: Sequence[tuple[Floats, Floats]]) -> Floats:
    """`stack` of sets of variables, each times a weight for every observation, in one pass over memory."""
    if len(pairs) == 1:
        return pairs[0][0] * pairs[0][1][..., None, :]
    samples = np.broadcast_shapes(
        *{shape for rows, weights in pairs for shape in (rows.shape[:-2], weights.shape[:-1])}
    )
    length = max(part.shape[-1] for part in pairs[0])
    result, at = np.empty((*samples, sum(rows.shape[-2] for rows, _ in pairs), length)), 0
    for rows, weights in pairs:
        np.multiply(rows, weights[..., None, :], out=result[..., at : at + rows.shape[-2], :])
        at += rows.shape[-2]
    return result


def few_rows(variables: Floats) -> list[Floats]:
    """Views of some variables at a time, so that work on a large panel needs little memory beside them."""
    count = max(1, min(variables.size // _PART_CELLS, variables.shape[-2]))
    return np.array_split(variables, count, axis=-2) if count > 1 else [variables]


def select(values: Floats, samples: Ints | slice, ndim: int) -> Floats:
    """Some samples of an array, or all of it if it has only the `ndim` axes that one sample needs."""
    return values[samples] if values.ndim > ndim else values


def standardise(values: Floats) -> Floats:
    """Each variable less its mean, over its standard deviation; zero if it is constant."""
    return (values - values.mean(axis=-1, keepdims=True)) * ratio(1.0, values.std(axis=-1, keepdims=True))


def ratio(top: Floats | float, bottom: Floats) -> Floats:
    """top / bottom, and zero where bottom is not positive."""
    return top / np.where(bottom > 0, bottom, np.inf)
