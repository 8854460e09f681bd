"""Give each column of text its type: numbers, dates or labels."""

import numbers
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from pypstr.data.files.names import listed
from pypstr.data.files.numbers import FOLDED_MARKS, PADDED, is_missing, is_number, plain_number, split_unit
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.files.tables import RawTable
from pypstr.data.period_text import is_date, is_period, read_periods
from pypstr.errors import PSTRError

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:[.,]0{1,2})?")
_YEAR_POINT_MONTH = re.compile(r"[0-9]{4}\.[0-9]{1,2}")
_PROBE = 200


@dataclass(frozen=True)
class TextColumn:
    """A column by its distinct cells, so that a million rows cost no more than their variety."""

    codes: np.ndarray  # Each row's place in `cells`; -1 for an empty one.
    cells: list[Any]  # Stripped text, a spreadsheet's number, or None for a missing value.
    readings: Mapping[str, list[Any]]  # The cells as numbers under each decimal mark; empty for a column of words.

    @classmethod
    def of(cls, column: pd.Series, missing: Collection[str]) -> "TextColumn":
        codes, found = pd.factorize(column)
        cells = [normalize("NFC", cell.strip()) if isinstance(cell, str) else _typed(cell) for cell in found.tolist()]
        cells = [None if cell == "" or cell in missing else cell for cell in cells]
        probe = [cell for cell in cells[:: len(cells) // _PROBE + 1] if not _is_absent(cell)]
        if 2 * sum(not isinstance(cell, str) or is_number(cell) for cell in probe) < len(probe):
            return cls(codes, cells, {})
        figures = [split_unit(cell)[0] if isinstance(cell, str) else cell for cell in cells]
        return cls(codes, cells, {mark: [_read(figure, mark) for figure in figures] for mark in ".,"})

    @property
    def marks(self) -> str:
        """The decimal marks under which most cells are numbers: one, or both."""
        failures = {mark: reading.count(None) for mark, reading in self.readings.items()}
        return "".join(mark for mark in failures if failures[mark] == min(failures.values()))

    @cached_property
    def present(self) -> list[Any]:
        return [cell for cell in self.cells if cell is not None and str(cell).lower() not in FOLDED_MARKS]

    def spread(self, values: Any, dtype: Any = None) -> pd.Series:
        """One value per row from one per distinct cell."""
        return pd.Series(pd.Series(values, dtype=dtype).infer_objects().array.take(self.codes, allow_fill=True))


def shown_marks(columns: Iterable[TextColumn]) -> frozenset[str]:
    """The decimal marks that the columns prove. A period such as 2001.4 proves nothing."""
    proofs = (column for column in columns if len(column.marks) == 1)
    return frozenset(column.marks for column in proofs if not all(is_period(str(cell)) for cell in column.present))


def type_columns(table: RawTable, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Convert the columns of text."""
    frame = table.frame
    texts = {name: TextColumn.of(frame[name], options.missing) for name in frame if _is_text(frame[name])}
    measured = (column for name, column in texts.items() if name not in (options.entity, options.time))
    table = replace(table, decimal_marks=table.decimal_marks | shown_marks(measured))
    typed = {}
    for name in frame:
        if name in texts:
            typed[name] = _convert(name, texts[name], table, options, notes).set_axis(frame.index)
        else:
            typed[name] = frame[name]
        if options.missing and typed[name].dtype.kind in "iuf":
            codes = [plain_number(mark.replace(",", "."), ".") for mark in options.missing]
            typed[name] = typed[name].mask(typed[name].isin([float(code) for code in codes if code]))
    return pd.DataFrame(typed, copy=False)


def _convert(name: str, column: TextColumn, table: RawTable, options: ReadOptions, notes: list[str]) -> pd.Series:
    if name == options.entity:
        return _entities(column)
    if not column.readings:
        return _words(name, column, options)
    texts = [cell for cell in column.present if isinstance(cell, str)]
    if (
        options.entity is None
        and name != options.time
        and any(map(PADDED.fullmatch, texts))
        and all(map(str.isalnum, texts))
    ):
        return _entities(column)  # 007 and 7 may be two firms.
    if name == options.time and texts and all(map(_YEAR_POINT_MONTH.fullmatch, texts)):
        return _labels(column)  # 2001.1 and 2001.10 are two months.
    reading = column.readings[_decimal_mark(name, column, options.decimal, table, notes)]
    strays = [at for at, cell in enumerate(column.cells) if reading[at] is None and not _is_absent(cell)]
    units = {split_unit(cell)[1] for cell in texts if is_number(cell)}
    if len(units) > 1:
        notes.append(f"Column {name!r} stays text: its numbers are in different units ({listed(sorted(units))}).")
        return _labels(column)
    if units - {""}:
        notes.append(f"Read column {name!r} without its {units.pop()} signs; the figures are not rescaled.")
    values = pd.to_numeric(pd.Series(reading, dtype=object))
    if not strays:
        return column.spread(values)
    stray, row = column.cells[strays[0]], table.frame.index[np.argmax(column.codes == strays[0])]
    if not all(map(str.isalnum, texts)) or len(strays) == 1:
        notes.append(
            f"Column {name!r} is not all numbers: row {row} holds {stray!r}. "
            f"Correct it or, if it marks a missing value, give {option('missing', stray)}."
        )
    if name == options.time or all(str(cell).isalnum() for cell in column.present):
        return _labels(column)
    # The numbers are converted all the same, so that a model's complaint points at the stray cell.
    values = values.astype(object)
    values.iloc[strays] = [column.cells[at] for at in strays]
    return column.spread(values, object)


def _decimal_mark(name: str, column: TextColumn, given: str | None, table: RawTable, notes: list[str]) -> str:
    if given or len(column.marks) == 1:
        return given or column.marks
    pairs = zip(column.cells, column.readings["."], column.readings[","], strict=True)
    doubtful = next((cell for cell, point, comma in pairs if point != comma), None)
    if doubtful is None:
        return "."
    if table.comma_separated and not table.decimal_marks and "," not in doubtful:
        return "."
    if len(table.decimal_marks) != 1:
        raise PSTRError(
            f"In column {name!r}, the mark in {doubtful!r} may be a decimal mark or a thousands separator, and the "
            f"rest of the file does not settle it. Give {option('decimal', '.')} or {option('decimal', ',')}."
        )
    (elsewhere,) = table.decimal_marks
    if elsewhere not in doubtful:
        notes.append(f"Read {doubtful!r} in column {name!r} as thousands: the file's decimal mark is {elsewhere!r}.")
    return elsewhere


def _entities(column: TextColumn) -> pd.Series:
    """Whole numbers if every label is one, and otherwise the labels as they are written."""
    if not column.present or not all(_WHOLE.fullmatch(str(cell)) for cell in column.present):
        return _labels(column)
    values = [None if _is_absent(cell) else int(re.split("[.,]", str(cell))[0]) for cell in column.cells]
    exact = max((abs(value) for value in values if value), default=0) < 2**53
    return column.spread(values) if exact else _labels(column)


def _labels(column: TextColumn) -> pd.Series:
    """A mark made of letters stays among labels: NA is Namibia, and NAN is a ticker."""
    keep = not column.present or any(not is_period(str(cell)) for cell in column.present)
    absent = {cell for cell in set(column.cells).difference(column.present) if not (keep and cell and cell.isalpha())}
    return column.spread([None if cell in absent else str(cell) for cell in column.cells], object)


def _words(name: str, column: TextColumn, options: ReadOptions) -> pd.Series:
    texts = [str(cell) for cell in column.present]
    known: dict[str, Any] = {}
    if all(text.lower() in ("true", "false") for text in texts):
        known = {text: int(text.lower() == "true") for text in texts}
    elif all(map(is_date, texts)):
        try:
            readings = read_periods(texts, name, options.day_first)
        except PSTRError:
            if name == options.time:
                raise
        else:
            # Dates that can be read both ways stay text: that is an error only if they serve as time.
            if readings[0].equals(readings[-1]):
                known = dict(zip(texts, readings[0], strict=True))
    return column.spread([known.get(str(cell)) for cell in column.cells]) if known else _labels(column)


def _is_text(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return not column.cat.ordered
    return bool(pd.api.types.is_string_dtype(column.dtype))


def _typed(cell: Any) -> Any:
    """A spreadsheet has one kind of number; whole ones become integers. What is no number becomes text."""
    if isinstance(cell, numbers.Integral):
        return int(cell)
    if isinstance(cell, numbers.Number):
        value = float(cell)  # type: ignore[arg-type]
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return str(cell)


def _is_absent(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and is_missing(cell))


def _read(figure: Any, mark: str) -> Any:
    return plain_number(figure, mark) if isinstance(figure, str) else figure
