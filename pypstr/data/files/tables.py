"""Choose one table of several, and check its shape."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar
from unicodedata import normalize

import numpy as np
import pandas as pd

from pypstr.data.files.names import fitting_names, listed, match_name
from pypstr.data.files.options import option
from pypstr.data.period_text import is_period
from pypstr.errors import PSTRError
from pypstr.notes import files as catalogue
from pypstr.notes.kind import warn

Content = TypeVar("Content")

FLAG_MEANINGS = "Eurostat's b marks a break in the series, e an estimate and p a provisional value."
_PUNCTUATION = re.compile(r"\W")
_MOST_COMPARED = 20
_FLAG = re.compile(r"\(?([bcdefimnprsuz]{1,4}(@[A-Z])?|[A-Z]|\|[A-Z]?)\)?")


@dataclass(frozen=True)
class RawTable:
    """What a format's reader hands on: a frame indexed by row number, in which some columns are still text."""

    frame: pd.DataFrame
    decimal_marks: frozenset[str] = frozenset()  # Those seen in the columns that are numbers already.
    presumes_point: bool = False  # Whether 1.234 is a decimal number when nothing shows otherwise.
    typed: bool = False  # Whether the format has numbers of its own, so that text was meant as text.


def choose_table(
    tables: Mapping[str, Content], wanted: str | int | None, kind: str, notes: list[str], likely: Sequence[str] = ()
) -> Content:
    """The only table, the only `likely` one, or the one wanted, by name or by position counting from 1."""
    names = list(tables)
    if not names:
        raise PSTRError(f"The file holds no {kind}. Save the data as one table.")
    if wanted is None:
        rivals = list(likely) or names
        if len(rivals) > 1:
            raise PSTRError(
                f"The file has more than one {kind}: {listed(rivals, 30)}. "
                f"Choose one, as in {option('sheet', rivals[0])}."
            )
        others = [name for name in names if name not in rivals]
        rest = f", and not {listed(others, 30)}; sheet (--sheet) chooses another" if others else ""
        notes.append(f"Read the {kind} {rivals[0]!r}{rest}.")
        return tables[rivals[0]]
    by_position = isinstance(wanted, int) or (wanted.isdecimal() and not fitting_names(wanted, names))
    if by_position and 1 <= int(wanted) <= len(names):
        return tables[names[int(wanted) - 1]]
    return tables[match_name(str(wanted), names, kind)]


def drop_empty_rows(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Without rows that hold nothing, or that repeat the header as files joined end to end do."""
    rest = frame
    # Numbers first: they rule out nearly every row at little cost.
    for at in np.argsort([dtype.kind not in "if" for dtype in frame.dtypes], kind="stable"):
        if len(rest):
            rest = rest[rest.iloc[:, at].isna() | (rest.iloc[:, at] == frame.columns[at])]
    if len(rest) == len(frame):
        raise PSTRError("The file has column names but no rows of data. Export the data again.")
    if len(rest):
        notes.append(
            f"Skipped {len(rest)} empty or repeated header row{'s' * (len(rest) > 1)}: {listed(list(rest.index))}."
        )
        frame = frame.drop(index=rest.index)
        for at in range(frame.shape[1]):
            # The empty rows had turned years and identifiers into floats.
            frame.isetitem(at, as_integers(frame.iloc[:, at]))
    return frame


def as_integers(column: pd.Series) -> pd.Series:
    """Integers in place of floats that are all whole."""
    whole = column.dtype.kind == "f" and (column == column.round()).all() and column.abs().max() < 2**53
    return column.astype("int64") if whole else column


def name_columns(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Distinct names without surrounding space. Unnamed columns go if they are empty, hold flags or number the rows."""
    columns: dict[str, pd.Series] = {}
    names = [str(label).replace("\u200b", "").strip() for label in frame.columns]
    names = ["" if name == "Flags and footnotes" else name for name in names]  # Eurostat's older workbooks
    flags = _flag_columns(frame, names)
    if found := sorted({flag for marks in flags.values() for flag in marks}):
        notes.append(f"Left out the unnamed columns of flags beside the figures ({listed(found, 12)}). {FLAG_MEANINGS}")
    for at, name in enumerate(names):
        column = frame.iloc[:, at]
        if not name:
            if at in flags or column.isna().all():
                continue
            if not columns and _numbers_rows(column):
                notes.append("Dropped the unnamed first column, which numbers the rows.")
                continue
            name = f"column_{at + 1}"
            notes.append(f"Column {at + 1} has no name, and is called {name!r}.")
        if name in columns:
            if not column.equals(columns[name]):
                raise PSTRError(f"Two columns are named {name!r}, and their values differ. Rename one of them.")
            notes.append(f"Dropped a second copy of column {name!r}.")
        columns[name] = column
    if not columns:
        raise PSTRError("The file has no column of data. Export the data again.")
    return pd.DataFrame(columns, copy=False)


def _flag_columns(frame: pd.DataFrame, names: list[str]) -> dict[int, set[str]]:
    """The flags in each unnamed column that stands beside a period, or is one of a run between named columns."""
    unnamed = [at for at in range(1, len(names)) if not names[at] and any(names[:at])]
    alternate = {at for at in unnamed if names[at - 1] and (at - 2 in unnamed or at + 2 in unnamed)}
    beside = [at for at in unnamed if at in alternate or any(map(is_period, names[at - 1 : at + 2]))]
    marks = {at: {str(cell).strip() for cell in frame.iloc[:, at].dropna().unique()} - {""} for at in beside}
    return {at: found for at, found in marks.items() if all(map(_FLAG.fullmatch, found))}


def _numbers_rows(column: pd.Series) -> bool:
    return column.is_unique and all(str(cell).removesuffix(".0").isdecimal() for cell in column.iloc[:1000])


def warn_of_split_entities(entities: pd.Series, periods: np.ndarray) -> None:
    """Labels that differ only in case or punctuation, and share no period, are probably one individual."""
    if entities.dtype.kind in "iuf":
        return
    spellings = entities.drop_duplicates().dropna()
    keys = pd.Index([_letters(str(label)) for label in spellings.tolist()], dtype=object)
    for key in keys[keys.duplicated()].unique()[:_MOST_COMPARED]:
        labels = spellings[keys == key].tolist()
        if pd.Index(periods[entities.isin(labels)]).is_unique:
            warn(catalogue.SPLIT_ENTITY(name=entities.name, labels=listed(labels)))


def _letters(label: str) -> str:
    return (label if label.isascii() and label.isalnum() else _PUNCTUATION.sub("", normalize("NFKC", label))).casefold()
