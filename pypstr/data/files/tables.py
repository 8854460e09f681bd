"""Choose one table of several, and check its shape."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar
from unicodedata import normalize

import numpy as np
import pandas as pd

from pypstr.data.files.names import fitting_names, listed, match_name
from pypstr.data.files.options import option
from pypstr.data.period_text import is_period
from pypstr.errors import PSTRError, warn

Content = TypeVar("Content")

_STEM_AND_YEAR = re.compile(r"(.*\D)(?:19|20)\d\d")
_PUNCTUATION = re.compile(r"\W")
_MOST_COMPARED = 20
_DUMMY = (0, 1, "0", "1", "0.0", "1.0", "True", "False", "TRUE", "FALSE")
_TIME_NAMES = ("year", "time", "date", "period", "quarter", "month", "t")


@dataclass(frozen=True)
class RawTable:
    """What a format's reader hands on: a frame indexed by row number, in which some columns are still text."""

    frame: pd.DataFrame
    decimal_marks: frozenset[str] = frozenset()  # Those seen in the columns that are numbers already.
    comma_separated: bool = False


def choose_table(tables: Mapping[str, Content], wanted: str | int | None, kind: str, notes: list[str]) -> Content:
    """The only table, or the one wanted, by name or by position counting from 1."""
    names = list(tables)
    if not names:
        raise PSTRError(f"The file holds no {kind}. Save the data as one table.")
    if wanted is None:
        if len(names) > 1:
            raise PSTRError(
                f"The file has more than one {kind}: {listed(names, 30)}. "
                f"Choose one, as in {option('sheet', names[0])}."
            )
        notes.append(f"Read the {kind} {names[0]!r}.")
        return tables[names[0]]
    by_position = isinstance(wanted, int) or (wanted.isdecimal() and not fitting_names(wanted, names))
    if by_position and 1 <= int(wanted) <= len(names):
        return tables[names[int(wanted) - 1]]
    return tables[match_name(str(wanted), names, kind)]


def drop_empty_rows(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Without rows that hold nothing, or that repeat the header as files joined end to end do."""
    rest = frame
    # Numbers first: they rule out nearly every row at little cost.
    for at in np.argsort([dtype.kind not in "if" for dtype in frame.dtypes], kind="stable"):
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
    """Distinct names without surrounding space. Unnamed columns go if they are empty or only number the rows."""
    columns: dict[str, pd.Series] = {}
    for at, label in enumerate(frame.columns):
        name, column = str(label).replace("\u200b", "").strip(), frame.iloc[:, at]
        if not name:
            if column.isna().all():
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
    return pd.DataFrame(columns, copy=False)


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
            warn(
                f"In column {entities.name!r}, {listed(labels)} count as different individuals. "
                "If they are one, spell them alike."
            )


def _letters(label: str) -> str:
    return (label if label.isascii() and label.isalnum() else _PUNCTUATION.sub("", normalize("NFKC", label))).casefold()


def refuse_wide(frame: pd.DataFrame, time: str | None) -> None:
    """Raise if periods run across the columns. Dummies named after their years do not count."""
    names = list(frame.columns)
    if any(fitting_names(name, names) for name in ([time] if time else _TIME_NAMES)):
        return
    stems = {name: stem for name in names if (stem := _stem(name)) is not None and not frame[name].isin(_DUMMY).all()}
    stem, count = max(Counter(stems.values()).items(), key=lambda item: item[1], default=("", 0))
    if count < (3 if stem else 2):
        return
    others = [name for name in names if name not in stems]
    recipe = (
        f"pandas.wide_to_long(df, {sorted(set(stems.values()) - {''})}, i={others[:1]}, j='year')"
        if stem
        else f"df.melt(id_vars={others}, var_name='year'), then pivot if a column names the variables"
    )
    raise PSTRError(
        f"The table is wide: periods run across the columns ({listed(list(stems), 3)}). pypstr needs it long, with one "
        f"row per individual and period. Reshape it: in Python, df = read_panel(path, allow_wide=True) and {recipe}; "
        "in Stata, reshape long; in Excel, Power Query's Unpivot Columns."
    )


def _stem(name: str) -> str | None:
    """What precedes the period in a name such as gdp_2001, or None if the name holds no period."""
    if found := _STEM_AND_YEAR.fullmatch(name):
        return "" if is_period(name) and not found[1].isalpha() else found[1]
    return "" if is_period(name) else None
