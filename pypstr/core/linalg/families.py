"""Inner products of the variables K_a·f, where each f is given by its weights on a fixed basis."""

from collections.abc import Sequence
from itertools import accumulate, combinations_with_replacement, pairwise

import numpy as np

from pypstr.core.linalg.arrays import Floats

# Samples whose intermediate products stay in the processor's cache.
_PIECE = 96


class Families:
    """Family i has `counts[i]` = (functions, regressors, size of the basis).

    `gram` is that of each regressor times each function of the basis, by family, then regressor. The variables that
    result are ordered by family, then function, then regressor.
    """

    def __init__(self, gram: Floats, counts: Sequence[tuple[int, int, int]]) -> None:
        self._counts = counts
        self.parts = [slice(*ends) for ends in pairwise(accumulate((k * size for _, k, size in counts), initial=0))]
        starts = list(accumulate((f * k for f, k, _ in counts), initial=0))
        self.places = [start + np.arange(f * k).reshape(f, k) for start, (f, k, _) in zip(starts, counts, strict=False)]
        self._blocks: list[tuple[int, int, Floats]] = []
        self._source, done = np.empty((starts[-1], starts[-1]), int), 0
        for i, j in combinations_with_replacement(range(len(counts)), 2):
            (f, k, size), (other_f, other_k, other_size) = counts[i], counts[j]
            a, b = np.triu_indices(k) if i == j else np.indices((k, other_k)).reshape(2, -1)
            block = gram[self.parts[i], self.parts[j]].reshape(k, size, other_k, other_size)[a, :, b]
            self._blocks.append((i, j, block.transpose(1, 0, 2).reshape(size, -1)))
            rows, columns = self.places[i][:, a, None], self.places[j].T[b]
            found = done + np.arange(f * len(a) * other_f).reshape(f, len(a), other_f)
            self._source[rows, columns] = found
            self._source[columns, rows] = found
            done += found.size

    def gram(self, functions: Sequence[Floats]) -> Floats:
        """For each sample. A family's functions have the shape (samples, functions, size of the basis)."""
        pieces = []
        for start in range(0, len(functions[0]), _PIECE):
            some, products = [f[start : start + _PIECE] for f in functions], []
            for i, j, block in self._blocks:
                half = (some[i].reshape(-1, len(block)) @ block).reshape(len(some[i]), -1, some[j].shape[-1])
                products.append((half @ some[j].mT).reshape(len(half), -1))
            pieces.append(np.hstack(products))
        return np.vstack(pieces).take(self._source, axis=1)

    def along(self, functions: Sequence[Floats], values: Floats) -> Floats:
        """Inner products with the variables, from those with each regressor times each function of the basis."""
        parts = zip(functions, self.parts, self._counts, strict=True)
        found = [f @ values[:, part].reshape(len(values), k, size).mT for f, part, (_, k, size) in parts]
        return np.hstack([one.reshape(len(one), -1) for one in found])
