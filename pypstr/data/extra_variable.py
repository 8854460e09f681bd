"""`vq`: one more variable for the rows of a panel, given by name or as values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pypstr.core.arrays import Floats
from pypstr.data.columns import describe_row, find, numeric
from pypstr.data.formula import Terms
from pypstr.data.panel import Panel
from pypstr.errors import PSTRError, warn


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    values: Floats


def extra_variable(panel: Panel, vq: Any, terms: Terms | None) -> Variable:
    if isinstance(vq, str) or np.ndim(vq) == 0:
        frame = panel.frame
        if terms and isinstance(vq, str):
            frame, (vq, *_) = replace(terms, specs={}).evaluate(frame, [vq])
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
    if np.ndim(vq) == 2 and np.shape(vq)[1] == 1:
        vq = vq.iloc[:, 0] if isinstance(vq, pd.DataFrame) else np.asarray(vq)[:, 0]
    if np.ndim(vq) != 1:
        raise PSTRError(f"vq must be one column of values, not an array of shape {np.shape(vq)}.")
    column = vq if isinstance(vq, pd.Series) else pd.Series(np.asarray(vq))
    values, frame, rows = numeric(column, "vq"), panel.frame, panel.rows
    if isinstance(vq, pd.Series):
        if vq.index.equals(frame.index):
            return values[rows]
        # Labels 0, 1, 2, … may be pandas' default rather than the data's own.
        if vq.index.is_unique and not vq.index.equals(pd.RangeIndex(len(vq))):
            for labels in (frame.index[rows], panel.index()):
                comparable = labels.nlevels == vq.index.nlevels and labels.is_unique
                if comparable and (found := vq.index.get_indexer(labels)).min() >= 0:
                    return values[found]
    if len(values) not in (len(frame), len(rows)):
        raise PSTRError(
            f"vq has {len(values)} values, but the data have {len(frame)} rows and {len(rows)} were kept. Give that "
            "many values, or a column name."
        )
    if (np.diff(rows) > 0).all():
        return values[rows] if len(values) == len(frame) else values
    return _unsorted(panel, values)


def _unsorted(panel: Panel, values: Floats) -> Floats:
    """Bare values for data that were not sorted: they follow the data's order, or the model's as `mQ` does."""
    frame, rows = panel.frame, panel.rows
    whole = len(values) == len(frame)
    as_data = values[rows] if whole else values[np.argsort(np.argsort(rows))]
    for _, column in frame.select_dtypes("number").items():
        known = column.to_numpy(dtype=float, na_value=np.nan)[rows]
        for reading in (as_data, values):
            if np.array_equal(reading, known):
                return reading
    if len(frame) == len(rows) or not whole:
        order = "in the order of the data's rows" if whole else "sorted by individual and then time"
        warn(f"The data are not sorted and vq has no labels; its values are taken {order}. A column name is safer.")
    return as_data if whole else values
