"""Headers of more than one row, as in the workbooks of Eurostat and the OECD."""

import re
from collections.abc import Sequence

from pypstr.data.files.numbers import is_figure
from pypstr.data.layout_hints import looks_like_key
from pypstr.data.period_text import is_period

Row = Sequence[str]

# A row of its own above each block of a table: "Measure: Share prices".
SECTION = re.compile(r"([^\W\d][^:]{1,60}): (.+)")
TIME_HEADING = re.compile(r"(?i)(time([ _]period)?|years?|periods?|zeit|temps|période temporelle)( [(\[]\w+[)\]])?")
_PLACE = re.compile(r"(?i)geo\b.*|reference area")


def joined_header(rows: Sequence[Row], header: int, first: int) -> tuple[list[str], set[int]]:
    """The names of the columns, and the rows that gave them. The data start in row `first`."""
    width = max(map(len, rows[header : first + 1]))
    grid = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows[: first + 20]]
    names, used = list(rows[header]), {header}
    top = header
    while top > max(0, header - 3) and any(grid[top - 1]):
        top -= 1
    block = list(range(top, first))
    if stacked := _stacked(grid, block, first):
        names, used = stacked
    for at in range(header + 1, first):
        if at not in used and (keys := _stub(grid[at], [name.strip() for name in names])):
            names, used = keys + names[len(keys) :], used | {at}
    return names, used


def _stub(row: Row, names: Row) -> list[str]:
    """The names that a short second row gives to the first columns, whose own only say what runs across the table.

    Below "TIME, 2001, 2002" stands "GEO (Labels)"; below "GEO (Labels), Austria, Belgium" stands "TIME".
    """
    own = [cell for cell in row if cell]
    if not own or any(is_figure(cell) or SECTION.fullmatch(cell) for cell in own):
        return []
    reach = max(at for at, cell in enumerate(row) if cell) + 1
    corner = set(names[:reach]) - {""}
    if all(map(TIME_HEADING.fullmatch, own)):
        fits = len(corner) <= 1 and len(own) == 1 and sum(map(bool, names[reach:])) > 1
    else:
        named = all(map(TIME_HEADING.fullmatch, corner)) and (
            corner or looks_like_key(own[0]) or _PLACE.fullmatch(own[0])
        )
        fits = bool(named) and any(map(is_period, (re.sub(r".*_", "", name) for name in names[reach:])))
    while fits and reach < len(names) and names[reach] in corner:
        reach += 1
    return list(row[:reach]) if fits else []


def _stacked(grid: list[list[str]], block: list[int], first: int) -> tuple[list[str], set[int]] | None:
    """Names such as debt_2001, where one row has the periods, each several times, and others tell the series apart."""
    dated = max(block, key=lambda at: sum(map(is_period, grid[at])))
    start = next((at for at, cell in enumerate(grid[dated]) if is_period(cell)), None)
    if start is None or not all(is_period(cell) for cell in grid[dated][start:] if cell):
        return None
    figures = {at for row in grid[first:] for at, cell in enumerate(row) if is_figure(cell)}
    columns = [at for at in range(start, len(grid[dated])) if grid[dated][at] or at in figures]
    periods = _filled_rightwards(grid[dated], start)
    levels = {at: _filled_rightwards(grid[at], start) for at in block if at != dated}
    levels = {at: row for at, row in levels.items() if row[start] and len({row[column] for column in columns}) > 1}
    joined = {column: "_".join(row[column] for row in (*levels.values(), periods)) for column in columns}
    if not len({periods[column] for column in columns}) < len(set(joined.values())) == len(columns):
        return None
    used = sorted({dated, *levels})
    keys = [next((grid[at][column] for at in [dated, *used] if grid[at][column]), "") for column in range(start)]
    return keys + [joined.get(column, "") for column in range(start, len(grid[dated]))], set(used)


def _filled_rightwards(row: Row, start: int) -> list[str]:
    """A cell that is merged across columns has its text in the first."""
    cells = list(row)
    for at in range(start + 1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return cells
