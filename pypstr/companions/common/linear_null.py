"""The linear fixed-effects model as a null hypothesis, tested against K·g for many given functions g."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats, squares
from pypstr.core.linalg.basis import orthonormalise, rank, residualise

_BLOCK_CELLS = 2**23


@dataclass(frozen=True, eq=False)
class LinearNull:
    """The regression of ỹ on X̃, by its basis and residuals. `exact` means that only rounding error is left."""

    layout: Layout
    basis: Floats
    residuals: Floats
    exact: bool

    @classmethod
    def of(cls, layout: Layout, y: Floats, x: Floats) -> "LinearNull":
        basis = orthonormalise(layout.variation(x)) if x.size else x
        residuals = residualise(layout.within(y), basis)
        return cls(layout, basis, residuals, bool((squares(residuals) <= 1e-26 * squares(y)).any()))

    @property
    def df(self) -> int:
        """Residual degrees of freedom."""
        return self.layout.rows - self.layout.absorbed - int(rank(self.basis).max())

    def refit(self, values: Floats) -> Floats:
        """The residuals that another dependent variable would have."""
        return residualise(self.layout.within(values), self.basis)

    def beyond(self, terms: Floats) -> Floats:
        """An orthonormal basis of what `terms` add to the null model."""
        return orthonormalise(self.layout.variation(terms), self.basis)

    def directions(self, k: Floats, g: Floats) -> Floats:
        """The same for K·g."""
        return self.beyond(k * g[..., None, :])

    def along(self, k: Floats, points: Floats, transition: Callable[[Floats], Floats]) -> Iterator[Floats]:
        """`directions` for g = transition(points), with the points on the first axis, in blocks of bounded size."""
        step = max(1, _BLOCK_CELLS // (k.shape[-2] * self.residuals.size))
        for first in range(0, len(points), step):
            yield self.directions(k, transition(points[first : first + step]))

    def obstacle(self, added: int) -> str:
        """Why no test of `added` independent terms is possible; empty if one is."""
        if self.exact:
            return "undefined, because the linear model fits the data exactly."
        if added >= self.df:
            return f"undefined, because {self.layout.rows} rows are too few for the added terms."
        if added == 0:
            return "undefined, because the added terms are all collinear with the model's regressors and effects."
        return ""
