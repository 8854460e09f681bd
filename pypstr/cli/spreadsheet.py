"""A table as CSV or Excel, in which users' text stays text."""

import datetime
import io
from decimal import Decimal
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from pypstr.cli.console import say

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def table_bytes(table: pd.DataFrame, path: Path, title: str = "coefficients") -> bytes:
    """The table and its index in the format that the path's suffix names."""
    flat = table.reset_index(allow_duplicates=True)
    return _workbook(flat, title) if path.suffix.lower() == ".xlsx" else _csv(flat)


def _workbook(table: pd.DataFrame, title: str) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd", "remove_timezone": True}
    with xlsxwriter.Workbook(buffer, options) as book:
        sheet = book.add_worksheet(title)
        # Left to itself, xlsxwriter makes formulas and links of text that looks like them.
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        for at, (name, column) in enumerate(table.items()):
            sheet.write_column(0, at, [str(name), *_cells(column)])
        sheet.set_column(0, table.shape[1] - 1, 14)
        sheet.freeze_panes(1, 0)
    return buffer.getvalue()


def _cells(column: pd.Series) -> list[Any]:
    """As text, if Excel would change any: it keeps 15 digits, and has no infinity and no date before March 1900."""
    cells = column.astype(object).where(column.notna(), None).tolist()
    if column.dtype.kind == "f":
        return [str(cell) if cell in (float("inf"), -float("inf")) else cell for cell in cells]
    if all(map(_fits_excel, cells)):
        return cells
    return [None if cell is None else str(cell).removesuffix(" 00:00:00") for cell in cells]


def _fits_excel(cell: Any) -> bool:
    if isinstance(cell, datetime.date):
        return (cell.year, cell.month) >= (1900, 3)
    if isinstance(cell, Integral | Decimal):
        return abs(int(cell)) < 10**15
    return cell is None or isinstance(cell, str | float)


def _csv(table: pd.DataFrame) -> bytes:
    """CSV has no types, so only a leading apostrophe keeps a spreadsheet from running =cmd()."""
    marked = []

    def as_text(cell: Any) -> Any:
        if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS):
            marked.append(cell)
            return "'" + cell
        return cell

    columns = [column if column.dtype.kind in "iufM" else column.map(as_text) for _, column in table.items()]
    text = pd.concat(columns, axis=1).to_csv(index=False, header=[as_text(name) for name in table.columns])
    if marked:
        say(f"Put ' before {marked[0]!r} and its like, which a spreadsheet would run as formulas. .xlsx needs none.")
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
