"""What is peculiar to the downloads of the World Bank, Eurostat, the IMF and the OECD."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pypstr.data.files.names import fitting_names
from pypstr.data.files.tables import RawTable
from pypstr.errors import PSTRError

# The likeliest first.
ENTITY_NAMES = ("Country Code", "REF_AREA", "geo", "ISO", "LOCATION", "Country Name", "country", "Country Group Name")
VARIABLE_NAMES = ("Indicator Code", "Series Code", "WEO Subject Code", "Indicator Name", "Series Name", "indicator")
VALUE_NAMES = ("OBS_VALUE", "Value", "values")
_WEO_NAMES = {"WEO Subject Code", "Subject Descriptor", "Estimates Start After"}
_JOINED = re.compile(r"([^\\]+)\\(\w+)")


def usual(candidates: Sequence[str], names: Sequence[str]) -> str | None:
    """The first of the candidates that is a column."""
    return next((found for candidate in candidates for found in fitting_names(candidate, names)), None)


def unpack_dimensions(table: RawTable, notes: list[str]) -> RawTable:
    """A column for each dimension, under its code. The agencies write decimal points, whatever separates cells."""
    frame, first = table.frame, str(table.frame.columns[0])
    if joined := _JOINED.fullmatch(first):  # Eurostat: freq,unit,geo\TIME_PERIOD
        names = [name.strip() for name in joined[1].split(",")]
        parts = [str(cell).split(",") if len(names) > 1 else [cell] for cell in frame[first].tolist()]
        for row, cells in zip(frame.index, parts, strict=True):
            if len(cells) != len(names):
                raise PSTRError(f"Row {row} has {len(cells)} codes under {first!r}, not {len(names)}. Correct it.")
        frame = pd.concat([pd.DataFrame(parts, frame.index, names, dtype=object), frame.drop(columns=first)], axis=1)
    elif any(name.startswith(("OBS_VALUE:", "TIME_PERIOD:")) for name in frame):  # SDMX with "code: label"
        frame = pd.DataFrame(dict(pair for name in frame for pair in _code_and_label(frame[name])))
    if not frame.columns.is_unique:
        raise PSTRError(f"Two columns are named {frame.columns[frame.columns.duplicated()][0]!r}. Rename one of them.")
    if weo := not _WEO_NAMES.isdisjoint(frame.columns):
        notes.append(
            "The World Economic Outlook's last years are the IMF's estimates and forecasts. They were read like the "
            "others: leave them out of the sample."
        )
    return replace(table, frame=frame, presumes_point=table.presumes_point or weo or bool(joined))


def _code_and_label(column: pd.Series) -> list[tuple[str, pd.Series]]:
    code, _, label = (part.strip() for part in str(column.name).partition(":"))
    cells = column.dropna().astype(str)
    if not label or cells.empty or not cells.str.contains(":").all():
        return [(code, column)]
    parts = cells.str.partition(":").reindex(column.index)
    return [(code, parts[0].str.strip()), (label if label != code else f"{code} label", parts[2].str.strip())]
