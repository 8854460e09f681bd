"""Recognise a file's format, and hand it to its reader."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pypstr.data.files.delimited import read_delimited
from pypstr.data.files.excel import read_workbook
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.files.packed import content, unzipped
from pypstr.data.files.r.stream import is_r_file
from pypstr.data.files.r.tables import read_r
from pypstr.data.files.tables import RawTable
from pypstr.data.files.typed import read_parquet, read_spss, read_stata
from pypstr.errors import PSTRError

_FORMAT_OPTIONS = ("separator", "encoding", "sheet", "header_row", "names", "pad_rows")
_UNREAD = {
    rb"%PDF": "a PDF document",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS data set",
    rb"ARROW1|FEA1": "a Feather file",
    rb"SQLite format": "an SQLite database",
    rb"MATLAB \d": "a MATLAB workspace",
    rb"New MicroTSP|EViews": "an EViews workfile",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
}


@dataclass(frozen=True)
class _Format:
    name: str
    shows: Callable[[bytes], object]
    suffixes: tuple[str, ...]
    options: tuple[str, ...]
    read: Callable[[bytes, Path, ReadOptions, list[str]], pd.DataFrame]


_TYPED = (
    _Format("an R file", is_r_file, (".rds", ".rda", ".rdata"), ("sheet", "encoding"), read_r),
    _Format("a Stata file", re.compile(rb"<stata_dta>|[n-s][\1\2]\x01\0").match, (".dta",), ("encoding",), read_stata),
    _Format("an SPSS file", re.compile(rb"\$FL[23]").match, (".sav", ".zsav"), ("encoding",), read_spss),
    _Format("an SPSS portable file", re.compile(rb"(?s).{40}ASCII SPSS PORT").match, (".por",), (), read_spss),
    _Format("a Parquet file", lambda data: data[:4] == data[-4:] == b"PAR1", (".parquet",), (), read_parquet),
)


def read_table(path: Path, given: ReadOptions, notes: list[str]) -> RawTable:
    """Content outranks the extension where the format has a signature."""
    data, suffix, options = unzipped(content(path), path, given, notes)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        _note_unused(options, ("sheet", "header_row", "names"), "a workbook", notes)
        return RawTable(read_workbook(data, options, notes))
    for start, kind in _UNREAD.items():
        if re.match(start, data):
            raise PSTRError(f"{path} is {kind}, which pypstr does not read. Save the table as CSV, Excel or Stata.")
    fitting = [one for one in _TYPED if one.shows(data)] or [one for one in _TYPED if suffix in one.suffixes]
    if not fitting:
        _note_unused(options, tuple(set(_FORMAT_OPTIONS) - {"sheet"}), "a text file", notes)
        return read_delimited(data, options, notes)
    _note_unused(options, fitting[0].options, fitting[0].name, notes)
    frame = fitting[0].read(data, path, options, notes)
    return RawTable(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), typed=True)


def _note_unused(options: ReadOptions, used: tuple[str, ...], kind: str, notes: list[str]) -> None:
    for name in _FORMAT_OPTIONS:
        if name not in used and (value := getattr(options, name)):
            notes.append(f"{option(name, value)} was not used: it does not apply to {kind}.")
