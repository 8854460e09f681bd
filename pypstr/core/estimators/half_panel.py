"""The half-panel jackknife: twice the estimate less its mean on the two halves, which cancels a bias of order 1/T.

Dhaene and Jochmans (2015); Chudik, Pesaran and Yang (2018). Each individual's own rows are halved. γ and c stay at the
whole panel's values: half a panel often says too little about them for an extrapolation to be of use.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pypstr.core.effects.layout import Layout
from pypstr.core.estimators.instrument_set import Product, compact_basis
from pypstr.core.estimators.iv import Instrumental
from pypstr.core.estimators.least_squares import LeastSquares
from pypstr.core.estimators.scores import ScoreTests
from pypstr.core.fit.equation import Equation
from pypstr.core.fit.estimate import Estimate, jacobian
from pypstr.core.fit.sum_of_squares import SumOfSquares
from pypstr.core.fit.switching import Surface
from pypstr.core.linalg.arrays import Floats, Mask, squares
from pypstr.core.linalg.basis import orthonormalise, slopes


def halves(layout: Layout) -> Iterator[tuple[Mask, float]]:
    """Each half, and the weight of its split. An odd number of rows is split both ways, so that none is lost.

    That is Dhaene and Jochmans's rule. Kahn and others (2021) drop the individual's first row instead.
    """
    place, counts = np.arange(layout.rows) - layout.starts[layout.entity], layout.counts[layout.entity]
    cuts = [counts // 2, (counts + 1) // 2] if (layout.counts % 2).any() else [counts // 2]
    for cut in cuts:
        yield place < cut, 1 / len(cuts)
        yield place >= cut, 1 / len(cuts)


@dataclass(frozen=True, eq=False)
class HalfPanel(ScoreTests):
    """`odd` says that some individual has an odd number of rows, which other programs treat otherwise."""

    plain: LeastSquares | Instrumental
    odd: bool = False

    @property
    def description(self) -> str:
        rule = " (an odd number of rows is split both ways)" * self.odd
        return f"{self.plain.description}, with the slopes alone corrected by the half-panel jackknife{rule}"

    def span(self, equation: Equation, added: Sequence[Product], regressors: Floats) -> Floats:
        """The same extrapolation of each instrument, which takes the bias out of its product with the errors."""
        plain, layout = self.plain, equation.layout
        instruments = plain.span(equation, added, regressors) if isinstance(plain, Instrumental) else regressors
        result = 2 * instruments
        for half, weight in halves(layout):
            result[:, half] -= weight * layout.take(half).within(instruments[:, half])
        return compact_basis(result)

    def problem(self, equation: Equation) -> SumOfSquares:
        return self.plain.problem(equation)

    def estimate(self, equation: Equation, theta: Floats, sums: Callable[[Floats], Floats]) -> Estimate:
        """The influence is that of the whole combination. A coefficient that a half cannot estimate is held in it."""
        layout, whole = equation.layout, self.plain.estimate(equation, theta, sums)
        derivatives = jacobian(equation.x, Surface(equation.switching, theta), whole.beta)
        regressors, unexplained = derivatives[: len(whole.beta)], equation.y - whole.fitted
        size, derivatives = squares(layout.within(regressors)), layout.within(derivatives)
        beta, scores = whole.beta.copy(), np.zeros_like(regressors)
        through = np.eye(len(beta), len(derivatives))
        for half, weight in halves(layout):
            part, share = equation.on_rows(half), weight * half.mean()
            design = self.plain.on_rows(half).problem(part).layout.variation(regressors[:, half])
            basis = orthonormalise(design, size=size)
            weights = slopes(design, basis, basis).T @ basis
            step = weights @ unexplained[half]
            beta -= share * step
            scores[:, half] -= share * weights * part.layout.within(unexplained[half] - step @ regressors[:, half])
            through += share * weights @ derivatives[:, half].T
        influence = np.vstack([through @ whole.influence + sums(scores), whole.influence[len(beta) :]])
        fitted = beta @ regressors
        residuals = layout.within(equation.y - fitted)
        return replace(whole, beta=beta, fitted=fitted, residuals=residuals, influence=influence, likelihood=False)

    def on_rows(self, kept: Mask) -> "HalfPanel":
        return replace(self, plain=self.plain.on_rows(kept))
