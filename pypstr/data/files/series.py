"""Which series each row of a download belongs to, and which rows the user keeps."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pypstr.data.files.agencies import VARIABLE_NAMES, usual
from pypstr.data.files.names import listed, match_name
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.repeats import dimensions, group_codes
from pypstr.errors import PSTRError
from pypstr.notes import files as catalogue
from pypstr.notes.kind import warn

_MEASURE = re.compile(r"(?i)units?|unit_measure|unit_mult|scale|powercode|s_adj|adjustment|price_base")


@dataclass(frozen=True)
class Series:
    """`codes` has a place in `names` for each of `rows`. With no `columns` to name it, the one series is ""."""

    columns: list[str]
    names: list[str]
    rows: pd.Index
    codes: np.ndarray


def kept_rows(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    for wanted, values in options.keep.items():
        name = match_name(wanted, list(frame.columns))
        cells = _texts(frame[name])
        chosen = [match_name(value, list(cells.unique()), f"value of {name!r} called") for value in values]
        notes.append(
            f"Kept the {cells.isin(chosen).sum():,} of {len(frame):,} rows whose {name!r} is {listed(chosen)}."
        )
        frame = frame[cells.isin(chosen)]
    return frame


def find_series(
    frame: pd.DataFrame, keys: list[str], values: list[str], options: ReadOptions, notes: list[str]
) -> Series:
    others = [name for name in frame.columns if name not in keys and name not in values]
    columns = _named(options.variable, others)
    described = pd.DataFrame({name: frame[name] if name in keys else _texts(frame[name]) for name in (*keys, *others)})
    if not columns:
        known = usual(VARIABLE_NAMES, others)
        columns = [known] if known and (not options.value or described[known].nunique() > 1) else []
        columns += dimensions(described, [*keys, *columns])
        if columns:
            notes.append(f"Took the names of the series from {listed(columns)}; variable (--variable) chooses others.")
    elif further := dimensions(described, [*keys, *columns]):
        held = list(described[further[0]].unique())
        raise PSTRError(
            f"{listed(columns)} does not tell the series apart: they also differ in {listed(further)} "
            f"({listed(held)}). Give {option('variable', (*columns, *further))} for a column of each, or choose one, "
            f"as in {option('keep', {further[0]: held[0]})}."
        )
    described = described.loc[_distinct_rows(frame, described[[*keys, *columns]], values, notes)]
    codes = group_codes(described, columns)
    heads = described[columns].iloc[np.unique(codes, return_index=True)[1]]
    names = ["_".join(filter(None, parts)) for parts in heads.to_numpy().tolist()]
    if columns and "" in names:
        row = heads.index[names.index("")]
        raise PSTRError(f"Row {row} has no {columns[0]!r}, so its series is unknown. Fill that column in every row.")
    _warn_of_mixed_units(described.drop(columns=keys), codes, names, notes)
    return Series(columns, names, described.index, codes)


def _named(wanted: tuple[str, ...], names: list[str]) -> list[str]:
    """Commas separate columns, unless they belong to a name."""
    pieces = [piece for text in wanted for piece in ([text] if usual([text], names) else text.split(","))]
    return list(dict.fromkeys(match_name(piece, names) for piece in pieces))


def _texts(column: pd.Series) -> pd.Series:
    codes, found = pd.factorize(column)
    texts = [str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip() for cell in found.tolist()]
    return pd.Series(np.array([*texts, ""], object)[codes], column.index, dtype=object)


def _distinct_rows(frame: pd.DataFrame, places: pd.DataFrame, values: list[str], notes: list[str]) -> pd.Index:
    """Without exact copies. Two rows that disagree are never averaged."""
    repeated = places.duplicated(keep=False)
    copies = pd.concat([places[repeated], frame.loc[repeated, values]], axis=1).duplicated()
    rest = places.drop(index=copies.index[copies])
    if (clash := rest.duplicated(keep=False)).any():
        first, second = rest.index[clash][group_codes(rest[clash], list(rest.columns)) == 0][:2]
        raise PSTRError(
            f"Rows {first} and {second} are duplicates with different values: both are for "
            f"{listed(rest.loc[first].astype(str).tolist())}. Delete one or, if a column tells them apart, add it to "
            "variable (--variable)."
        )
    if copies.any():
        notes.append(f"Skipped the rows that are duplicates of earlier ones: {listed(list(copies.index[copies]))}.")
    return rest.index


def _warn_of_mixed_units(described: pd.DataFrame, codes: np.ndarray, names: list[str], notes: list[str]) -> None:
    for name in filter(_MEASURE.fullmatch, described.columns):
        pairs = pd.DataFrame({"series": codes, "unit": described[name].to_numpy()}).drop_duplicates()
        pairs = pairs[pairs["unit"] != ""]
        if (mixed := pairs["series"][pairs["series"].duplicated()]).size:
            units = pairs["unit"][pairs["series"] == mixed.iloc[0]].tolist()
            notes.append(
                note := catalogue.MIXED_UNITS(series=names[mixed.iloc[0]] or "value", name=name, labels=listed(units))
            )
            warn(note)
            return
