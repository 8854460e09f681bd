"""The seam for what is absorbed."""

from typing import Protocol

from pypstr.core.effects.rows import Rows
from pypstr.core.linalg.arrays import Floats, Mask


class Absorbed(Protocol):
    """An orthogonal projection that every variable goes through before it enters a regression."""

    @property
    def df(self) -> int:
        """The degrees of freedom that it uses."""

    @property
    def by_individual(self) -> bool:
        """Whether it treats each individual apart, so that rescaling an individual's residuals leaves residuals."""

    def remove(self, values: Floats) -> Floats:
        """What is left of each variable, as a new array: (..., n) to (..., n)."""

    def explained(self, values: Floats) -> Floats:
        """The sum of squares that `remove` takes away."""

    def take(self, rows: Rows, kept: Mask) -> "Absorbed":
        """The same effects on the rows `kept`, which `rows` describes."""
