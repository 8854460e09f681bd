"""`vq`: one more variable for the rows of a panel, given by name or as values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pypstr.core.linalg.arrays import Floats
from pypstr.data.columns import describe_row, find, numeric
from pypstr.data.formula import with_expression
from pypstr.data.panel import Panel
from pypstr.errors import PSTRError
from pypstr.notes.kind import warn
from pypstr.notes.sample import UNLABELLED_VALUES


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    values: Floats


def extra_variable(panel: Panel, vq: Any) -> Variable:
    vq = vq[0] if isinstance(vq, list | tuple) and len(vq) == 1 else vq
    if isinstance(vq, str) or not hasattr(vq, "__len__"):
        frame = panel.frame
        if isinstance(vq, str):
            frame, vq = with_expression(frame, panel.keys, vq, "vq")
        name = find(frame, vq, "vq")
        values = numeric(frame[name], name)[panel.rows]
    else:
        values = _aligned(panel, vq)
        same = (name for name in (*panel.tvars, *panel.indep) if np.array_equal(panel.column(name), values))
        name = next(same, str(getattr(vq, "name", None) or "vq"))
    if (missing := np.isnan(values)).any():
        first = describe_row(panel.frame.index, panel.rows[missing.argmax()])
        raise PSTRError(
            f"vq ('{name}') is missing in {missing.sum()} of the rows fitted, first in {first}. List it in tvars, so "
            "that the model is fitted without those rows."
        )
    if values.min() == values.max():
        raise PSTRError(
            f"vq ('{name}') is constant, so no coefficient can vary with it. Choose a variable that varies."
        )
    return Variable(name, values)


def _aligned(panel: Panel, vq: Any) -> Floats:
    """Values for the rows kept, in the panel's order. Labels decide where there are any, and otherwise the length."""
    column, frame, rows = _one_column(vq), panel.frame, panel.rows
    values, labels = numeric(column, "vq"), column.index if isinstance(vq, pd.Series | pd.DataFrame) else None
    if labels is not None and labels.equals(frame.index):
        return values[rows]
    readings = {}
    for own in (frame.index[rows], panel.index()) if labels is not None and labels.is_unique else ():
        if own.nlevels == column.index.nlevels and own.is_unique and (at := column.index.get_indexer(own)).min() >= 0:
            readings["by their labels"] = values[at]
    # Labels 0, 1, 2, … may be pandas' default rather than the data's own.
    plain = column.index.equals(pd.RangeIndex(len(values)))
    if readings and not plain:
        return readings["by their labels"]
    if len(values) == len(frame):
        readings["in the order of the data's rows"] = values[rows]
    if len(values) == len(rows):
        readings["as sorted by individual and then time"] = values
        readings["in the order of the rows kept"] = values[np.argsort(np.argsort(rows))]
    if not readings:
        raise PSTRError(
            f"vq has {len(values)} values, but the data have {len(frame)} rows and {len(rows)} were kept. Give that "
            "many values, or a column name."
        )
    return _likeliest(panel, readings, trusted=plain)


def _one_column(vq: Any) -> pd.Series:
    if isinstance(vq, pd.Series):
        return vq
    try:
        table = vq if isinstance(vq, pd.DataFrame) else pd.DataFrame(np.asarray(vq))
    except ValueError:
        table = pd.DataFrame()
    if table.shape[1] != 1:
        raise PSTRError("vq must be a column's name or one column of values.")
    return table.iloc[:, 0]


def _likeliest(panel: Panel, readings: dict[str, Floats], trusted: bool) -> Floats:
    """The reading on which all agree, or that is a column of the data; failing that the first, with a warning."""
    how, first = next(iter(readings.items()))
    if trusted and all(np.array_equal(first, other, equal_nan=True) for other in readings.values()):
        return first
    for _, column in panel.frame.select_dtypes("number").items():
        known = column.to_numpy(dtype=float, na_value=np.nan)[panel.rows]
        for reading in readings.values():
            if np.array_equal(reading, known):
                return reading
    warn(UNLABELLED_VALUES(how=how))
    return first
