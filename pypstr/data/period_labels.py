"""Labels for the periods after the data."""

import re

import numpy as np
import pandas as pd

from pypstr.core.linalg.arrays import Ints

_QUARTER_OR_MONTH = re.compile(r"(\d{4})([ :-]?[QqMm]|-)(\d\d?)")


def following(labels: pd.Index, positions: Ints, ahead: Ints) -> pd.Index | None:
    """The labels `ahead` periods after the last. None unless one rule gives every label from its calendar position."""
    back = positions - positions[-1]
    if pd.api.types.is_numeric_dtype(labels.dtype):
        return _numbers(labels, back, ahead)
    if isinstance(labels, pd.PeriodIndex):
        step = (labels.asi8[-1] - labels.asi8[0]) // -back[0]
        return pd.PeriodIndex([labels[-1] + int(step * k) for k in ahead], name=labels.name)
    if isinstance(labels, pd.DatetimeIndex):
        return _dates(labels, back, ahead)
    return _texts(labels, back, ahead)


def _numbers(labels: pd.Index, back: Ints, ahead: Ints) -> pd.Index | None:
    values = labels.to_numpy(float)
    step = (values[0] - values[-1]) / back[0]
    if np.abs(values[-1] + step * back - values).max() > 0.1 * step:
        return None
    later = values[-1] + step * ahead
    return pd.Index(later.round().astype(np.int64) if labels.dtype.kind in "iu" else later, name=labels.name)


def _dates(labels: pd.DatetimeIndex, back: Ints, ahead: Ints) -> pd.Index | None:
    """By whole months, by a fixed length of time, or by working days."""
    last, days = labels[-1], labels.tz_localize(None).to_numpy("datetime64[D]")
    months = 12 * (labels.year - last.year) + labels.month - last.month
    if (step := int(months[0] // back[0])) and np.array_equal(months, step * back):
        later = pd.DatetimeIndex([last + pd.DateOffset(months=int(step * k)) for k in ahead], name=labels.name)
        return later + pd.offsets.MonthEnd(0) if labels.is_month_end.all() else later
    if np.is_busday(days).all() and np.array_equal(np.busday_count(days[-1], days), back):
        return pd.DatetimeIndex([last + pd.offsets.BDay(int(k)) for k in ahead], name=labels.name)
    if (labels == last + (tick := (labels[0] - last) / back[0]) * back).all():
        return pd.DatetimeIndex(last + tick * ahead, name=labels.name)
    return None


def _texts(labels: pd.Index, back: Ints, ahead: Ints) -> pd.Index | None:
    """Years, ISO dates, and quarters or months after their year, in the data's own spelling."""
    texts = labels.astype(str)
    if texts.str.fullmatch(r"\d{4}").all():
        years = _numbers(texts.astype(int), back, ahead)
        return None if years is None else years.astype(str)
    if texts.str.fullmatch(r"\d{4}-\d\d-\d\d").all():
        dates = _dates(pd.DatetimeIndex(texts), back, ahead)
        return None if dates is None else dates.astype(str)
    parts = [match.groups() for text in texts if (match := _QUARTER_OR_MONTH.fullmatch(text))]
    if len(parts) < len(texts):
        return None
    mark, width = parts[-1][1], min(len(part[2]) for part in parts)
    yearly = 4 if "q" in mark.lower() else 12
    counts = _numbers(pd.Index([int(year) * yearly + int(within) - 1 for year, _, within in parts]), back, ahead)
    if counts is None:
        return None
    return pd.Index([f"{k // yearly}{mark}{k % yearly + 1:0{width}}" for k in counts], name=labels.name)
