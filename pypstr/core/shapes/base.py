"""The seam for transition shapes. θ = (δ, c₁, …, c_m), where δ = log γ; a leading axis of θ runs over samples."""

from typing import Protocol

from pypstr.core.linalg.arrays import Floats


class Curve(Protocol):
    """A transition function g on the values of q, at one θ for each sample. It depends on q − c alone."""

    @property
    def value(self) -> Floats: ...

    @property
    def gradient(self) -> Floats:
        """∂g/∂θ, a row per parameter."""

    def curvature(self, weights: Floats) -> Floats:
        """Σ weights·∂²g/∂θ∂θ'."""

    def is_step(self) -> bool:
        """Whether g is so steep that fewer values of q lie on its slope than it has parameters. For one sample."""


class Shape(Protocol):
    """A family of transition functions.

    Steepness puts all shapes on one scale, free of the units of q: it is the γ·spread^m of the logistic that changes
    about as quickly. The searches and their steps are laid out in it.
    """

    @property
    def name(self) -> str: ...

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest steepness sought."""

    @property
    def monotone(self) -> bool:
        """Whether g rises with ∏(q − c_j), passing ½ at each location. Otherwise it is least at its only location."""

    def at(self, q: Floats, theta: Floats) -> Curve: ...

    def log_steepness(self, delta: Floats | float, order: int, spread: Floats | float) -> Floats: ...

    def delta(self, steepness: float, order: int, spread: Floats | float) -> Floats:
        """The inverse of `log_steepness`."""
