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
    """By the frequency of the last run of periods without a gap."""
    run = labels[back == np.arange(1 - len(back), 1)]
    if len(run) < 3 or (frequency := pd.infer_freq(run)) is None:
        return None
    return pd.date_range(labels[-1], periods=int(ahead[-1]) + 1, freq=frequency, name=labels.name)[ahead]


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
