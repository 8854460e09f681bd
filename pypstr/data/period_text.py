"""Read periods written as text: 2001, 2001Q1, 2001M03, Mar 2001, 2001-03-31, 31/03/2001 and their kin."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pypstr.errors import PSTRError

FIRST_YEAR, LAST_YEAR = 1500, 2300
# SDMX's codes: years, half-years, quarters, months, weeks and days.
FREQUENCIES = ("A", "S", "Q", "M", "W", "D")

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    word[:length]: month
    for month, words in enumerate(_MONTH_NAMES, start=1)
    for word in words.split()
    for length in range(3, len(word) + 1)
    if word[:length] != "jui"
}
# Quarter, trimestre, Kwartal; half, semester; month.
_PER_YEAR = {"q": 4, "t": 4, "k": 4, "季度": 4, "h": 2, "s": 2, "m": 12, "月": 12}
_GAP = r"[\s\-/.:_,']*"
_CLOCK = r"(?:[\st,]+(?P<clock>\d\d?:\d\d.*))?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FULL_YEAR = r"(?P<year>\d{4})"
_WORD = r"(?P<word>[a-z]{3,})"
_UNIT = r"(?P<unit>[qtkhsm])"
_PART = r"(?P<part>\d\d?)"
_FORMS = {
    "year": (r"(?:fy|yr|y|x)?\s*" + _FULL_YEAR + r"(?:\s*年|\s*\[yr\d{4}\]|[-/–]\d{4})?",),
    "part": (
        _YEAR + _GAP + _UNIT + _GAP + _PART,
        _UNIT + r"(?P<part>\d)" + _GAP + _YEAR,
        r"(?P<part>\d)" + _GAP + _UNIT + _GAP + _YEAR,
        _FULL_YEAR + r"\s*年\s*第?" + _PART + r"\s*(?P<unit>月|季度)",
        _WORD + _GAP + _YEAR,
        _YEAR + _GAP + _WORD + r"\.?",
    ),
    "week": (_FULL_YEAR + _GAP + "w" + _PART,),
    "code": (_FULL_YEAR + r"[-/.:_\s]" + _PART, _PART + r"[-/.]" + _FULL_YEAR),
    "date": (
        _FULL_YEAR + r"\s*[-/.年]\s*" + _PART + r"\s*[-/.月]\s*" + _DAY + r"[日.]?" + _CLOCK,
        _DAY + _GAP + _WORD + _GAP + _YEAR + _CLOCK,
        _WORD + _GAP + _DAY + r"[\s,\-/]+" + _YEAR + _CLOCK,
    ),
    "day and month": (_DAY + r"[-/.]\s?" + _PART + r"[-/.]\s?" + _YEAR + _CLOCK,),
    "count": (r"(?P<prefix>[^\W\d]+)[\s_\-.]*(?P<count>\d{1,9})",),
}
_PATTERNS = [(kind, re.compile(form)) for kind, forms in _FORMS.items() for form in forms]

_SPAN = re.compile(r"(?:fy\s*)?(\d{4}|\d\d)\s*[-/–]\s*(\d{4}|\d\d)")
_ORDER = {True: "day", False: "month"}

Fields = dict[str, Any]


def read_periods(texts: Sequence[str], name: str, day_first: bool | None = None) -> list[Any]:
    """The readings of the texts, each a DatetimeIndex or an array of numbers that rise with time.

    There is one reading, or two (day first, then month first) when every date is valid both ways.
    """
    plain = [_plain(text) for text in texts]
    if (starts := _span_starts(plain)) is not None:
        return [starts]
    if all(text.rstrip(".") in _MONTHS for text in plain):
        return [np.array([_MONTHS[text.rstrip(".")] for text in plain])]
    matches = [_match(text) for text in plain]
    kinds = [kind for kind, _ in matches]
    fields = [found for _, found in matches]
    numbers = pd.to_numeric(pd.Series(plain).str.replace(",", "."), errors="coerce").to_numpy(float)
    # 2001.1 to 2001.12 are months, but 2001.0, 2001.25 and 2001.5 are decimal years.
    are_codes = set(kinds) == {"code"} and all(1 <= int(found["part"]) <= 12 for found in fields)
    if not np.isnan(numbers).any() and not are_codes:
        return [numbers]
    for text, kind, number in zip(texts, kinds, numbers, strict=True):
        if not kind and np.isnan(number):
            raise _no_time(name, text)
    if set(kinds) <= {"date", "day and month"}:
        return _date_readings(texts, matches, name, day_first)
    scales = [(kind, _per_year(found), found.get("prefix")) for kind, found in matches]
    for text, scale in zip(texts, scales, strict=True):
        if scale != scales[0]:
            raise _mixed(name, texts, text)
    return [_ordinals(kinds[0], texts, fields, name)]


def is_period(text: str) -> bool:
    """Whether the text on its own names a year, quarter, month or day."""
    kind, fields = _match(_plain(text))
    if kind in ("", "count"):
        return False
    if len(fields["year"]) == 2:
        return kind != "part" or "word" in fields
    year = int(fields["year"])
    is_span = kind == "code" and bool(_SPAN.fullmatch(text)) and 1 <= (int(fields["part"]) - year) % 100 <= 25
    return FIRST_YEAR <= year <= LAST_YEAR and (kind != "code" or is_span or 1 <= int(fields["part"]) <= 12)


def frequency(text: str) -> str:
    """One of FREQUENCIES, or "" for what is no period, or spans several years as FAOSTAT's 2000-2002 does."""
    kind, fields = _match(_plain(text))
    if kind == "year" and (span := _SPAN.fullmatch(_plain(text))) and int(span[2]) > int(span[1]) + 1:
        return ""
    if kind == "part":
        return {2: "S", 4: "Q", 12: "M"}[_PER_YEAR[fields["unit"]]]
    return {"year": "A", "week": "W", "code": "M", "date": "D", "day and month": "D"}.get(kind, "")


def _mixed(name: str, texts: Sequence[str], other: str) -> PSTRError:
    present = set(map(frequency, texts))
    codes = [code for code in FREQUENCIES if code in present]
    remedy = "Write them alike."
    if len(codes) > 1:
        remedy = (
            f"Keep one frequency, as read_panel does with keep={{'FREQ': {codes[0]!r}}} (--keep FREQ={codes[0]}) "
            f"or {' or '.join(map(repr, codes[1:]))}."
        )
    return PSTRError(f"The time column {name!r} mixes kinds of period: {texts[0]!r} and {other!r}. {remedy}")


def is_date(text: str) -> bool:
    """Whether the text is written as a day, a month and a year."""
    return _match(_plain(text))[0] in ("date", "day and month")


def code_ordinals(years: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Count periods given as a year and a number within it; the largest number tells halves, quarters or months."""
    if parts.max() > 12:
        return _week_ordinals(years, parts)
    return years * next(count for count in (2, 4, 12) if parts.max() <= count) + parts


def _span_starts(texts: Sequence[str]) -> np.ndarray | None:
    """The first years of spans such as 1960-64, 1999/2000 or 99/00. 2001-05 and 2002-06 alone are months."""
    spans = [found for text in texts if (found := _SPAN.fullmatch(text))]
    if len(spans) < max(len(texts), 2):
        return None
    starts = _years([{"year": span[1]} for span in spans])
    lengths = (np.array([int(span[2]) for span in spans]) - starts) % 100
    order = np.argsort(starts)
    room = np.diff(starts[order]) - lengths[order][:-1]
    no_months = any(not 1 <= int(span[2]) <= 12 for span in spans)
    regular = np.ptp(lengths) == 0 and room.min() <= 1
    fits = lengths.min() >= 1 and lengths.max() <= 25 and room.min() >= 0
    return starts if fits and (regular or (no_months and all(len(span[1]) == 4 for span in spans))) else None


def _week_ordinals(years: np.ndarray, weeks: np.ndarray) -> np.ndarray:
    """A year has 53 weeks if a 53rd is seen in it; calendars disagree about which years those are."""
    long_years = np.unique(years[weeks == 53])
    return years * 52 + weeks + np.searchsorted(long_years, years)


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip().lower()


def _match(text: str) -> tuple[str, Fields]:
    for kind, pattern in _PATTERNS:
        if found := pattern.fullmatch(text):
            fields = found.groupdict()
            if "word" not in fields:
                return kind, fields
            if fields["word"] in _MONTHS:
                return kind, {**fields, "part": _MONTHS[fields["word"]], "unit": "m"}
    return "", {}


def _per_year(fields: Fields) -> int | None:
    return _PER_YEAR.get(fields.get("unit", ""))


def _ordinals(kind: str, texts: Sequence[str], fields: list[Fields], name: str) -> np.ndarray:
    if kind == "count":
        return np.array([int(found["count"]) for found in fields])
    years = _years(fields)
    if kind == "year":
        return years
    parts = np.array([int(found["part"]) for found in fields])
    if kind == "code" and len(years) > 1 and (parts == (years + 1) % 100).all():
        return years  # Fiscal years: 2011/12, 2012/13.
    per_year = _per_year(fields[0])
    outside = (parts < 1) | (parts > (per_year or 53))
    if outside.any():
        raise _no_time(name, texts[int(outside.argmax())])
    if per_year:
        ordinals = years * per_year + parts
    else:
        ordinals = _week_ordinals(years, parts) if kind == "week" else code_ordinals(years, parts)
    # From zero, so that the counts are not taken for codes such as 20011 in their turn.
    return ordinals - ordinals.min()


def _years(fields: list[Fields]) -> np.ndarray:
    return full_years(np.array([int(found["year"]) for found in fields]))


def full_years(years: np.ndarray) -> np.ndarray:
    """Two-digit years turn the century at their widest gap, so 55, ..., 99, 00, ..., 20 stay in order."""
    years = years.copy()
    short = years < 100
    if short.any():
        seen = np.unique(years[short])
        first = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
        century = 1900 if first >= 40 or first > seen[0] else 2000
        years[short] += np.where(years[short] < first, century + 100, century)
    return years


def _date_readings(
    texts: Sequence[str], matches: list[tuple[str, Fields]], name: str, day_first: bool | None
) -> list[pd.DatetimeIndex]:
    years = _years([found for _, found in matches])
    endings = {found["year"] if kind == "day and month" else "" for kind, found in matches}
    if day_first is None and (endings <= {"28", "29", "30", "31"} or endings == {"01"}):
        raise PSTRError(
            f"In the time column {name!r}, {texts[0]!r} may end in its year or in its day. Write the dates as "
            "2001-03-31 or, if the year is last, give read_panel day_first=True or False (--day-first, --month-first)."
        )
    readings, failures = [], []
    for swap in (False, True) if day_first is None else (not day_first,):
        dates = [
            _date(year, found, swap and kind == "day and month")
            for year, (kind, found) in zip(years, matches, strict=True)
        ]
        if None in dates:
            failures.append(texts[dates.index(None)])
        else:
            readings.append(pd.DatetimeIndex(dates))
    if len(set(failures)) == 2:
        raise PSTRError(
            f"The time column {name!r} has no one order of day and month: {failures[0]!r} is no date with the day "
            f"first, and {failures[1]!r} is none with the month first. Write the dates as 2001-03-31."
        )
    if not readings:
        raise _no_time(name, failures[0], "" if day_first is None else f" with the {_ORDER[day_first]} first")
    return readings


def _date(year: int, fields: Fields, swap: bool) -> datetime.datetime | None:
    month, day = (fields["day"], fields["part"]) if swap else (fields["part"], fields["day"])
    try:
        date = datetime.datetime(year, int(month), int(day))
        return pd.Timestamp(f"{date:%Y-%m-%d} {fields['clock'].upper()}").tz_localize(None) if fields["clock"] else date
    except ValueError:
        return None


def _no_time(name: str, text: str, how: str = "") -> PSTRError:
    return PSTRError(
        f"The time column {name!r} holds {text!r}, which is not a time{how}. Write periods as 2001, 2001Q1, 2001M03, "
        "Mar 2001 or 2001-03-31, or number them, or make the column an ordered Categorical."
    )
