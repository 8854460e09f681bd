"""`read_panel`: read a file's table, reshape it if asked, and check it as a panel."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pypstr.data.aggregates import is_total, label_columns
from pypstr.data.files.across import refuse_wide
from pypstr.data.files.agencies import ENTITY_NAMES, forecast_notes, future_notes, span_notes, unpack_dimensions, usual
from pypstr.data.files.cells import type_columns
from pypstr.data.files.formats import read_table
from pypstr.data.files.individuals import country_columns
from pypstr.data.files.missing_codes import suspect_codes
from pypstr.data.files.names import listed, match_name
from pypstr.data.files.options import ReadOptions, as_texts
from pypstr.data.files.reshaping import reshaped
from pypstr.data.files.series import kept_rows
from pypstr.data.files.sources import remember
from pypstr.data.files.tables import as_integers, drop_empty_rows, name_columns, warn_of_split_entities
from pypstr.data.periods import calendar_positions
from pypstr.data.repeats import group_codes, long_table_advice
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
    names: Iterable[str] | None = None,
    day_first: bool | None = None,
    missing: str | float | Iterable[str | float] = (),
    pad_rows: bool = False,
    allow_wide: bool = False,
    reshape: bool = False,
    variable: str | Iterable[str] | None = None,
    value: str | None = None,
    keep: Mapping[str, Any] | None = None,
    drop_aggregates: bool = False,
) -> pd.DataFrame:
    """Read a panel from a CSV, Excel, Stata, SPSS, R or Parquet file, which may be compressed.

    What the file shows is detected; what it leaves open raises a PSTRError that names the option to give.

    Parameters
    ----------
    path : str or path
        The file.
    entity, time : str, optional
        The columns of individuals and periods, in any letter case. They are checked, and renamed as given. With
        `reshape`, the one that runs across the columns gets this name.
    separator : str, optional
        One character, "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark; the other one then separates thousands.
    encoding : str, optional
        A codec's name, such as "cp1252" or "gbk".
    sheet : str or int, optional
        A workbook's sheet, an R file's data frame or a zip archive's file, by name or by position counting from 1.
    header_row : int, optional
        The row of column names, counting from 1.
    names : list of str, optional
        The names of the columns, for a file that has no row of names.
    day_first : bool, optional
        Whether 01/04/2001 is 1 April (True) or 4 January (False).
    missing : str, number or list, optional
        Further marks of a missing value, such as "-" or -999. An individual called 999 stays.
    pad_rows : bool
        Take the cells that a short row lacks to be its last ones.
    allow_wide : bool
        Return a wide table as it is.
    reshape : bool
        Make one row for each individual and period from periods across the columns (2001, gdp_2001), individuals
        across the columns (debt_Chad), or a row for each indicator.
    variable : str or list of str, optional
        With `reshape`, the column whose values become columns. The values of several are joined with "_". By
        default, the columns that tell the series apart.
    value : str, optional
        With `reshape`, the column of figures in a long file, or the name to give to the only series of a wide one.
    keep : dict, optional
        Read only the rows with these values, as in ``{"FREQ": "A", "geo": ["DE", "FR"]}``. "FREQ" needs no
        column of that name: A, S, Q, M, W and D keep the years, half-years, quarters, months, weeks or days.
    drop_aggregates : bool
        Leave out totals of countries, such as "World" and "EU27_2020", known by the name or code in any column.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs["notes"]`` lists what was skipped or assumed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pypstr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "wide.csv")
    ...     _ = file.write_text("country,series,2001,2002\\nChad,debt,40.5,42.5\\nChad,growth,1.5,2.5\\n")
    ...     pypstr.read_panel(file, entity="country", time="year", reshape=True, variable="series")
      country  year  debt  growth
    0    Chad  2001  40.5     1.5
    1    Chad  2002  42.5     2.5
    """
    if not isinstance(path, str | os.PathLike):
        raise PSTRError(f"path must be the name of a file, not {type(path).__name__}.")
    if not isinstance(keep, Mapping | None):
        raise PSTRError(f"keep gives the values to keep for each column, as in keep={{'FREQ': 'A'}}, not {keep!r}.")
    if not reshape and (variable or value):
        raise PSTRError("variable and value say how to reshape a table. Give reshape=True (--reshape) too.")
    options = ReadOptions(
        entity=entity,
        time=time,
        separator=_SEPARATOR_NAMES.get(separator or "", separator),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header_row=header_row,
        names=as_texts(names.split(",") if isinstance(names, str) else names),
        day_first=day_first,
        missing=as_texts(missing),
        pad_rows=pad_rows,
        reshape=reshape,
        variable=as_texts(variable),
        value=value,
        keep={str(name): as_texts(values) for name, values in (keep or {}).items()},
    )
    notes: list[str] = []
    table = read_table(Path(path).expanduser(), options, notes)
    table = replace(table, frame=name_columns(drop_empty_rows(table.frame, notes), notes))
    if reshape:
        table = unpack_dimensions(table, notes)
    elif not allow_wide:
        refuse_wide(table.frame, entity, time)
    frame = kept_rows(table.frame, options, notes)
    forecasts = forecast_notes(frame)
    notes += forecasts
    if reshape:
        frame, options = reshaped(replace(table, frame=frame), options, notes)
    else:
        frame = _with_keys_named(frame, entity, time, notes)
    frame = type_columns(replace(table, frame=frame), options, notes)
    if drop_aggregates:
        frame = _without_aggregates(frame, options.entity, notes)
    frame = _checked(frame.reset_index(drop=True), options.entity, options.time, notes)
    if reshape and not forecasts:
        notes += future_notes(frame, options.entity, options.time)
    remember(Path(path).expanduser())
    frame.attrs["notes"] = list(dict.fromkeys(map(str, notes)))
    return frame


def _with_keys_named(frame: pd.DataFrame, entity: str | None, time: str | None, notes: list[str]) -> pd.DataFrame:
    try:
        given = {match_name(name, list(frame.columns)): name for name in (entity, time) if name is not None}
    except PSTRError as error:
        causes = [note for note in notes if note.startswith("Set aside")]
        if "OBS_VALUE" in frame or (time in frame and frame[time].is_unique):
            causes.append("If its indicators are in rows or its individuals in columns, give reshape=True (--reshape).")
        raise PSTRError(" ".join([str(error), *causes])) from None
    if entity is not None and time is not None and len(given) == 1:
        raise PSTRError(f"The entity and the time are both the column {time!r}. Give two different columns.")
    return frame.rename(columns=given)


def _without_aggregates(frame: pd.DataFrame, entity: str | None, notes: list[str]) -> pd.DataFrame:
    names = list(frame.columns)
    entity = entity or usual(ENTITY_NAMES, names) or next(iter(country_columns(frame, names)), None)
    if entity is None:
        raise PSTRError("drop_aggregates needs the column of countries. Give it as entity.")
    # Regions that have no code are told apart by their names.
    labels = label_columns(frame.drop_duplicates(entity), entity)
    individual = group_codes(frame, labels if frame[entity].hasnans else [entity])
    individuals = frame.iloc[np.unique(individual, return_index=True)[1]]
    total = is_total(individuals, entity).to_numpy()
    totals = [
        next((cell for cell in row if isinstance(cell, str)), row[0])
        for row in individuals.loc[total, labels].to_numpy()
    ]
    notes.append(f"Left out the totals of countries: {listed(totals, 60) or 'none was found'}.")
    return frame[~total[individual]]


def _checked(frame: pd.DataFrame, entity: str | None, time: str | None, notes: list[str]) -> pd.DataFrame:
    for key in filter(None, (entity, time)):
        frame[key] = as_integers(frame[key])
    notes.extend(suspect_codes(frame, (entity, time)))
    if time is not None:
        periods = calendar_positions(frame[time], time)
        notes += span_notes(frame[time])
        if entity is not None:
            warn_of_split_entities(frame[entity], periods)
            first = periods[frame[entity].isin(frame[entity].iloc[:1])]  # One individual tells, at little cost.
            if len(set(first)) < len(first) and (advice := long_table_advice(frame, entity, time)):
                notes.append(f"Each {entity!r} and {time!r} has several rows. {advice}")
    return frame
