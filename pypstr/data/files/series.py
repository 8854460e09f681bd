"""Which series each row of a download belongs to, and which rows the user keeps."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pypstr.data.aggregates import is_country_code
from pypstr.data.files.across import TIME_NAMES, periods_across
from pypstr.data.files.agencies import VARIABLE_NAMES, usual
from pypstr.data.files.names import fitting_names, listed, match_name
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.period_text import FREQUENCIES, frequency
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
        if _asks_for_frequency(frame, wanted, values):
            frame = _of_frequency(frame, values, options.time, notes)
            continue
        name = match_name(wanted, list(frame.columns))
        cells = _texts(frame[name])
        chosen = [match_name(value, list(cells.unique()), f"value of {name!r} called") for value in values]
        notes.append(
            f"Kept the {cells.isin(chosen).sum():,} of {len(frame):,} rows whose {name!r} is {listed(chosen)}."
        )
        frame = frame[cells.isin(chosen)]
    return frame


def _asks_for_frequency(frame: pd.DataFrame, wanted: str, values: tuple[str, ...]) -> bool:
    """FREQ=A works in every file. Where no column has those codes, the periods themselves tell."""
    if wanted.upper() != "FREQ" or not values or not set(values) <= set(FREQUENCIES):
        return False
    return not any(_texts(frame[name]).isin(values).any() for name in fitting_names(wanted, list(frame.columns)))


def _of_frequency(frame: pd.DataFrame, codes: tuple[str, ...], time: str | None, notes: list[str]) -> pd.DataFrame:
    across = periods_across(frame, dummies=True)
    name = usual([time] if time else [], list(frame.columns))
    name = name or (None if across else usual(TIME_NAMES, list(frame.columns)))
    periods = _texts(frame[name]) if name else pd.Series({column: label for column, (_, label) in across.items()})
    kept = periods.isin([label for label in periods.unique() if frequency(label) in codes])
    if not kept.any():
        held = listed(sorted(set(map(frequency, periods.unique())) - {""})) or "no column of periods; give it as time"
        raise PSTRError(f"No period has the frequency {listed(codes)}. The file has {held}.")
    notes.append(
        f"Kept the {kept.sum():,} of {len(kept):,} {'rows' if name else 'periods'} of frequency {listed(codes)}."
    )
    if name:
        return frame[kept]
    # The series of the other frequencies have no figure left.
    figures = frame[kept.index[kept]].astype(str).apply(lambda column: column.str.contains(r"\d", na=False))
    return frame.drop(columns=kept.index[~kept])[figures.any(axis=1)]


def find_series(
    frame: pd.DataFrame, keys: list[str], values: list[str], options: ReadOptions, notes: list[str]
) -> Series:
    others = [name for name in frame.columns if name not in keys and name not in values]
    columns = _named(options.variable, others)
    described = pd.DataFrame({name: frame[name] if name in keys else _texts(frame[name]) for name in (*keys, *others)})
    # What names a series must be the same for all individuals, so a key such as DEU.GDP.A loses its country.
    bound = _bound_to_entity(described, keys[0], others) if keys[0] == options.entity else {}
    freed = {name: labels for name, labels in bound.items() if labels is not None}
    described = described.assign(**freed)

    def telling(given: list[str]) -> list[str]:
        plain = dimensions(described.drop(columns=[name for name in bound if name not in given]), [*keys, *given])
        rest = [*keys, *given, *plain]
        return plain + dimensions(described[list(dict.fromkeys([*rest, *freed]))], rest)

    if not columns:
        shared = [name for name in others if name in freed or name not in bound]
        known = usual(VARIABLE_NAMES, shared) or usual(VARIABLE_NAMES, others)
        columns = [known] if known and (not options.value or described[known].nunique() > 1) else []
        columns += telling(columns)
        if columns:
            notes.append(f"Took the names of the series from {listed(columns)}; variable (--variable) chooses others.")
            notes += _meanings(described, columns)
    elif further := telling(columns):
        held = list(described[further[0]].unique())
        raise PSTRError(
            f"{listed(columns)} does not tell the series apart: they also differ in {listed(further)} "
            f"({listed(held)}). Give {option('variable', (*columns, *further))} for a column of each, or choose one, "
            f"as in {option('keep', {further[0]: held[0]})}."
        )
    described = described.loc[_distinct_rows(frame, described[[*keys, *columns]], values, columns, notes)]
    codes = group_codes(described, columns)
    heads = described[columns].iloc[np.unique(codes, return_index=True)[1]]
    names = ["_".join(filter(None, parts)) for parts in heads.to_numpy().tolist()]
    if columns and "" in names:
        row = heads.index[names.index("")]
        raise PSTRError(f"Row {row} has no {columns[0]!r}, so its series is unknown. Fill that column in every row.")
    _warn_of_mixed_units(described.drop(columns=keys), codes, names, notes)
    return Series(columns, names, described.index, codes)


def _bound_to_entity(described: pd.DataFrame, entity: str, names: list[str]) -> dict[str, pd.Series | None]:
    """The columns in which no label serves two individuals; with their labels less the individual, if it is in them."""
    if described[entity].nunique() < 2:
        return {}
    pairs = {name: described.loc[described[name] != "", [entity, name]].drop_duplicates() for name in names}
    bound = {name: own for name, own in pairs.items() if own[name].is_unique and own[entity].nunique() > 1}
    spellings = {label: [str(label)] for label in described[entity].unique()}
    for own in bound.values():
        for label, spelling in own.to_numpy().tolist() if own[entity].is_unique else []:
            spellings[label] += [spelling, spelling.partition(":")[0]]
    freed: dict[str, pd.Series | None] = {}
    for name, own in bound.items():
        rest = {key: _without(key, spellings[label]) for label, key in own.to_numpy().tolist()}
        shared = all(rest.values()) and len(set(rest.values())) < len(rest)
        freed[name] = described[name].map(rest | {"": ""}) if shared else None
    return freed


def _without(key: str, spellings: list[str]) -> str:
    """NGDP_RPCH from DEU.NGDP_RPCH.A, where the IMF's A is for annual. "" if the key holds no individual."""
    own = sorted((text for text in spellings if len(text) > 1 and text != key), key=len, reverse=True)
    for text in (*own, *filter(is_country_code, re.split(r"[\W_]", key))):
        if found := re.search(rf"(?<![^\W_]){re.escape(text)}(?:[\W_]+|$)", key) or re.match(re.escape(text), key):
            rest = (key[: found.start()] + key[found.end() :]).strip(" .:_-")
            return rest.removesuffix(".A") if key.startswith(text + ".") else rest
    return ""


def _meanings(described: pd.DataFrame, columns: list[str]) -> list[str]:
    """What bare numbers stand for, where the next column says so, as FAOSTAT's Item does after Item Code."""
    notes = []
    for name, beside in pairwise(described.columns):
        if name in columns and described[name].str.isdecimal().all():
            pairs = described[[name, beside]].drop_duplicates()
            if pairs[name].is_unique and pairs[beside].is_unique:
                meanings = [f"{code} {label}" for code, label in pairs.to_numpy().tolist()]
                notes.append(f"The codes in {name!r} are explained in {beside!r}: {listed(meanings, 8)}.")
    return notes


def _named(wanted: tuple[str, ...], names: list[str]) -> list[str]:
    """Commas separate columns, unless they belong to a name."""
    pieces = [piece for text in wanted for piece in ([text] if usual([text], names) else text.split(","))]
    return list(dict.fromkeys(match_name(piece, names) for piece in pieces))


def _texts(column: pd.Series) -> pd.Series:
    codes, found = pd.factorize(column)
    texts = [str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip() for cell in found.tolist()]
    return pd.Series(np.array([*texts, ""], object)[codes], column.index, dtype=object)


def _distinct_rows(
    frame: pd.DataFrame, places: pd.DataFrame, values: list[str], columns: list[str], notes: list[str]
) -> pd.Index:
    """Without exact copies. Two rows that disagree are never averaged."""
    repeated = places.duplicated(keep=False)
    copies = pd.concat([places[repeated], frame.loc[repeated, values]], axis=1).duplicated()
    rest = places.drop(index=copies.index[copies])
    if (clash := rest.duplicated(keep=False)).any():
        first, second = rest.index[clash][group_codes(rest[clash], list(rest.columns)) == 0][:2]
        raise PSTRError(
            f"Rows {first} and {second} are duplicates with different values: both are for "
            f"{listed(rest.loc[first].astype(str).tolist())}. {_remedy_for_clash(frame, rest, values, columns)}"
        )
    if copies.any():
        notes.append(f"Skipped the rows that are duplicates of earlier ones: {listed(list(copies.index[copies]))}.")
    return rest.index


def _remedy_for_clash(frame: pd.DataFrame, places: pd.DataFrame, values: list[str], columns: list[str]) -> str:
    """A column that looks like a flag or a figure, as Status or Maturity does, may be a dimension all the same."""
    for name in frame.columns.difference([*places.columns, *values], sort=False):
        labels = frame.loc[places.index, name]
        if 2 * labels.nunique() <= len(labels) and not pd.concat([places, labels], axis=1).duplicated().any():
            return f"If {name!r} tells series apart, give {option('variable', (*columns, name))}. If not, delete one."
    return "Delete one or, if a column tells them apart, add it to variable (--variable)."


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
