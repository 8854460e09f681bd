"""Stata, SPSS and Parquet: formats whose columns have types of their own."""

import contextlib
import importlib
import io
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from pypstr.data.files.encoding import decoded
from pypstr.data.files.labels import with_labels
from pypstr.data.files.options import ReadOptions, option
from pypstr.data.files.tables import as_integers
from pypstr.errors import PSTRError


def read_stata(data: bytes, path: Path, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Dates become dates. For value labels, see `with_labels`."""
    with _reading(path, "a Stata"), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        frame = reader.read(convert_categoricals=False)
        # pandas has no public list of which set of labels each variable uses.
        sets, set_names = reader.value_labels(), reader._lbllist
    words = [name for name in frame if pd.api.types.is_string_dtype(frame[name].dtype)]
    texts = [frame.columns, *(frame[name].unique() for name in words), *(labels.values() for labels in sets.values())]
    if mended := _recoded((text for group in texts for text in group), data, options.encoding, notes):
        frame = frame.assign(**{name: frame[name].map(lambda text: mended.get(text, text)) for name in words})
    frame = _widened(frame.rename(columns=mended))
    for name, set_name in zip(list(frame), set_names, strict=True):
        labels = {code: mended.get(label, label) for code, label in sets.get(set_name, {}).items()}
        if labels and frame[name].dtype.kind in "if":
            frame[name] = with_labels(frame[name], labels, name, options, notes)
    for name in frame.select_dtypes("datetime"):
        dates = frame[name].dropna()
        # pandas turns Stata's yearly format into 1 January.
        if dates.dt.is_year_start.all() and (dates == dates.dt.normalize()).all():
            frame[name] = frame[name].dt.year
    return _widened(frame)


def _recoded(texts: Iterable[Any], data: bytes, encoding: str | None, notes: list[str]) -> dict[str, str]:
    """Before Stata 14 a file does not name its code page. pandas takes that, and any faulty UTF-8, for Latin-1."""
    unicode = data.startswith(b"<stata_dta>") and b"<release>117" not in data[:40]
    latin = {text for text in texts if isinstance(text, str) and not text.isascii() and max(text) <= "\xff"}
    raw = {text.encode("latin-1"): text for text in latin if not (unicode and text.encode() in data)}
    if encoding and unicode and not raw:
        notes.append(f"{option('encoding', encoding)} was not used: this Stata file is in UTF-8.")
    return {raw[written]: text for written, text in decoded(raw, encoding, notes).items()}


def read_spss(data: bytes, path: Path, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """User-defined missing values are missing. Value labels are treated as Stata's are."""
    pyreadstat = _extra("pyreadstat", "spss", "SPSS")
    with _reading(path, "an SPSS"):
        if path.stat().st_size != len(data):
            raise ValueError("it must be unpacked first")
        if data.startswith(b"$FL"):
            frame, meta = pyreadstat.read_sav(str(path), encoding=options.encoding)
        else:
            frame, meta = pyreadstat.read_por(str(path))
    # SPSS has no integers, so years and identifiers arrive as 2001.0.
    columns = {name: as_integers(frame[name]) for name in frame}
    for name, labels in meta.variable_value_labels.items():
        columns[name] = with_labels(columns[name], labels, name, options, notes)
    if not data.startswith(b"$FL"):
        notes.append("An SPSS portable file keeps its names in capitals. They were put in lower case.")
        return pd.DataFrame(columns).rename(columns=str.lower)
    return pd.DataFrame(columns)


def read_parquet(data: bytes, path: Path, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """A stored index with names becomes columns."""
    _extra("pyarrow", "parquet", "Parquet")
    with _reading(path, "a Parquet"):
        frame = pd.read_parquet(io.BytesIO(data))
        for name in [name for name in frame if frame[name].dtype.kind == "f" and frame[name].abs().max() >= 2**53]:
            # Integers with a gap among them come as floats, in which long identifiers run together.
            exact = pd.read_parquet(io.BytesIO(data), columns=[name], dtype_backend="numpy_nullable")
            frame[name] = exact[name].array
        if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(named)
    # Lists and records cannot be compared, and are no part of a model.
    nested = [name for name in frame if any(map(pd.api.types.is_list_like, frame[name].dropna().iloc[:1]))]
    return _widened(frame.assign(**{name: frame[name].map(str, na_action="ignore") for name in nested}))


def _widened(frame: pd.DataFrame) -> pd.DataFrame:
    """Stata stores small numbers in a byte, where squaring them overflows. Long integers stay exact."""
    types: dict[str, type] = {}
    for name, column in frame.items():
        if column.dtype.kind in "iu" and (column.astype(float).abs() >= 2**53).any():
            continue
        if column.dtype.kind in "biuf":
            types[name] = float if column.dtype.kind == "f" or column.hasnans else np.int64
    return frame.astype(types)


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
        yield
    except Exception as error:  # A damaged file can fail anywhere in another library's parser.
        raise PSTRError(f"{path} cannot be read as {kind} file ({error}). Save it again, or as CSV.") from error
