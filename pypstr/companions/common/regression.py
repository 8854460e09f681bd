"""The regression that a diagnostic examines, on arrays."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pypstr.companions.common.dynamics import lag_orders
from pypstr.companions.common.linear_null import LinearNull
from pypstr.companions.common.table import Row, doubting
from pypstr.core.effects.dummies import marked_periods
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.estimate import jacobian
from pypstr.core.fit.switching import Surface, Switching
from pypstr.core.linalg.arrays import Floats, Mask, squares, stack
from pypstr.core.linalg.basis import orthonormalise, slopes

# Residuals with less than this share of the variation in y are rounding error.
_PERFECT = 1e-20

DYNAMIC = "unreliable, because the model has the past of the dependent variable and the method needs strict exogeneity."


@dataclass(frozen=True, eq=False)
class Regression:
    """y on x and on the switching terms at θ, with the layout's fixed effects. By default it is linear."""

    layout: Layout
    y: Floats
    x: Floats
    switching: Switching = field(default_factory=Switching)
    theta: Floats = field(default_factory=lambda: np.zeros(0))
    has_past: bool = False  # of y, in any guise that the panel knows of
    shocks_remedy: str = ""  # that the user's model can take

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.switching, self.theta)

    @cached_property
    def regressors(self) -> Floats:
        """[X, Z], before the within transform."""
        return stack([self.x, self.surface.terms()]) if self.switching.blocks else self.x

    @cached_property
    def beta(self) -> Floats:
        design = self.layout.variation(self.regressors)
        return slopes(design, orthonormalise(design), self.layout.within(self.y))

    @cached_property
    def linearised(self) -> LinearNull:
        """y on Ṽ, the derivatives of the regression function in (β, θ)."""
        derivatives = jacobian(self.x, self.surface, self.beta) if self.switching.blocks else self.x
        return LinearNull.of(self.layout, self.y, derivatives)

    @property
    def null(self) -> Floats:
        """A basis of Ṽ."""
        return self.linearised.basis

    @property
    def residuals(self) -> Floats:
        """Projected off all of Ṽ, so that a fit which stopped short of the minimum does not pass for a misfit."""
        return self.linearised.residuals

    @property
    def residual_df(self) -> int:
        return self.linearised.df

    @property
    def why_untestable(self) -> str:
        """Why the residuals can tell nothing, or an empty string."""
        if self.residual_df < 2 or squares(self.residuals) <= _PERFECT * squares(self.layout.demean(self.y)):
            return "the model fits the data exactly, or has as many parameters as rows, so its residuals tell nothing."
        return ""

    @cached_property
    def is_dynamic(self) -> bool:
        """Whether a regressor or a transition variable is a lag of y, or otherwise carries its past."""
        model = self.switching
        variables = np.vstack([self.x, *(block.regressors for block in model.blocks), *model.q])
        return self.has_past or bool(lag_orders(self.layout, self.y, variables).any())

    def doubted_if_dynamic(self, rows: dict[str, Row]) -> dict[str, Row]:
        """Flag tests that assume strictly exogenous regressors, if the past of y is among them."""
        if not self.is_dynamic:
            return rows
        return doubting(rows, rows, DYNAMIC)

    @cached_property
    def period_dummies(self) -> Mask:
        """Which regressors mark a single period for everybody: time effects made by hand."""
        return marked_periods(self.layout, self.x) >= 0
