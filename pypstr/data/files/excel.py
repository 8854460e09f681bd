"""Excel and OpenDocument workbooks."""

import io
import re
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import ParseError

import pandas as pd

from pypstr.data.files.layout import MARGIN, count_footer, find_header, has_values, is_amount
from pypstr.data.files.numbers import is_figure
from pypstr.data.files.options import ReadOptions
from pypstr.data.files.packed import DAMAGE
from pypstr.data.files.sheet_scan import Scan, scan_sheets
from pypstr.data.files.tables import choose_table
from pypstr.data.period_text import is_period
from pypstr.errors import PSTRError

Grid = list[list[Any]]

# The library holds every cell of a sheet's range in memory, filled or not.
_MOST_CELLS, _MOST_SPARSE_CELLS, _SPARSE = 30_000_000, 2_000_000, 0.02
_ABOUT_THE_DATA = re.compile(
    r"(?i).*metadata.*|stru[ck]tur.?|summary|overview|sommaire|übersicht|contents|notes?|legend|read ?me|definitions?"
)
_UNSAVED = "formula with no saved value: recalculate the workbook and save it"


def read_workbook(data: bytes, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """The table of one sheet, indexed by row number."""
    import python_calamine as calamine

    try:
        grid = _chosen_sheet(calamine, data, options, notes)
    except PSTRError:
        raise
    except (calamine.CalamineError, ParseError, KeyError, ValueError, *DAMAGE) as error:
        raise PSTRError(
            f"The file cannot be opened as a workbook ({error}). Remove any password, or save it again as .xlsx."
        ) from None
    names, first = find_header(_texts(grid[: (options.header_row or 0) + MARGIN]), options, notes)
    if options.names and any(cell != "" for row in grid[first:] for cell in row[len(names) :]):
        raise PSTRError(f"The sheet has {len(grid[0])} columns, but names (--names) has {len(names)}. Name each one.")
    footer = count_footer(_texts(grid[first:][-MARGIN:]), sum(bool(name.strip()) for name in names), notes)
    rows = grid[first : len(grid) - footer]
    frame = pd.DataFrame(rows, range(first + 1, first + 1 + len(rows)), range(len(grid[0])), dtype=object)
    return frame.mask(frame == "").reindex(columns=range(len(names))).set_axis(names, axis=1)


def _chosen_sheet(calamine: Any, data: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    scans = scan_sheets(data)
    if b"xl/workbook.xml" not in data:  # Only an .xlsx file is loaded a sheet at a time.
        for name, scan in scans.items():
            _check_range(name, scan)
    workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
    if options.sheet is not None:
        names = [choose_table({name: name for name in names}, options.sheet, "sheet", notes)]
    grids = {name: _grid(workbook, name, scans.get(name)) for name in names}
    # A sheet of notes, a cover page or a list of codes and years is no rival to the data.
    rivals = [name for name in names if _holds_figures(grids[name], is_figure)]
    rivals = [name for name in rivals if not _ABOUT_THE_DATA.fullmatch(name)] or rivals
    rivals = [name for name in rivals if _holds_figures(grids[name], is_amount)] or rivals
    # The first is offered as the example, so it should have periods, as a list of codes does not.
    rivals.sort(key=lambda name: not any(is_period(cell) for row in _texts(grids[name][:30]) for cell in row))
    name = names[0] if options.sheet is not None else choose_table({n: n for n in names}, None, "sheet", notes, rivals)
    if name in scans and (unsaved := scans[name].unsaved):
        notes.append(
            f"{len(unsaved)} formulas, from {_address(*unsaved[0])} on, have no saved value, so a model cannot use "
            "their columns. Recalculate the workbook (in LibreOffice, with Ctrl+Shift+F9) and save it."
        )
    return grids[name]


def _check_range(name: str, scan: Scan) -> None:
    cells = scan.rows * scan.columns
    start = f"The sheet {name!r} reaches to {_address(scan.rows - 1, scan.columns - 1)}, a range of {cells:,} cells"
    if cells > _MOST_SPARSE_CELLS and scan.filled < _SPARSE * cells:
        raise PSTRError(
            f"{start}, nearly all empty. The limit for such a range is {_MOST_SPARSE_CELLS:,}. Delete the stray cells "
            f"in its last row and column or, if the data are on another sheet, give it as sheet (--sheet)."
        )
    if cells > _MOST_CELLS:
        raise PSTRError(f"{start}, and the limit is {_MOST_CELLS:,}. Save it as CSV.")


def _address(row: int, column: int) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return str(xl_rowcol_to_cell(max(row, 0), max(column, 0)))


def _grid(workbook: Any, name: str, scan: Scan | None) -> Grid:
    """The cells from A1. A cell merged down a column, such as a country beside its years, fills all its rows."""
    if scan:
        _check_range(name, scan)
    sheet = workbook.get_sheet_by_name(name)
    if not sheet.height:
        return []
    if scan is None:
        filled = sum(len(row) - row.count("") for row in sheet.iter_rows())
        _check_range(name, scan := Scan(sheet.end[0] + 1, sheet.end[1] + 1, filled))
    grid = sheet.to_python(skip_empty_area=False)
    if scan.unsaved:
        width = max(scan.columns, len(grid[0]))
        grid = [row + [""] * (width - len(row)) for row in grid + [[]] * (scan.rows - len(grid))]
    for row, column in scan.unsaved:
        grid[row][column] = _UNSAVED
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or scan.merged:
        if left == right and top < len(grid) and left < len(grid[top]):
            for cells in grid[top + 1 : bottom + 1]:
                cells[left] = grid[top][left]
    return grid


def _holds_figures(grid: Grid, counts: Callable[[str], bool]) -> bool:
    """Whether two rows, anywhere, have two values each, of which one `counts` as a figure."""
    texts = (_texts([row])[0] for row in grid if len(row) - row.count("") > 1)
    found = (row for row in texts if any(map(counts, row)) and sum(has_values([cell]) for cell in row) > 1)
    return next(found, None) is not None and next(found, None) is not None


def _texts(grid: Grid) -> list[list[str]]:
    return [[str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row] for row in grid]
