"""From a user's array or pandas object to numbers in time order, with their labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pypstr.core.linalg.arrays import Floats
from pypstr.data.period_text import FIRST_YEAR, LAST_YEAR, is_period
from pypstr.data.periods import calendar_positions
from pypstr.errors import PSTRError
from pypstr.notes.kind import warn
from pypstr.notes.series import GAPS

# Variation below this share of the values is rounding.
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Observed:
    """`values` has a row for each of `columns`, and a column for each of `periods`."""

    values: Floats
    periods: pd.Index
    columns: pd.Index


def several_series(data: Any, name: str) -> Observed:
    """Periods in rows, without a missing value."""
    frame = _frame(data, name)
    values = np.array([_numbers(frame, place, name) for place in range(frame.shape[1])])
    if (bad := np.argwhere(~np.isfinite(values.T))).size:
        row, column = bad[0]
        kind = "missing" if np.isnan(values[column, row]) else "infinite"
        raise PSTRError(
            f"{_called(frame, column, name)} is {kind} at {frame.index[row]}"
            + (f", the first of {len(bad)} missing or infinite values" if len(bad) > 1 else "")
            + ". Every period needs a number: drop incomplete periods at either end, as after differencing, and fill "
            "in those between."
        )
    _check_order(frame.index, name)
    return Observed(values, frame.index, frame.columns)


def one_series(y: Any) -> Observed:
    observed = several_series(y, "y")
    if len(observed.columns) > 1:
        raise PSTRError(f"y must be one series, but it has {len(observed.columns)} columns. Pass one of them.")
    return observed


def require_periods(observed: Observed, needed: int, what: str, otherwise: str = "") -> None:
    if len(observed.periods) < needed:
        raise PSTRError(
            f"The series is too short: {what} needs at least {needed} periods, and there are "
            f"{len(observed.periods)}. Use a longer series{otherwise and ', or ' + otherwise}."
        )


def is_constant(values: Floats) -> np.ndarray:
    return np.ptp(values, axis=-1) <= ROUNDING * np.abs(values).max(axis=-1)


def require_variation(observed: Observed) -> None:
    if (constant := is_constant(observed.values)).any():
        which = f"The series {observed.columns[constant].tolist()[0]!r}" if len(constant) > 1 else "The series"
        raise PSTRError(f"{which} is constant, so it has no shocks to study. Pass only series that vary.")


def in_unit_scale(values: Floats) -> tuple[Floats, Floats]:
    """Each row over its root mean square, and that divisor."""
    largest = np.abs(values).max(axis=-1, keepdims=True)
    scale = largest * np.sqrt(np.mean((values / largest) ** 2, axis=-1, keepdims=True))
    return values / scale, scale[..., 0]


def _frame(data: Any, name: str) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        frame = data.to_frame(name if data.name is None else data.name)
    elif isinstance(data, pd.DataFrame):
        frame = data
    else:
        try:
            values = data if np.ma.isMaskedArray(data) else np.asarray(data)
            frame = pd.DataFrame({name: values} if values.ndim == 1 else values)
        except (TypeError, ValueError):
            raise PSTRError(
                f"{name} must be a pandas object, or an array with one or two axes and a row for each period."
            ) from None
    if frame.empty:
        raise PSTRError(f"The series is too short: {name} is empty.")
    return frame


def _called(frame: pd.DataFrame, place: int, name: str) -> str:
    return name if frame.shape[1] == 1 else f"Column {frame.columns.tolist()[place]!r} of {name}"


def _numbers(frame: pd.DataFrame, place: int, name: str) -> Floats:
    column = frame.iloc[:, place]
    if column.dtype.kind not in "Mmc":
        try:
            return column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            pass
    raise PSTRError(
        f"{_called(frame, place, name)} does not hold only numbers. Put dates and labels in the index, as with "
        "set_index, and convert text to numbers."
    )


def _check_order(periods: pd.Index, name: str) -> None:
    """Only dates and years are checked: any other index may be left over from sorting."""
    if isinstance(periods, pd.MultiIndex):
        periods = periods.get_level_values(-1)
    years = (
        periods.dtype.kind in "iu" and not periods.hasnans and FIRST_YEAR <= periods.min() <= periods.max() <= LAST_YEAR
    )
    if years or isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex):
        order = periods
    elif periods.inferred_type in ("string", "date") and all(is_period(str(label)) for label in periods[[0, -1]]):
        try:
            order = pd.Index(calendar_positions(pd.Series(periods), name))
        except PSTRError:  # labels that have no one reading as times say nothing about the order
            return
    else:
        return
    if not order.is_monotonic_increasing or not order.is_unique:
        raise PSTRError(
            f"The periods of {name} are not in time order, or some repeat. Give one individual's series, with one row "
            "for each period and the earliest first."
        )
    gaps = np.flatnonzero(np.diff(calendar_positions(pd.Series(periods), name)) > 1)
    if gaps.size:
        warn(GAPS(name=name, count=f"{gaps.size} gaps" if gaps.size > 1 else "a gap", label=periods[gaps[0]]))
