"""CSV and its dialects."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import islice

import pandas as pd

from pypstr.data.files.encoding import to_utf8
from pypstr.data.files.layout import MARGIN, count_footer, find_header
from pypstr.data.files.names import fitting_names
from pypstr.data.files.numbers import MISSING_MARKS, is_figure
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.files.scanning import has_padded_number, row_width
from pypstr.data.files.tables import RawTable, as_integers
from pypstr.data.files.text_column import TextColumn, shown_marks
from pypstr.data.period_text import is_period
from pypstr.errors import PSTRError

# A longer file is typed from this many rows, and pandas' own parser then converts the columns of plain numbers.
_SAMPLE_ROWS = 500
_TAIL_BYTES = 1 << 17
_BLOCK_CELLS = 1 << 19
_MOST_COLUMNS = 16_384


def read_delimited(data: bytes, options: ReadOptions, notes: list[str]) -> RawTable:
    """The table between the header and any notes below it."""
    data = to_utf8(data, options.encoding, notes)
    if re.match(rb"\s*(<(!doctype|html|\?xml|table)|\[?\s*\{\s*\")", data[:200], re.IGNORECASE):
        raise PSTRError("The file is HTML, XML or JSON, not a table of text. Save the table as CSV or .xlsx.")
    lines = list(islice(io.BytesIO(data), (options.header_row or 0) + MARGIN))
    separator = options.separator or _find_separator(lines)
    rows, ends = _split(lines, separator)
    if (widest := max(map(len, rows), default=0)) > _MOST_COLUMNS:
        raise PSTRError(
            f"The file has {widest:,} columns, and the limit is {_MOST_COLUMNS:,}. Save only the columns that you need."
        )
    names, first = find_header(rows, options, notes)
    start = sum(map(len, lines[: [0, *ends][first]]))
    if (footer := data.find(b"\nData from database: ", start)) > 0:
        notes.append("Skipped the World Bank's notes below the data, from 'Data from database' on.")
        data = data[: footer + 1]
    body = data[start : _end_of_data(data, start, separator, sum(bool(name.strip()) for name in names), notes)]
    if not body:
        return RawTable(pd.DataFrame(columns=names))
    if options.names and (found := len(rows[first])) != len(names) and any(rows[first][len(names) :] or [True]):
        raise PSTRError(f"The rows have {found} cells, but names (--names) has {len(names)}. Name each column.")
    width = row_width(body, names, separator, first + 1, options.pad_rows)
    entity = [at for at, name in enumerate(names) if options.entity and fitting_names(options.entity, [name.strip()])]
    # Row names without a heading would move the entity one column to the right.
    frame, marks = _parse(body, separator, width, options, entity + [at + 1 for at in entity if width > len(names)])
    frame.index += first + 1
    return RawTable(frame.set_axis(_aligned_names(names, frame, separator), axis=1), marks, separator == ",")


def _split(lines: Sequence[bytes], separator: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the number of lines used up at the end of each; a quoted cell can span lines."""
    reader = csv.reader((line.decode() for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        found = [(row, reader.line_num) for row in reader]
    except csv.Error as error:
        raise PSTRError(
            f"The file is not a table of text ({error}). Look for a quotation mark left open, or give the "
            f"{option('separator', ';')} of its columns."
        ) from None
    return [row for row, _ in found], [end for _, end in found]


def _find_separator(lines: Sequence[bytes]) -> str:
    """Of the separators that split most rows, the one that leaves most cells as numbers."""
    if lines and (declared := re.fullmatch(rb'"?sep=([\t -~])"?\r?\n', lines[0])):
        return declared[1].decode()
    if lines and re.match(rb"[\w,]+\\\w+ *\t", lines[0]):  # Eurostat joins its first columns with commas.
        return "\t"
    # Under the wrong separator a long line is one cell, too long for the csv module.
    lines = [line if len(line) < 1 << 16 else re.sub(rb"[^\t -!#-~]", b"", line[:1000]) for line in lines]
    scores = {}
    for separator in ",;\t|":
        rows = [row for row in _split(lines, separator)[0] if row]
        if 2 * sum(len(row) > 1 for row in rows) >= len(rows) or any(len(row) > 2 for row in rows[-1:]):
            scores[separator] = sum(is_figure(cell) for row in rows[-40:] for cell in row), sum(map(len, rows))
    spaced = sum(is_figure(cell) for row in _split(lines[-40:], " ")[0] for cell in row)
    best = max(scores, key=scores.__getitem__, default=" ")
    return " " if best == "," and spaced > 2 * scores[best][0] else best


def _end_of_data(data: bytes, start: int, separator: str, width: int, notes: list[str]) -> int:
    window = max(start, len(data) - _TAIL_BYTES)
    lines = data[window:].splitlines(keepends=True)[window > start :]
    rows, ends = _split(lines, separator)
    if lines and len(rows) < len(lines) / 2:
        # The window opened inside a quoted cell, or a quotation mark is left open. The check of the rows tells.
        return len(data)
    footer = count_footer(rows, width, notes)
    return len(data) - sum(map(len, lines[[0, *ends][len(rows) - footer] :]))


def _parse(
    body: bytes, separator: str, width: int, options: ReadOptions, entity: list[int]
) -> tuple[pd.DataFrame, frozenset[str]]:
    """The cells, and the decimal marks that the first rows prove."""
    sample = _read(body, separator, width, [], ".", _SAMPLE_ROWS + 1)
    if len(sample) <= _SAMPLE_ROWS:
        return sample, frozenset()
    columns = {at: TextColumn.of(sample[at], options.missing) for at in sample}
    marks = shown_marks(column for at, column in columns.items() if at not in entity)
    decimal = options.decimal or "".join(marks) or ("." if separator == "," else "")
    if len(decimal) != 1 or decimal == separator:
        return _read(body, separator, width, [], "."), marks
    plain = [at for at, column in columns.items() if _is_plain(column, decimal)]
    # Leading zeros matter in the entity's column, and in any column while the entity is unknown.
    codes = [at for at in plain if (at in entity or not entity) and all(map(str.isdigit, columns[at].present))]
    if codes and has_padded_number(body, separator):
        plain = [at for at in plain if at not in codes]
    frame = _read(body, separator, width, plain, decimal)
    long = [at for at in codes if not entity and max(map(len, columns[at].present), default=0) > 15]
    converted = [at for at in plain if _is_converted(frame[at], at in entity or at in long)]
    return frame if converted == plain else _read(body, separator, width, converted, decimal), marks


def _is_plain(column: TextColumn, decimal: str) -> bool:
    """Whether pandas can convert the column. It would make one number of the months 2001.1 and 2001.10."""
    cells = column.present
    if not column.readings or (cells and all(decimal in cell and is_period(cell) for cell in cells)):
        return False
    return all(re.fullmatch(rf"[-+0-9eE{decimal}]+", cell) for cell in cells)


def _is_converted(column: pd.Series, is_entity: bool) -> bool:
    """Identifiers must survive exactly, which long ones do not as floats."""
    return (as_integers(column.dropna()).dtype.kind == "i") if is_entity else column.dtype.kind in "if"


def _read(
    body: bytes, separator: str, width: int, plain: list[int], decimal: str, rows: int | None = None
) -> pd.DataFrame:
    """The columns in `plain` as numbers if they are, and the others as text."""
    marks = [spelling for mark in MISSING_MARKS for spelling in (mark, mark.lower())]
    # pandas judges the width by the first line, so a short one needs a full one above it.
    first = _split([io.BytesIO(body).readline()], separator)[0][0]
    header = b"" if len(first) == width else separator.join(map(str, range(width))).encode() + b"\n"
    try:
        blocks = pd.read_csv(
            io.BytesIO(header + body),
            sep=separator,
            header=0 if header else None,
            names=range(width),
            usecols=range(width),
            index_col=False,
            nrows=rows,
            dtype={at: object for at in range(width) if at not in plain},
            decimal=decimal,
            keep_default_na=False,
            na_values={at: marks if at in plain else [""] for at in range(width)},
            skipinitialspace=_has_leading_space(body, separator),
            skip_blank_lines=False,
            # pandas' own blocks draw a warning when a column has a late word, and one large block is slower.
            low_memory=False,
            chunksize=max(1, _BLOCK_CELLS // width),
        )
        return pd.concat(blocks, ignore_index=True)
    except pd.errors.ParserError as error:
        raise PSTRError(
            f"The table cannot be split into cells ({error}). Look for a quotation mark left open."
        ) from None


def _has_leading_space(body: bytes, separator: str) -> bool:
    """Whether any cell starts with a space. Looking out for them slows pandas' parser by half."""
    return b" " in body and (body.startswith(b" ") or b"\n " in body or separator.encode() + b" " in body)


def _aligned_names(names: Sequence[str], frame: pd.DataFrame, separator: str) -> list[str]:
    """One name per column. R's write.table leaves the first column, its row names, out of the header."""
    spare = frame.shape[1] - len(names)
    if spare <= 0 or frame.iloc[:, -spare:].isna().all(axis=None):
        return [*names, *[""] * spare][: frame.shape[1]]
    if spare == 1 and frame[0].dropna().is_unique:
        return ["", *names]
    raise PSTRError(
        f"The rows have {frame.shape[1]} cells but the header has {len(names)} names. Name every column, put quotation "
        f"marks round cells that contain {separator!r}, or give the right {option('separator', ';')} or "
        f"{option('header_row', 1)}."
    )
