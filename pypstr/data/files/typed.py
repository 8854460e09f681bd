"""Stata, SPSS and Parquet: formats whose columns have types of their own."""

import contextlib
import importlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from pypstr.data.files.names import fitting_names
from pypstr.data.files.tables import as_integers
from pypstr.errors import PSTRError


def read_stata(path: Path, entity: str | None) -> pd.DataFrame:
    """Dates become dates. A variable with value labels keeps its numbers; only the entity takes its labels."""
    with _reading(path, "a Stata"):
        frame = pd.read_stata(path, convert_categoricals=False)
        for name in fitting_names(entity, list(frame.columns)) if entity else []:
            # pandas refuses labels that several codes share; the codes then stay.
            with contextlib.suppress(ValueError):
                frame[name] = pd.read_stata(path, columns=[name], order_categoricals=False)[name]
    for name in frame.select_dtypes("datetime"):
        dates = frame[name].dropna()
        # pandas turns Stata's yearly format into 1 January.
        if dates.dt.is_year_start.all() and (dates == dates.dt.normalize()).all():
            frame[name] = frame[name].dt.year
    return _widened(frame)


def read_spss(path: Path, entity: str | None) -> pd.DataFrame:
    """User-defined missing values are missing. Value labels are treated as Stata's are."""
    pyreadstat = _extra("pyreadstat", "spss", "SPSS")
    with _reading(path, "an SPSS"):
        frame, meta = pyreadstat.read_sav(str(path))
    for name in fitting_names(entity, list(frame.columns)) if entity else []:
        labels = frame[name].map(meta.variable_value_labels.get(name, {}))
        if labels.nunique() == frame[name].nunique():
            frame[name] = labels
    # SPSS has no integers, so years and identifiers arrive as 2001.0.
    return pd.DataFrame({name: as_integers(frame[name]) for name in frame})


def read_parquet(path: Path) -> pd.DataFrame:
    """A stored index with names becomes columns."""
    _extra("pyarrow", "parquet", "Parquet")
    with _reading(path, "a Parquet"):
        frame = pd.read_parquet(path)
        if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(named)
    # Lists and records cannot be compared, and are no part of a model.
    nested = [name for name in frame if any(map(pd.api.types.is_list_like, frame[name].dropna().iloc[:1]))]
    return _widened(frame.assign(**{name: frame[name].map(str, na_action="ignore") for name in nested}))


def _widened(frame: pd.DataFrame) -> pd.DataFrame:
    """Stata stores small numbers in a byte, where squaring them overflows."""
    kinds = {name: frame[name].dtype.kind for name in frame if frame[name].dtype != np.uint64}
    return frame.astype(
        {
            name: float if kind == "f" or frame[name].hasnans else np.int64
            for name, kind in kinds.items()
            if kind in "biuf"
        }
    )


def _extra(module: str, extra: str, kind: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise PSTRError(
            f"{kind} files need the library {module} (pypstr's extra {extra!r}). Install it: pip install {module}"
        ) from None


@contextlib.contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.CategoricalConversionWarning)
            yield
    except Exception as error:  # A damaged file can fail anywhere in another library's parser.
        raise PSTRError(f"{path} cannot be read as {kind} file ({error}). Save it again, or as CSV.") from error
