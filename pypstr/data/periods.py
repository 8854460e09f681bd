"""Place each row of a panel on its calendar, so that lags and trends respect order and gaps."""

import datetime
import numbers
import re

import numpy as np
import pandas as pd

from pypstr.data.period_text import FIRST_YEAR, LAST_YEAR, code_ordinals, full_years, is_date, read_periods
from pypstr.errors import PSTRError

# Months of 28 to 31 days and rounded decimal years stray this far, as a share of one step, from an even grid.
_GRID_TOLERANCE = 0.15
# A grid with more slots than this for each period observed is a clock, not a calendar.
_SPARSEST_GRID = 1000
_YEAR_NAME = re.compile(r"(?i).*(year|yr|jahr|ann[eé]e|anno|a[nñ]o|年).*|f?yy?")


def calendar_positions(values: pd.Series, name: str) -> np.ndarray:
    """Each row's position on the panel's calendar, from 0, with -1 for a missing value.

    A period that nobody has stays a gap: 2001, 2002, 2004 give 0, 1, 3. Business days and irregular dates are ranked.
    """
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        try:
            return calendar_positions(values.cat.as_unordered(), name)
        except PSTRError:
            labels = [str(label) for label in values.cat.remove_unused_categories().cat.categories]
            if all(map(is_date, labels)) and labels == sorted(labels):
                raise  # Stata's encode and R's ordered() sort dates as text.
            # The labels are no times ("before", "after"), so the stated order is all there is.
            codes = values.cat.codes.to_numpy(np.int64)
            return np.where(codes < 0, -1, codes - codes[codes >= 0].min())
    codes, found = pd.factorize(values)
    distinct = pd.Series(np.asarray(found) if isinstance(found, pd.CategoricalIndex) else found)
    present = np.ones(len(distinct), dtype=bool)
    if pd.api.types.is_string_dtype(distinct.dtype):
        present = np.array([not isinstance(value, str) or bool(value.strip()) for value in distinct], dtype=bool)
    # The extra last slot is where the code of a missing value, -1, lands.
    positions = np.full(len(distinct) + 1, -1, dtype=np.int64)
    if present.any():
        positions[:-1][present] = _distinct_positions(distinct[present].infer_objects(), name)
    return positions[codes]


def _distinct_positions(values: pd.Series, name: str) -> np.ndarray:
    if isinstance(values.dtype, pd.PeriodDtype):
        return _date_positions(pd.DatetimeIndex(values.dt.start_time))
    if pd.api.types.is_timedelta64_dtype(values.dtype):
        return _number_positions(values.dt.total_seconds().to_numpy(), name)
    if all(isinstance(value, datetime.date | np.datetime64) for value in values):
        return _date_positions(pd.DatetimeIndex(pd.to_datetime(values, utc=values.dtype == object)))
    if all(isinstance(value, numbers.Real) for value in values):
        return _number_positions(values.to_numpy(np.int64 if values.dtype.kind in "iu" else float), name)
    reading, *others = read_periods([str(value) for value in values], name)
    if others and not reading.equals(others[0]):
        raise PSTRError(
            f"Day and month cannot be told apart in the time column {name!r}, as in "
            f"{values.iloc[np.argmax(reading != others[0])]!r}. Write the dates as 2001-03-31, or give read_panel "
            "day_first=True or day_first=False (--day-first or --month-first)."
        )
    return _date_positions(reading) if isinstance(reading, pd.DatetimeIndex) else _number_positions(reading, name)


def _number_positions(values: np.ndarray, name: str) -> np.ndarray:
    if not np.isfinite(values).all():
        raise PSTRError(f"The time column {name!r} holds an infinite value. Correct or drop that row.")
    if np.abs(values.astype(float)).max() >= 2.0**62:
        return _ranks(values)
    if (values != np.round(values)).any():
        return _decimal_positions(values, name)
    whole = values.astype(np.int64)
    if _are_years(whole // 10_000):
        dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return _date_positions(dates)
    for base, largest in ((100, 53), (10, 4)):
        years, parts = np.divmod(whole, base)
        if _are_years(years) and parts.min() >= 1 and parts.max() <= largest:
            return _whole_positions(code_ordinals(years, parts))
    if (positions := _year_last_positions(whole, name)) is not None:
        return positions
    years, parts = np.divmod(whole, 100)
    if parts.min() >= 1 and parts.max() <= 12 and wraps_century(years, "year"):  # 9912, 0001
        return _whole_positions(code_ordinals(full_years(years), parts))
    if wraps_century(whole, name):
        return _whole_positions(full_years(whole))
    steps = np.diff(np.unique(whole))
    # Spreadsheets and Stata count days, so that months and quarters are steps of slightly unequal length.
    if steps.size and steps.min() >= 28 and (grid := _grid_positions(whole)) is not None:
        return grid
    return _whole_positions(whole)


def wraps_century(values: np.ndarray, name: str) -> bool:
    """Whether whole numbers are years such as 94, ..., 99, 0, ..., 5: they meet at 100, and have a wide gap between."""
    seen = np.unique(values).astype(np.int64)
    if len(seen) < 2 or seen[0] < 0 or seen[-1] > 99:
        return False
    steps, round_the_end = np.sort(np.diff(seen)), seen[0] + 100 - seen[-1]
    if _YEAR_NAME.fullmatch(name):
        return bool(steps[-1] > 2 * round_the_end and steps[-1] >= 5)
    return bool(len(seen) > 2 and steps[-1] >= max(25, 3 * round_the_end) and round_the_end <= 2 * steps[-2])


def _year_last_positions(whole: np.ndarray, name: str) -> np.ndarray | None:
    """Codes that end in the year: 122001 for December, 31122001 for its last day."""
    heads, years = np.divmod(whole, 10_000)
    if not _are_years(years) or heads.min() < 1 or heads.min() == heads.max():
        return None
    if heads.max() <= 12:
        return _whole_positions(code_ordinals(years, heads))
    if heads.min() < 101 or heads.max() > 3112:
        return None
    texts = [f"{head // 100:02d}/{head % 100:02d}/{year}" for head, year in zip(heads, years, strict=True)]
    return _distinct_positions(pd.Series(texts, dtype=object), name)


def _decimal_positions(values: np.ndarray, name: str) -> np.ndarray:
    """Decimal years (2001.25), or a year with its quarter or month after the point (2001.4, 2001.12)."""
    years = np.floor(values)
    hundredths = (values - years) * 100
    parts = np.round(hundredths).astype(np.int64)
    # The tolerance admits single precision, which Stata uses by default.
    if _are_years(years) and np.abs(hundredths - parts).max() < 0.02 and parts.min() >= 1:
        if parts.max() <= 12:
            return _whole_positions(code_ordinals(years.astype(np.int64), parts))
        if np.isin(parts, (10, 20, 30, 40)).all():
            return _whole_positions(code_ordinals(years.astype(np.int64), parts // 10))
        if np.isin(parts, (11, 12)).any() and np.isin(parts, [11, 12, *range(10, 100, 10)]).all():
            raise PSTRError(
                f"The time column {name!r} holds year.month numbers such as {values[parts % 10 > 0][0]:.2f}, in which "
                "January (.1) and October (.10) are the same number. Write the months as 2001M01."
            )
    after = (values - years) * 10_000
    if years.min() >= 1 and years.max() <= 12 and _are_years(after) and np.abs(after - np.round(after)).max() < 0.02:
        return _whole_positions(code_ordinals(np.round(after).astype(np.int64), years.astype(np.int64)))  # 12.2001
    grid = _grid_positions(values)
    return _ranks(values) if grid is None else grid


def _date_positions(dates: pd.DatetimeIndex) -> np.ndarray:
    wall_clock = dates.tz_localize(None)
    days = wall_clock.to_numpy().astype("datetime64[D]").astype(np.int64)
    if np.unique(days).size < dates.nunique():
        ticks = dates.asi8
    else:
        ticks = days
        months = np.asarray(wall_clock.year * 12 + wall_clock.month, dtype=np.int64)
        # The first or last working day of a month moves by a few days.
        anchored = np.ptp(wall_clock.day) <= 4 or np.ptp(wall_clock.days_in_month - wall_clock.day) <= 4
        if anchored and np.unique(months).size == np.unique(days).size:
            return _whole_positions(months)
        if wall_clock.day_of_week.max() < 5 and np.diff(np.unique(days)).min() == 1:
            return _ranks(days)
    grid = _grid_positions(ticks)
    return grid if grid is not None and np.mean(np.diff(np.unique(grid)) == 1) >= 0.5 else _ranks(ticks)


def _whole_positions(values: np.ndarray) -> np.ndarray:
    """Positions on the coarsest grid that holds every value."""
    offsets = values - values.min()
    positions = offsets // max(np.gcd.reduce(offsets), 1)
    return positions if positions.max() <= _SPARSEST_GRID * len(values) else _ranks(values)


def _grid_positions(values: np.ndarray) -> np.ndarray | None:
    """Positions when every step is close to a multiple of the shortest, and otherwise None."""
    ordered, inverse = np.unique(values, return_inverse=True)
    steps = np.diff(ordered).astype(float)
    if not steps.size:
        return np.zeros(len(values), dtype=np.int64)
    if steps.max() > steps.min() * _SPARSEST_GRID * len(values) * 1.5:
        return None
    multiples = steps / steps[steps < 1.5 * steps.min()].mean()
    counts = np.round(multiples)
    if np.abs(multiples - counts).max() > _GRID_TOLERANCE or counts.sum() > _SPARSEST_GRID * len(values):
        return None
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)[inverse]


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1].astype(np.int64)


def _are_years(values: np.ndarray) -> bool:
    return bool(values.min() >= FIRST_YEAR and values.max() <= LAST_YEAR)
