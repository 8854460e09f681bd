"""One batch of replications of a test whose null model is linear."""

from dataclasses import dataclass

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats
from pypstr.core.linalg.basis import orthonormalise, residualise
from pypstr.simulation.replicates import (
    Alternative,
    Replicates,
    bootstrap_signs,
    by_order,
    robust_by_order,
    wants_robust,
)
from pypstr.simulation.sampling import Samples


@dataclass(frozen=True)
class LinearNull:
    """The tests of section 3.1. Refitting a draw is projecting its flipped residuals off X̃."""

    alternative: Alternative
    search = False

    def null_columns(self, regressors: int) -> int:
        return regressors

    def added_columns(self, regressors: int) -> int:
        return regressors

    def __call__(
        self, samples: Samples, layout: Layout, tests: tuple[str, ...], rng: np.random.Generator
    ) -> Replicates:
        null = orthonormalise(layout.variation(samples.x))
        residuals = residualise(layout.within(samples.y), null)
        expansion = self.alternative.expansion(samples, layout)
        directions = orthonormalise(layout.variation(expansion.terms()), null)
        found: dict[str, Floats] = {"LM1": by_order(residuals, directions, expansion.order)}
        if wants_robust(tests):
            found["LM2"] = robust_by_order(residuals, directions, expansion.order, layout)
        for test, signs in bootstrap_signs(tests, layout, len(residuals), rng):
            found[test] = by_order(residualise(layout.within(signs * residuals), null), directions, expansion.order)
        return found
