"""Excel and OpenDocument workbooks."""

import io
from typing import Any

import pandas as pd

from pypstr.data.files.layout import MARGIN, count_footer, find_header
from pypstr.data.files.numbers import is_number
from pypstr.data.files.options import ReadOptions
from pypstr.data.files.tables import choose_table
from pypstr.errors import PSTRError

Grid = list[list[Any]]


def read_workbook(data: bytes, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """The table of one sheet, indexed by row number."""
    sheets = _sheets(data)
    if options.sheet is None:
        # A sheet of notes or a cover page is no rival to the data.
        sheets = {name: grid for name, grid in sheets.items() if _holds_figures(grid)} or sheets
    grid = choose_table(sheets, options.sheet, "sheet", notes)
    header, first = find_header(_texts(grid[: (options.header_row or 0) + MARGIN]), options.header_row, notes)
    (names,) = _texts([grid[header]])
    footer = count_footer(_texts(grid[first:][-MARGIN:]), sum(bool(name.strip()) for name in names), notes)
    rows = grid[first : len(grid) - footer]
    frame = pd.DataFrame(rows, index=range(first + 1, first + 1 + len(rows)), columns=names, dtype=object)
    return frame.mask(frame == "")


def _sheets(data: bytes) -> dict[str, Grid]:
    import python_calamine as calamine

    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        return {name: _grid(workbook.get_sheet_by_name(name)) for name in names}
    except calamine.CalamineError as error:
        raise PSTRError(
            f"The file cannot be opened as a workbook ({error}). Unpack it if it is a zip archive, remove any "
            "password, or save it again as .xlsx."
        ) from None


def _grid(sheet: Any) -> Grid:
    """The cells from A1. A cell merged down a column, such as a country beside its years, fills all its rows."""
    grid = sheet.to_python(skip_empty_area=False) if sheet.height else []
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if left == right and top < len(grid) and left < len(grid[top]):
            for row in grid[top + 1 : bottom + 1]:
                row[left] = grid[top][left]
    return grid


def _holds_figures(grid: Grid) -> bool:
    return sum(sum(map(is_number, row)) >= 2 for row in _texts(grid[:MARGIN])) >= 2


def _texts(grid: Grid) -> list[list[str]]:
    return [[str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row] for row in grid]
