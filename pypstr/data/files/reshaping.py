"""From a wide table, or a long one with a row for each indicator, to a row for each individual and period."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pypstr.data.files.across import TIME_NAMES, Across, entities_across, periods_across
from pypstr.data.files.agencies import ENTITY_NAMES, VALUE_NAMES, VARIABLE_NAMES, usual
from pypstr.data.files.cells import holds_numbers, type_columns
from pypstr.data.files.individuals import country_columns, entity_column
from pypstr.data.files.names import fitting_names, listed, match_name
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.files.series import Series, find_series
from pypstr.data.files.tables import RawTable
from pypstr.data.repeats import group_codes
from pypstr.errors import PSTRError

_MOST_CELLS = 100_000_000


def reshaped(table: RawTable, options: ReadOptions, notes: list[str]) -> tuple[pd.DataFrame, ReadOptions]:
    """The table with its cells still untyped, and the options with both keys named."""
    frame, across, new, options = _layout(table.frame, options, notes)
    keys = [key for key in (str(options.entity), str(options.time)) if key != new]
    if not across:
        notes.append("There was nothing to reshape: the table has no periods across its columns and no value column.")
        return frame, options
    if options.keep and new:
        across = {name: parts for name, parts in across.items() if _has_cells(frame[name])} or across
    frame = frame.assign(**type_columns(replace(table, frame=frame[keys]), options, notes))
    frame = _with_keys(frame, keys, list(across), notes)
    series = find_series(frame, keys, list(across), options, notes)
    frame = frame.loc[series.rows]
    groups = group_codes(frame, keys)
    labels = list(dict.fromkeys(label for _, label in across.values()))
    first = np.repeat(np.unique(groups, return_index=True)[1], len(labels))
    values = _values(frame, across, labels, groups, series, options.value if new else None, notes)
    carried = _carried(frame.drop(columns=[*keys, *across, *series.columns]), groups, series, notes)
    if clash := [name for name in values if name in (options.entity, options.time, *carried)]:
        raise PSTRError(f"Reshaping would make a second column {clash[0]!r}. Rename the one that the file has.")
    columns = {name: frame[name].iloc[first].reset_index(drop=True) for name in (*keys, *carried)}
    if new:
        columns[new] = pd.Series(labels * (len(first) // len(labels)), dtype=object)
    result = pd.DataFrame({name: columns[str(name)] for name in (options.entity, options.time, *carried)} | values)
    notes.append(
        f"Reshaped to a row for each {options.entity!r} and {options.time!r}, with the values in "
        f"{listed(list(values), 8)}."
    )
    places = zip(result[options.entity].tolist(), result[options.time].tolist(), strict=True)
    return result.set_axis([f"({entity}, {time})" for entity, time in places]), options


def _layout(
    frame: pd.DataFrame, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, Across, str | None, ReadOptions]:
    """The frame with its keys under the user's names, the columns of values, and the key that they run over."""
    names = list(frame.columns)
    value = usual([options.value] if options.value else VALUE_NAMES, names)
    value = value if options.value or (value and (value == "OBS_VALUE" or holds_numbers(frame[value]))) else None
    across = {} if options.time and fitting_names(options.time, names) else periods_across(frame, dummies=True)
    if not options.time and usual(TIME_NAMES, names) and not any(stem == "" for stem, _ in across.values()):
        across = {}
    time = None if across else _time(options.time, names)
    rest = [name for name in names if name != time and name not in across and name not in options.variable]
    new = None
    if across:
        new = options.time or ("year" if all(label.isdecimal() for _, label in across.values()) else "period")
        # R and Stata put a letter before a name that is a number.
        if {stem for stem, _ in across.values()} in ({"X"}, {"YR"}, {"yr"}, {"FY"}):
            across = {name: ("", label) for name, (_, label) in across.items()}
    elif not value and not _names_entity(frame, options.entity, rest):
        figures = [name for name in rest if holds_numbers(frame[name])]
        if options.variable or usual(VARIABLE_NAMES, rest) or frame[time].dropna().is_unique:
            across = entities_across(figures)
            if len(across) < len(figures) / 2:
                across = {name: ("", name) for name in figures}
            new = (options.entity or "entity") if across else None
    by_entity = bool(new and time)
    entity = None if by_entity else _entity(frame, options.entity, rest)
    if not new and (column := _value_column(frame, value, [entity, time], options)):
        across = {column: ("", "")}
    given = {"entity": options.entity or entity or new, "time": options.time or time or new}
    renamed = {old: str(given[role]) for role, old in (("entity", entity), ("time", time)) if old}
    if len({*given.values(), *(name for name in names if name not in renamed)}) < len(names) - len(renamed) + 2:
        raise PSTRError(
            f"The entity and the time need two names that no other column has, not {listed([*given.values()])}."
        )
    notes += [f"Took column {old!r} for {name!r}." for old, name in renamed.items() if not fitting_names(name, [old])]
    return frame.rename(columns=renamed), across, new, replace(options, entity=given["entity"], time=given["time"])


def _time(wanted: str | None, names: list[str]) -> str:
    """The column wanted. A general word, such as year, also stands for an agency's name for it."""
    general = wanted is None or (not fitting_names(wanted, names) and fitting_names(wanted, TIME_NAMES))
    if general and (found := usual(TIME_NAMES, names)):
        return found
    if wanted is None:
        raise PSTRError(f"Say which column is the time, with time= (--time). The file has {listed(names, 30)}.")
    return match_name(wanted, names)


def _entity(frame: pd.DataFrame, wanted: str | None, names: list[str]) -> str:
    """The column wanted. "country" also stands for an agency's name for it."""
    if wanted is None:
        return entity_column(frame, names)
    if not fitting_names(wanted, names) and fitting_names(wanted, ["country"]) and _names_entity(frame, None, names):
        return usual(ENTITY_NAMES, names) or entity_column(frame, country_columns(frame, names))
    return match_name(wanted, names)


def _names_entity(frame: pd.DataFrame, wanted: str | None, names: list[str]) -> bool:
    """Whether the individuals are in a column, and so do not run across the table."""
    if wanted and not fitting_names(wanted, ["country"]):
        return bool(usual([wanted], names))
    return bool(usual(ENTITY_NAMES, names) or country_columns(frame, names))


def _value_column(frame: pd.DataFrame, found: str | None, keys: list[str | None], options: ReadOptions) -> str | None:
    names = [name for name in frame.columns if name not in keys]
    if options.value:
        return match_name(options.value, names)
    if found in names:
        return found if options.variable or found == "OBS_VALUE" or frame.duplicated(keys).any() else None
    if not options.variable and not frame.duplicated(keys).any():
        return None
    figures = [name for name in names if not usual(options.variable, [name]) and holds_numbers(frame[name])]
    if len(figures) != 1:
        figures.sort(key=lambda name: -frame[name].nunique())  # A column of codes has few values.
        raise PSTRError(
            f"Say which column holds the values, as in {option('value', (figures or ['OBS_VALUE'])[0])}. "
            f"The file has {listed(names, 30)}."
        )
    return figures[0]


def _has_cells(column: pd.Series) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in column.dropna().unique())


def _with_keys(frame: pd.DataFrame, keys: list[str], values: list[str], notes: list[str]) -> pd.DataFrame:
    lacking = frame[keys].isna().any(axis=1)
    for row, cells in frame[lacking].iterrows():
        if _has_cells(cells[values]):
            key = next(key for key in keys if pd.isna(cells[key]))
            raise PSTRError(f"Row {row} has values but no {key!r}. Fill that column in every row, or use another.")
    if lacking.all():
        raise PSTRError(f"No row has {listed(keys)} and a value. Name the right columns.")
    if lacking.any():
        notes.append(f"Skipped the rows with no {keys[0]!r} and no values: {listed(list(frame.index[lacking]))}.")
    return frame[~lacking]


def _values(
    frame: pd.DataFrame,
    across: Across,
    labels: list[str],
    groups: np.ndarray,
    series: Series,
    given: str | None,
    notes: list[str],
) -> dict[str, pd.Series]:
    """A column for each series and stem; its rows run over the groups and, within each, over the labels."""
    stems = list(dict.fromkeys(stem for stem, _ in across.values()))
    shape = len(series.names), int(groups.max()) + 1, len(labels)
    if len(stems) * shape[0] * shape[1] * shape[2] > _MOST_CELLS:
        raise PSTRError(
            f"Reshaping would make {len(stems) * shape[0]:,} columns of {shape[1] * shape[2]:,} rows, and the limit is "
            f"{_MOST_CELLS:,} cells. Check variable (--variable), or choose series with keep (--keep)."
        )
    if len(set(across.values())) < len(across):
        twice = [name for name in across if list(across.values()).count(across[name]) > 1]
        raise PSTRError(f"The columns {listed(twice)} name one variable and period twice. Rename or delete one.")
    values, places = {}, {label: at for at, label in enumerate(labels)}
    for stem in stems:
        sources = {name: places[label] for name, (own, label) in across.items() if own == stem}
        cube = np.full(shape, np.nan, float if all(frame[name].dtype.kind in "if" for name in sources) else object)
        for name, at in sources.items():
            cube[series.codes, groups, at] = frame[name].to_numpy(cube.dtype, na_value=np.nan)
        for own, cells in zip(series.names, cube, strict=True):
            name = "_".join(filter(None, (own, stem))) or given or ("value" if labels[0] else next(iter(sources)))
            if name in values:
                raise PSTRError(f"Reshaping would make two columns {name!r}. Rename one of the series.")
            values[name] = pd.Series(cells.ravel(), dtype=cube.dtype)
    if given and given not in values:
        notes.append(f"{option('value', given)} was not used: the file names its series itself.")
    return values


def _carried(others: pd.DataFrame, groups: np.ndarray, series: Series, notes: list[str]) -> list[str]:
    """The other columns that describe a row of the panel, as a country's name does, and not one of its series."""
    if not series.columns:
        return [name for name in others if others[name].notna().any()]
    codes = {name: group_codes(others, [name]) for name in others}
    leader = np.unique(groups, return_index=True)[1][groups]
    kept = [name for name, own in codes.items() if own.any() and (own == own[leader]).all()]
    if dropped := [name for name in others if name not in kept]:
        notes.append(f"Left out the columns that describe series or the whole file: {listed(dropped, 30)}.")
    return kept
