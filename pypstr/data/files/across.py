"""Recognise periods or individuals that run across the columns."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pypstr.data.aggregates import holds_countries
from pypstr.data.files.names import fitting_names, listed
from pypstr.data.period_text import is_period, read_periods
from pypstr.errors import PSTRError

# For each column: the variable that it holds ("" if its name tells none), and its period or individual.
Across = dict[str, tuple[str, str]]

TIME_NAMES = ("TIME_PERIOD", "year", "TIME", "date", "period", "quarter", "month", "t", "Time period")
_PERIOD = r"(?:1[6-9]|2[01])\d\d(?:[-_ ]?[QqMmHhSs]\d\d?)?"
_STEM_FIRST = re.compile(rf"(?P<stem>.*?[^\d_. -]|.*\d(?=[_. -]))[_. -]*(?P<period>{_PERIOD})")
_STEM_LAST = re.compile(rf"(?P<period>{_PERIOD})[_. -]+(?P<stem>[^\W\d].*)")
_DUMMY = (0, 1, "0", "1", "0.0", "1.0", "True", "False", "TRUE", "FALSE")
_JOINT = re.compile(r"[_.: -]+")


def periods_across(frame: pd.DataFrame, dummies: bool = False) -> Across:
    """Columns such as 2001, 2001 [YR2001] or gdp_2001. One with no sister, such as gdp1960, is an ordinary column."""
    found = {name: parts for name in frame.columns if (parts := _stem_and_period(name))}
    found |= _variables_like_periods(found)
    found = {name: parts for name, parts in found.items() if dummies or not frame[name].isin(_DUMMY).all()}
    counts = Counter(stem for stem, _ in found.values())
    return {name: parts for name, parts in found.items() if counts[parts[0]] > 1}


def _stem_and_period(name: str) -> tuple[str, str] | None:
    if is_period(name) and not re.fullmatch(r"[A-Za-z]{1,2}\d{4}", name):
        return "", re.sub(r"\s*\[YR\w+\]| 00:00:00", "", name)
    return _split(name)


def _split(name: str) -> tuple[str, str] | None:
    found = _STEM_FIRST.fullmatch(name) or _STEM_LAST.fullmatch(name)
    return (found["stem"], found["period"]) if found else None


def _variables_like_periods(found: Across) -> Across:
    """abr_1990 and m2_1990 could be April and February. They are variables unless their sisters make a calendar."""
    doubtful = {name: parts for name, (stem, _) in found.items() if not stem and (parts := _split(name))}
    doubtful = {name: parts for name, parts in doubtful.items() if parts[1].isdecimal() and parts[0][0].isalpha()}
    stems = {stem.lower() for stem, _ in doubtful.values()}
    periods = {period for _, period in doubtful.values()}
    beside_variables = any(stem and period in periods for stem, period in found.values())
    if not beside_variables and not all("_" in name and name.islower() for name in doubtful):
        return {}
    try:
        steps = np.diff(np.sort(read_periods(list(doubtful), "")[0])) if len(stems) > 1 else np.array([])
    except PSTRError:
        return doubtful
    return {} if len(set(steps)) == 1 or (len(steps) and len(stems) > 3) else doubtful


def entities_across(names: Sequence[str]) -> Across:
    """Columns such as debt_Chad, gov_debt_Costa_Rica or, where only the individuals have capitals, Chad_debt."""
    if holds_countries(names) and not any("_" in name for name in names):  # South Korea, South Africa, Chile
        return {}
    cuts = {name: [(name[: at.start()], name[at.end() :]) for at in _JOINT.finditer(name)] for name in names}
    cuts = {name: inner for name, pairs in cuts.items() if (inner := [pair for pair in pairs if all(pair)])}
    if sum(pairs[0][0][0].isupper() and pairs[-1][1].islower() for pairs in cuts.values()) > 0.75 * len(cuts):
        cuts = {name: [(stem, label) for label, stem in reversed(pairs)] for name, pairs in cuts.items()}
    # A variable's name is the longest beginning that has a column for most individuals; debt_South has only two.
    stems = Counter(stem for pairs in cuts.values() for stem, _ in pairs)
    ends = {pairs[-1][1] for pairs in cuts.values() if stems[pairs[0][0]] > 1}
    least = max(2, 0.6 * len(ends))
    found = {name: pair for name, pairs in cuts.items() for pair in pairs if stems[pair[0]] >= least}
    labels = {label for _, label in found.values()}
    # United States and United Kingdom are not a variable's two individuals.
    if len(labels) == len(found) and (len({stem for stem, _ in found.values()}) > 1 or all(" " in n for n in found)):
        return {}
    rest = {name: pair for name, pairs in cuts.items() for pair in reversed(pairs) if pair[1] in labels}
    return {name: found.get(name) or rest[name] for name in names if name in found or name in rest}


def refuse_wide(frame: pd.DataFrame, entity: str | None, time: str | None) -> None:
    """Raise if periods or individuals run across the columns. Dummies named after their years do not count."""
    names = list(frame.columns)
    dated = [found for name in ([time] if time else TIME_NAMES) for found in fitting_names(name, names)]
    if not dated:
        across, what = periods_across(frame), "periods"
        stem, count = max(Counter(stem for stem, _ in across.values()).items(), key=lambda n: n[1], default=("", 0))
        wide = count >= (3 if stem else 2)
    elif entity and not fitting_names(entity, names) and frame[dated[0]].is_unique:
        across, what = entities_across([name for name in names if name not in dated]), "individuals"
        wide = len(across) >= max(2, len(names) / 2)
    else:
        return
    if wide:
        raise PSTRError(
            f"The table is wide: {what} run across the columns ({listed(list(across), 3)}). pypstr needs one row per "
            "individual and period: give read_panel reshape=True (--reshape), or allow_wide=True to melt it yourself."
        )
