"""A column of text by its distinct cells, and what they would be under each decimal mark."""

import numbers
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from pypstr.data.files.numbers import FOLDED_MARKS, is_missing, is_number, plain_number, split_flag, split_unit
from pypstr.data.period_text import is_period

_PROBE = 200


@dataclass(frozen=True)
class TextColumn:
    """A column by its distinct cells, so that a million rows cost no more than their variety."""

    codes: np.ndarray  # Each row's place in `cells`; -1 for an empty one.
    cells: list[Any]  # Stripped text, a spreadsheet's number, or None for a missing value.
    readings: Mapping[str, list[Any]]  # The cells as numbers under each decimal mark; empty for a column of words.
    flags: tuple[str, ...] = ()  # Those that were taken off the figures.

    @classmethod
    def of(cls, column: pd.Series, missing: Collection[str], is_key: bool = False) -> "TextColumn":
        codes, found = pd.factorize(column)
        cells = [normalize("NFC", cell.strip()) if isinstance(cell, str) else _typed(cell) for cell in found.tolist()]
        cells = [None if cell == "" or cell in missing else cell for cell in cells]
        parts = [split_flag(cell) if isinstance(cell, str) and not is_key else (cell, "") for cell in cells]
        probe = [cell for cell, _ in parts[:: len(cells) // _PROBE + 1] if not is_absent(cell)]
        if 2 * sum(not isinstance(cell, str) or is_number(cell) for cell in probe) < len(probe):
            return cls(codes, cells, {})
        cells, flags = [cell for cell, _ in parts], tuple(sorted({flag for _, flag in parts if flag}))
        figures = [split_unit(cell)[0] if isinstance(cell, str) else cell for cell in cells]
        return cls(codes, cells, {mark: [_read(figure, mark) for figure in figures] for mark in ".,"}, flags)

    @property
    def marks(self) -> str:
        """The decimal marks under which most cells are numbers: one, or both."""
        failures = {mark: reading.count(None) for mark, reading in self.readings.items()}
        return "".join(mark for mark in failures if failures[mark] == min(failures.values()))

    @cached_property
    def present(self) -> list[Any]:
        return [cell for cell in self.cells if cell is not None and str(cell).lower() not in FOLDED_MARKS]

    def contrary(self) -> list[Any]:
        """The cells that are numbers only under the mark that the column as a whole rejects."""
        own, other = (self.readings[mark] for mark in (self.marks[0], ".,".replace(self.marks[0], "")))
        return [cell for cell, one, two in zip(self.cells, own, other, strict=True) if one is None and two is not None]

    def spread(self, values: Any, dtype: Any = None) -> pd.Series:
        """One value per row from one per distinct cell."""
        return pd.Series(pd.Series(values, dtype=dtype).infer_objects().array.take(self.codes, allow_fill=True))


def shown_marks(columns: Iterable[TextColumn]) -> frozenset[str]:
    """The decimal marks that the columns prove. A period such as 2001.4 proves nothing."""
    proofs = (column for column in columns if len(column.marks) == 1 and not column.contrary())
    return frozenset(column.marks for column in proofs if not all(is_period(str(cell)) for cell in column.present))


def _typed(cell: Any) -> Any:
    """A spreadsheet has one kind of number; whole ones become integers. What is no number becomes text."""
    if isinstance(cell, numbers.Integral):
        return int(cell)
    if isinstance(cell, numbers.Number):
        value = float(cell)  # type: ignore[arg-type]
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return str(cell)


def is_absent(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and is_missing(cell))


def _read(figure: Any, mark: str) -> Any:
    return plain_number(figure, mark) if isinstance(figure, str) else figure
