"""Our simulated rejection rates beside published ones, as Markdown tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

LEVEL = 0.05
SIZE_BAND = (0.02, 0.08)


@dataclass(frozen=True)
class Cell:
    """One rejection rate, as a share. `labels` fill the leading columns; `published` is None for our own designs."""

    labels: tuple[object, ...]
    ours: float
    replications: int
    published: float | None = None
    published_replications: int = 0

    @property
    def standard_error(self) -> float:
        """Of the difference of two independent rates, at their pooled value; of ours alone if none is published."""
        if self.published is None:
            return sqrt(self.ours * (1 - self.ours) / self.replications)
        n, m = self.replications, self.published_replications
        pooled = (n * self.ours + m * self.published) / (n + m)
        return sqrt(pooled * (1 - pooled) * (1 / n + 1 / m))

    @property
    def distance(self) -> float:
        """Ours less the published rate, in standard errors."""
        if self.published is None or self.ours == self.published:
            return 0.0
        return (self.ours - self.published) / self.standard_error


def rejection_rate(pvalues: ArrayLike, level: float = LEVEL) -> float:
    """The share of p-values at or below the level. A NaN is an error, since it would pass for an acceptance."""
    values = np.asarray(pvalues, dtype=float)
    if np.isnan(values).any():
        raise ValueError(f"{np.isnan(values).sum()} of {values.size} p-values are NaN")
    return float(np.mean(values <= level))


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A pipe table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def comparison_table(header: Sequence[str], cells: Sequence[Cell]) -> str:
    """Ours, the published rate and the standard error of the difference in per cent; bold beyond three of them."""
    rows = [
        (
            *cell.labels,
            f"{100 * cell.ours:.1f}",
            "" if cell.published is None else f"{100 * cell.published:.1f}",
            f"{100 * cell.standard_error:.1f}",
            _bold(f"{cell.distance:+.1f}", abs(cell.distance) > 3),
        )
        for cell in cells
    ]
    beyond = sum(abs(cell.distance) > 3 for cell in cells)
    table = markdown([*header, "Ours, %", "Published, %", "S.e.", "Difference / s.e."], rows)
    return f"{table}\n\n{beyond} of {len(cells)} cells differ by more than three standard errors."


def size_table(header: Sequence[str], cells: Sequence[Cell]) -> str:
    """Simulated sizes in per cent; bold outside the band from 2% to 8%."""
    low, high = SIZE_BAND
    rows = [
        (*c.labels, _bold(f"{100 * c.ours:.1f}", not low <= c.ours <= high), f"{100 * c.standard_error:.1f}")
        for c in cells
    ]
    return markdown([*header, "Size, %", "S.e."], rows)


def _bold(text: str, flagged: bool) -> str:
    return f"**{text}**" if flagged else text
