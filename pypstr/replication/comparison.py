"""A computed number beside a published one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pypstr.replication.published import Rows

# A p-value taken as 1 − cdf moves in steps of this size, and is 0 below half a step.
P_STEP = 2.0**-53


@dataclass(frozen=True)
class Cell:
    row: str
    column: str
    ours: float
    printed: str

    @property
    def published(self) -> float:
        return float(self.printed)

    @property
    def unit(self) -> float:
        """One unit of the last printed digit. A bare 0 is a p-value too small to tell from it."""
        return P_STEP if self.printed == "0" else 10.0 ** int(Decimal(self.printed).as_tuple().exponent)

    @property
    def agrees(self) -> bool:
        return bool(abs(self.ours - self.published) <= self.unit)

    @property
    def written(self) -> str:
        """Our number with as many digits as the published one."""
        if np.isnan(self.ours):
            return "NaN"
        if self.printed == "0":
            return f"{self.ours:.1e}"
        decimals = len(self.printed.partition(".")[2].partition("e")[0])
        return f"{self.ours:.{decimals}{'e' if 'e' in self.printed else 'f'}}"


@dataclass(frozen=True)
class Comparison:
    """One of the paper's tables. The `random` columns are bootstrap p-values, which no rerun repeats exactly."""

    number: int
    title: str
    columns: tuple[str, ...]
    rows: Mapping[str, tuple[Cell, ...]]
    random: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        number: int,
        title: str,
        columns: tuple[str, ...],
        ours: Mapping[str, Sequence[float]],
        published: Rows,
        random: tuple[str, ...] = (),
    ) -> "Comparison":
        """A published row may stop short, where the paper leaves its last cell empty."""
        rows = {
            row: tuple(Cell(row, columns[j], float(ours[row][j]), text) for j, text in enumerate(printed))
            for row, printed in published.items()
        }
        return cls(number, title, columns, rows, random)

    def cells(self, random: bool = False) -> Iterator[Cell]:
        return (cell for row in self.rows.values() for cell in row if (cell.column in self.random) == random)

    @property
    def undefined(self) -> list[Cell]:
        return [cell for cell in self.cells() if np.isnan(cell.ours)]

    @property
    def misses(self) -> list[Cell]:
        """The cells that have a value, more than one unit of the last digit from the published one."""
        return [cell for cell in self.cells() if not cell.agrees and not np.isnan(cell.ours)]


def bootstrap_gap(table: Comparison, reverse_within: int = 1) -> float:
    """The largest distance of a bootstrap p-value from the published one, reversing the order of each group of rows."""
    cells = np.array([(cell.ours, cell.published) for cell in table.cells(random=True)])
    groups = cells.reshape(-1, reverse_within, len(table.random), 2)
    return float(np.abs(groups[..., 0] - groups[:, ::-1, :, 1]).max())


def is_reversed(table: Comparison, group: int, draws: int) -> bool:
    """Whether simulation error explains the bootstrap columns when each group of rows is reversed, and only then."""
    # Four standard errors of a share of `draws` at its most uncertain, and a little for the paper's own draws.
    allowed = 4 * 0.5 / np.sqrt(draws) + 0.02
    return bootstrap_gap(table, group) <= allowed < bootstrap_gap(table)
