"""Two-step GMM: the moments weighted by the inverse of their covariance at the first step (Hansen 1982)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pypstr.core.estimators.instrument_set import instrument_basis
from pypstr.core.estimators.instrumental import Instrumental
from pypstr.core.fit.equation import Equation
from pypstr.core.fit.estimate import Estimate, jacobian
from pypstr.core.fit.switching import Surface
from pypstr.core.linalg.arrays import Floats, cross, squares, stack
from pypstr.core.linalg.basis import orthonormalise, slopes, whitener


def efficient_weight(scores: Floats) -> Floats | None:
    """T, such that T'T is the inverse of the moments' covariance; None if the clusters are too few for that."""
    weight = whitener(cross(scores, scores), 1e-12 * squares(scores))
    return weight if scores.shape[1] > len(scores) and weight.diagonal().all() else None


@dataclass(frozen=True, eq=False)
class TwoStep(Instrumental):
    """γ and c stay those of the first step. The errors allow for the estimated weight (Windmeijer 2005)."""

    too_many: Callable[[int, int], Exception]  # of the numbers of instruments and of clusters

    def estimate(self, equation: Equation, theta: Floats, sums: Callable[[Floats], Floats]) -> Estimate:
        layout = equation.layout
        if not layout.time_effects:
            return self._second_step(equation, theta, sums)
        # The weight depends on the time effects too, so here they are regressors. Such panels are short.
        steps = (layout.slot >= np.unique(layout.slot[layout.follows])[:, None]).astype(float)
        plain = replace(layout, time_effects=False)
        found = self._second_step(
            replace(equation, layout=plain, x=stack([steps, equation.x]), basis=None), theta, sums
        )
        fitted = found.fitted - found.beta[: len(steps)] @ steps
        own = {name: getattr(found, name)[len(steps) :] for name in ("beta", "influence", "identified", "degenerate")}
        return replace(found, fitted=fitted, residuals=layout.within(equation.y - fitted), **own)

    def _second_step(self, equation: Equation, theta: Floats, sums: Callable[[Floats], Floats]) -> Estimate:
        layout, first = equation.layout, super().estimate(equation, theta, sums)
        basis, count = instrument_basis(self.source, equation), len(first.beta)
        derivatives = jacobian(equation.x, Surface(equation.switching, theta), first.beta)
        scores = layout.cluster_totals(basis * first.residuals)
        if (weight := efficient_weight(scores)) is None:
            raise self.too_many(*scores.shape)
        explained, moments = cross(derivatives, basis), basis @ first.residuals
        design = explained[:count] @ weight.T
        to_beta = slopes(design, orthonormalise(design), weight.T).T
        step = to_beta @ moments
        left = weight.T @ weight @ (moments - step @ explained[:count])
        moved = [layout.cluster_totals(basis * one) for one in layout.within(derivatives)]
        through = to_beta @ np.transpose([one @ (left @ scores) + scores @ (left @ one) for one in moved])
        through[:, count:] -= to_beta @ explained[count:].T
        own = to_beta @ sums(basis * first.residuals)
        influence = np.vstack([own + through @ first.influence, first.influence[count:]])
        fitted = first.fitted + step @ derivatives[:count]
        residuals = layout.within(equation.y - fitted)
        return replace(first, beta=first.beta + step, fitted=fitted, residuals=residuals, influence=influence)
