"""Find the table in a sheet or text file: its header, and what stands above and below it."""

import re
from collections.abc import Sequence
from itertools import accumulate

from pypstr.data.files.headings import TIME_HEADING, Row, joined_header
from pypstr.data.files.names import listed
from pypstr.data.files.numbers import is_figure, is_missing, is_number, split_flag
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.period_text import is_period
from pypstr.errors import PSTRError

# How many rows at each end are searched for the header and for notes.
MARGIN = 200
_HEADERLESS = (
    f"If the file has no row of names, name the columns in order, as in {option('names', ('id', 'year', 'y'))}."
)
_NOTE = re.compile(
    r"[*©]|#\s|[^\W\d][^:]{2,40}[:：](\s|$)|(sources?|notes?|quelle|fuente|fonte|totals?)\b", re.IGNORECASE
)


def find_header(rows: Sequence[Row], options: ReadOptions, notes: list[str]) -> tuple[list[str], int]:
    """The names of the columns, and the position of the first row of data."""
    if not any(map(_filled, rows)):
        raise PSTRError("The file is empty. Export the data again.")
    if options.names:
        first = next((at for at, row in enumerate(rows) if has_values(row[1:] or row)), 0)
        _note_skipped(rows[:first], "above the data", notes)
        return list(options.names), first
    header = _likeliest_header(rows) if options.header_row is None else options.header_row - 1
    if header >= len(rows) or not _filled(rows[header]):
        raise PSTRError(f"Row {header + 1} is empty. Give the row of column names, as in {option('header_row', 1)}.")
    _check_names(rows[header], rows[header + 1 :], header + 1, notes)
    first = next((at for at in range(header + 1, len(rows)) if has_values(rows[at])), header + 1)
    while first > header + 1 and _is_like(rows[first - 1], rows[first]):
        first -= 1
    names, used = joined_header(rows, header, first)
    if len(used) > 1:
        notes.append(f"Took the names of the columns from rows {listed([at + 1 for at in sorted(used)])}.")
        # The first block of an OECD table has its heading here, and a row with no figures is data all the same.
        if all(len(_filled(row)) == 1 for row in rows[max(used) + 1 : first]):
            first = max(used) + 1
    skipped = {at: row for at, row in enumerate(rows[:first]) if at not in used}
    _note_skipped([skipped[at] for at in skipped if at < header], f"above the header in row {header + 1}", notes)
    _note_skipped([skipped[at] for at in skipped if at > header], "between the header and the data", notes)
    return names, first


def _check_names(names: Row, below: Sequence[Row], number: int, notes: list[str]) -> None:
    """A row of data taken for the header would be lost."""
    figures = [cell for cell in _filled(names) if is_number(cell) and not is_period(cell)]
    if not all(cell.isdecimal() for cell in figures):
        raise PSTRError(f"Row {number} holds numbers ({listed(figures, 3)}), not the names of columns. {_HEADERLESS}")
    recurs = any(row[:1] == names[:1] and row != names for row in below[:1]) and has_values(names)
    if figures or recurs:
        notes.append(f"Row {number} was taken for the names of the columns, but looks like data. {_HEADERLESS}")


def _is_like(row: Row, data: Row) -> bool:
    """Whether a row with no values is data all the same: it has several words, all where its neighbour does."""
    own, usual = ({at for at, cell in enumerate(one) if cell.strip() and not has_values([cell])} for one in (row, data))
    return len(own) > 2 and own <= usual and len(row) == len(data)


def count_footer(rows: Sequence[Row], width: int, notes: list[str]) -> int:
    """How many of these, the last rows of a table of `width` columns, are notes or empty."""
    end = len(rows)
    for at in reversed(range(len(rows))):
        cells = _filled(rows[at])
        if cells and has_values(rows[at][1:]) and not _is_note(cells, [_filled(row) for row in rows[:at][-3:]], width):
            break
        end = at
    last = end - 1
    while 0 < end < len(rows) and _is_like(rows[end], rows[last]):
        end += 1
    if end == 0 and not any(map(has_values, rows)) and any(len(_filled(row)) == width for row in rows):
        return 0  # A table of words alone.
    _note_skipped(rows[end:], "below the data", notes)
    return len(rows) - end


def _is_note(cells: list[str], above: list[list[str]], width: int) -> bool:
    """Whether a row with figures is a note all the same: "Source: WDI, 2020", or a short one after an empty row."""
    if is_number(cells[0]) or is_period(cells[0]) or any(cells[0] in row for row in above):
        return False
    return (len(cells) < width and bool(_NOTE.match(cells[0]))) or (len(cells) <= width / 2 and not all(above))


def _likeliest_header(rows: Sequence[Row]) -> int:
    """Of the rows before the first figures, the one with most distinct cells: titles, groups and units have fewer."""
    widest = max(len(_filled(row)) for row in rows)
    full = min(widest, max(3, widest // 2 + 1))
    first = next((at for at, row in enumerate(rows) if len(_filled(row)) >= full and _has_figures(row)), len(rows))
    periods = [len(set(filter(is_period, _filled(row)))) for row in rows[:first]]
    dated = max(periods, default=0) > 1
    # Figures such as 1,850 hours look like years, so no row below one with as many periods is the header.
    above = [0, *accumulate(periods, max)]
    sizes = [0 if 1 < periods[at] <= above[at] else len(set(_filled(rows[at]))) for at in range(first)]
    typical = sorted(len(_filled(row)) for row in rows[first:] or rows)
    if max(sizes, default=0) <= typical[len(typical) // 2] / 2:
        # Periods that recur for each series, with flags between them, are few beside the cells below.
        if (
            dated
            and (top := periods.index(max(periods))) >= first - 5
            and TIME_HEADING.fullmatch(_filled(rows[top])[0])
        ):
            return top
        raise PSTRError(
            f"No row of column names was found above the numbers in row {first + 1}. "
            f"{_HEADERLESS} If it has one, give its number as header_row (--header-row)."
        )
    return sizes.index(max(sizes))


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def is_amount(cell: str) -> bool:
    """A figure, but not a year: those make the header of a wide table, or a list of codes."""
    return is_figure(cell) and not is_period(cell.strip())


def _has_figures(row: Row) -> bool:
    return any(map(is_amount, _filled(row)))


def has_values(row: Row) -> bool:
    cells = (split_flag(cell)[0] for cell in _filled(row))
    return any(is_number(cell) or is_period(cell) or is_missing(cell) or cell == "--" for cell in cells)


def _note_skipped(rows: Sequence[Row], where: str, notes: list[str]) -> None:
    texts = [" ".join(_filled(row))[:60] for row in rows if _filled(row)]
    if texts:
        notes.append(f"Skipped {len(texts)} row{'s' * (len(texts) > 1)} {where}: {listed(texts, 3)}.")
