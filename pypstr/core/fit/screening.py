"""Scanning a very large panel: some of its individuals show which points of a grid are far from the lowest."""

import numpy as np

from pypstr.core.fit.sum_of_squares import Problem
from pypstr.core.linalg.arrays import Floats

# The rows of the part, and how many times as many the panel must have.
_ROWS, _TIMES = 2**16, 6
# A point is far from the lowest if it is worse on the part by this many error variances: five standard errors or more.
_FAR = 100


class Screen:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._part, layout = problem, None, problem.layout
        step = layout.rows // _ROWS
        if _TIMES <= step <= layout.individuals // 100 and layout.effects.by_individual:
            kept = (np.random.default_rng(0).permutation(layout.individuals) % step == 0)[layout.entity]
            model = problem.switching.on_rows(kept)
            self._part = Problem.of(layout.take(kept), problem.y[kept], problem.linear[:, kept], model)

    def scan(self, thetas: Floats) -> Floats:
        """`Problem.scan`, but how far a far point is above the lowest is estimated from the part."""
        if self._part is None:
            return self._problem.scan(thetas)
        rough, rows = self._part.scan(thetas), self._part.layout.rows
        excess = rough - rough.min()
        near = excess <= _FAR * abs(rough.min()) / rows
        exact = self._problem.scan(thetas[near])
        ssr = exact.min() + excess * self._problem.layout.rows / rows
        ssr[near] = exact
        return ssr
