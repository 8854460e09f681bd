"""`read_panel`: recognise the format, read the table, and check it as a panel."""

import gzip
import os
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pypstr.data.files.cells import type_columns
from pypstr.data.files.delimited import read_delimited
from pypstr.data.files.excel import read_workbook
from pypstr.data.files.names import match_name
from pypstr.data.files.options import ReadOptions
from pypstr.data.files.r_data import read_r_tables
from pypstr.data.files.tables import (
    RawTable,
    choose_table,
    drop_empty_rows,
    name_columns,
    refuse_wide,
    warn_of_split_entities,
)
from pypstr.data.files.typed import read_parquet, read_spss, read_stata
from pypstr.data.periods import calendar_positions
from pypstr.errors import PSTRError

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def read_panel(
    path: str | os.PathLike[str],
    *,
    entity: str | None = None,
    time: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    day_first: bool | None = None,
    missing: str | float | Iterable[str | float] = (),
    pad_rows: bool = False,
    allow_wide: bool = False,
) -> pd.DataFrame:
    """Read a panel from a CSV, Excel, Stata, SPSS, R or Parquet file.

    What the file shows is detected; what it leaves open raises a PSTRError that names the option to give.
    `frame.attrs["notes"]` lists what was skipped or assumed.

    entity, time: the columns of individuals and periods, in any letter case. They are checked, and renamed as given.
    separator: one character, "tab" or "space".
    decimal: "." or ","; the other one then separates thousands.
    encoding: a codec's name, such as "cp1252" or "gbk".
    sheet: a workbook's sheet or an R file's data frame, by name or by position counting from 1.
    header_row: the row of column names, counting from 1.
    day_first: whether 01/04/2001 is 1 April (True) or 4 January (False).
    missing: further marks of a missing value, such as "-" or -999.
    pad_rows: take the cells that a short row lacks to be its last ones.
    allow_wide: return a table with periods across the columns, to reshape it.
    """
    marks = missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    options = ReadOptions(
        entity=entity,
        time=time,
        separator=_SEPARATOR_NAMES.get(separator or "", separator),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header_row=header_row,
        day_first=day_first,
        missing=tuple(str(mark).strip() for mark in marks),
        pad_rows=pad_rows,
    )
    notes: list[str] = []
    table = _read_table(Path(path).expanduser(), options, notes)
    frame = name_columns(drop_empty_rows(table.frame, notes), notes)
    names = list(frame.columns)
    if not allow_wide:
        refuse_wide(frame, time)
    given = {match_name(name, names): name for name in (entity, time) if name is not None}
    if entity is not None and time is not None and len(given) == 1:
        raise PSTRError(f"The entity and the time are both the column {time!r}. Give two different columns.")
    frame = type_columns(replace(table, frame=frame.rename(columns=given)), options, notes).reset_index(drop=True)
    if time is not None:
        periods = calendar_positions(frame[time], time)
        if entity is not None:
            warn_of_split_entities(frame[entity], periods)
    frame.attrs["notes"] = notes
    return frame


def _read_table(path: Path, options: ReadOptions, notes: list[str]) -> RawTable:
    """Content outranks the extension where the format has a signature."""
    data, suffix = _content(path), path.suffix.lower()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return RawTable(read_workbook(data, options, notes))
    if suffix in (".rds", ".rda", ".rdata"):
        frame = choose_table(read_r_tables(path), options.sheet, "data frame", notes)
    elif suffix == ".dta" or data.startswith(b"<stata_dta>"):
        frame = read_stata(path, options.entity)
    elif suffix in (".sav", ".zsav") or data.startswith((b"$FL2", b"$FL3")):
        frame = read_spss(path, options.entity)
    elif suffix == ".parquet" or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        frame = read_parquet(path)
    else:
        return read_delimited(_unzipped(data), options, notes)
    return RawTable(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)))


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise PSTRError(f"Cannot read {path}: {error.strerror}. Give the path of a data file.") from None


def _unzipped(data: bytes) -> bytes:
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise PSTRError(f"The compressed file is damaged ({error}). Copy or download it again.") from None
