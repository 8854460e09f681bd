"""A column of numbers, dates or labels, and the form in which it can be compared with the values that a user types."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pypstr.arguments import nearest
from pypstr.core.linalg.arrays import Ints, Mask
from pypstr.data.keys import positions_beside
from pypstr.data.period_text import frequency, is_period
from pypstr.errors import PSTRError

Value = str | int | float
# A key for each row, and some of the values as keys of the same kind.
Keyed = tuple[np.ndarray, list[int] | list[float]]

# With no offset such as +02:00, which pandas would drop in silence.
_DATE = re.compile(r"\d{4}([-/ ]?[Qq]\d|[-/]\d\d?([-/]\d\d?([ T]\d\d?(:\d\d){1,2})?)?| [A-Za-z]+)?")
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")


@dataclass(frozen=True, eq=False)
class Numbers:
    """They keep their type: single precision, so that x == 0.1 holds where 0.1 was stored, and long identifiers."""

    name: str
    values: np.ndarray
    missing: Mask

    def keyed(self, values: Sequence[Value], ordered: bool) -> list[Keyed]:
        numbers = [value for value in values if not isinstance(value, str)]
        if len(numbers) < len(values):
            text = next(value for value in values if isinstance(value, str))
            raise PSTRError(f"where: {self.name} holds numbers, so give a plain number, without quotes, for {text!r}.")
        return [(self.values, numbers)]


@dataclass(frozen=True, eq=False)
class Dates:
    """2000 and '2000-03' stand for all their days, by the clock of the column's time zone."""

    name: str
    values: pd.DatetimeIndex
    missing: Mask
    _ordinals: dict[str, Ints] = field(default_factory=dict)

    def keyed(self, values: Sequence[Value], ordered: bool) -> list[Keyed]:
        groups: dict[str, list[int]] = defaultdict(list)
        for period in map(self._period, values):
            groups[period.freqstr].append(period.ordinal)
        for length in groups.keys() - self._ordinals.keys():
            self._ordinals[length] = self.values.tz_localize(None).to_period(length).asi8
        return [(self._ordinals[length], ordinals) for length, ordinals in groups.items()]

    def _period(self, value: Value) -> pd.Period:
        try:
            if _DATE.fullmatch(str(value)):
                return pd.Period(str(value))
        except ValueError:
            pass
        raise PSTRError(f"where: {self.name} holds dates. Write one as 1990, '1990Q2' or '1990-04-30', not {value!r}.")


@dataclass(frozen=True, eq=False)
class Labels:
    """Each row's place among the `labels`, which are `ranked` in an ordered Categorical."""

    name: str
    codes: Ints
    labels: list[object]
    ranked: bool
    is_time: bool

    @cached_property
    def missing(self) -> Mask:
        return self.codes < 0

    def by_row(self, of_labels: Sequence[object] | np.ndarray) -> np.ndarray:
        """From something for each label. A missing row gets any."""
        return np.asarray(of_labels)[self.codes]

    def keyed(self, values: Sequence[Value], ordered: bool) -> list[Keyed]:
        places = [] if ordered else [self._places[value] for value in values if value in self._places]
        rest = [value for value in values if ordered or value not in self._places]
        return [(self.codes, places)] * bool(places) + (self._not_by_spelling(rest, ordered) if rest else [])

    def _not_by_spelling(self, values: list[Value], ordered: bool) -> list[Keyed]:
        if self._are_periods and all(is_period(str(value)) for value in values):
            return self._in_time([str(value) for value in values])
        if not any(isinstance(value, str) for value in values) and (figures := self._figures(ordered)) is not None:
            return Numbers(self.name, self.by_row(figures), self.missing).keyed(values, ordered)
        absent = next((value for value in values if value not in self._places), None)
        if absent is None and self.ranked:
            return [(self.codes, [self._places[value] for value in values])]
        if absent is None and self.is_time:
            return self._in_time([str(value) for value in values])
        if ordered and not (self.ranked or self.is_time):
            raise PSTRError(f"where: {self.name} holds text, which has no order. Compare it with ==, != or in.")
        raise PSTRError(f"where: column '{self.name}' has no value {absent!r}. {nearest(absent, self._texts[:5000])}")

    def _in_time(self, values: list[str]) -> list[Keyed]:
        """Against quarters, months or days, a year stands for all of them."""
        years = [_YEAR.search(text) for text in self._texts]
        coarse = {
            value for value in values if _YEAR.fullmatch(value) and all(years) and frequency(self._texts[0]) != "A"
        }
        groups: list[Keyed] = []
        if coarse:
            groups.append((self.by_row([int(year[0]) for year in years if year]), [int(value) for value in coarse]))
        if rest := [value for value in values if value not in coarse]:
            try:
                own, wanted = positions_beside(pd.Series(self._texts, name=self.name), pd.Index(rest))
            except PSTRError as error:
                raise PSTRError(
                    f"where cannot place {rest[0]!r} among the periods of {self.name}. Write it as they are written, "
                    f"as in {self._texts[0]!r}, and let them be of one kind and one order of day and month."
                ) from error
            groups.append((self.by_row(own), wanted.tolist()))
        return groups

    def _figures(self, ordered: bool) -> np.ndarray | None:
        """Numbers that were stored as text. 007 and 7 may be two firms, so they are only ever ordered as numbers."""
        plain = r"-?\d{1,15}(\.\d+)?" if ordered else r"0|-?[1-9]\d{0,14}"
        return (
            np.array(self._texts, float) if all(re.fullmatch(plain, text, re.ASCII) for text in self._texts) else None
        )

    @cached_property
    def _places(self) -> dict[object, int]:
        return {label: at for at, label in enumerate(self.labels)}

    @cached_property
    def _texts(self) -> list[str]:
        return [str(label) for label in self.labels]

    @cached_property
    def _are_periods(self) -> bool:
        return all(map(is_period, self._texts))


Column = Numbers | Dates | Labels


def typed(column: pd.Series, name: str, is_time: bool) -> Column:
    """By what the cells hold, whatever container pandas keeps them in."""
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    missing = column.isna().to_numpy()
    try:
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, found = column.cat.codes.to_numpy(np.int64), column.cat.categories
        else:
            codes, found = pd.factorize(column)
    except TypeError:
        raise PSTRError(f"where: {name} holds lists or other objects. Make it numbers, text or dates.") from None
    if not len(found):
        found, kind = pd.Index([np.nan]), "floating"
    else:
        kind = pd.api.types.infer_dtype(found.to_numpy(object))
    if kind in ("boolean", "integer") and -(2**63) <= int(found.min()) <= int(found.max()) < 2**63:
        return Numbers(name, found.to_numpy(np.int64)[codes], missing)
    if kind in ("floating", "mixed-integer-float", "decimal"):
        own = getattr(column.dtype, "numpy_dtype", getattr(found.dtype, "numpy_dtype", found.dtype))
        precision = column.dtype if column.dtype == np.float16 else own if own == np.float32 else float
        return Numbers(name, np.where(missing, np.nan, found.to_numpy(precision)[codes]), missing)
    if kind in ("period", "date", "datetime", "datetime64"):
        try:
            dates = pd.PeriodIndex(found).start_time if kind == "period" else pd.DatetimeIndex(found.to_numpy(object))
        except (ValueError, TypeError, OverflowError):
            raise PSTRError(f"where: {name} mixes kinds of date, or time zones. Convert it to one.") from None
        return Dates(name, dates[codes], missing)
    return Labels(name, codes, found.tolist(), bool(getattr(column.dtype, "ordered", False)), is_time)


def among(keys: np.ndarray, values: list[int] | list[float]) -> Mask:
    """As `==` would say of each value."""
    if keys.dtype.kind == "i":
        values = [int(value) for value in values if abs(value) < 2**63 and value % 1 == 0]
    return np.isin(keys, np.array(values, np.int64 if keys.dtype.kind == "i" else float).astype(keys.dtype))
