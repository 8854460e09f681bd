"""R's .rds and .rda files."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pypstr.errors import PSTRError


def read_r_tables(path: Path) -> dict[str, pd.DataFrame]:
    """The data frames, and matrices with column names, that the file holds, by their names in R."""
    import rdata

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: _dates(days, "D"),
        "POSIXct": _moments,
    }
    try:
        with warnings.catch_warnings():
            # rdata warns of each class it passes over, such as a tibble's, on its way to data.frame.
            warnings.simplefilter("ignore")
            parsed = rdata.parser.parse_data(path.read_bytes())
            content = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
    except Exception as error:  # A damaged file can fail anywhere in the parser.
        raise PSTRError(f"{path} cannot be read as an R file ({error!r}). Save it again with saveRDS().") from error
    objects = content if isinstance(content, dict) else {path.stem: content}
    tables = {str(name): _table(value) for name, value in objects.items()}
    return {name: table for name, table in tables.items() if table is not None}


def _dates(counts: Any, unit: str) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(counts).astype(float), np.nan), unit=unit)


def _moments(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    return _dates(seconds, "s").tz_localize("UTC").tz_convert(zone).tz_localize(None)


def _table(value: Any) -> pd.DataFrame | None:
    if hasattr(value, "to_pandas") and value.ndim == 2:
        value = value.to_pandas()
    if not isinstance(value, pd.DataFrame):
        return None
    table = pd.DataFrame({position: _plain(value.iloc[:, position]) for position in range(value.shape[1])})
    return table.set_axis([str(name) for name in value.columns], axis=1)


def _plain(column: pd.Series) -> pd.Series:
    """numpy's types in place of pandas' nullable ones."""
    if column.dtype.kind in "iub":
        return column.astype(float if column.hasnans else np.int64)
    if column.dtype.kind == "f":
        # R's NA is a signalling NaN, on which numpy's arithmetic warns.
        return column.astype(float).where(column.notna(), np.nan)
    return column
