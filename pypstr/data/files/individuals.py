"""Which column of a download holds the individuals, where the user has not said."""

import re
from collections.abc import Sequence

import pandas as pd

from pypstr.data.aggregates import holds_countries
from pypstr.data.files.agencies import ENTITY_NAMES, usual
from pypstr.data.files.cells import holds_numbers
from pypstr.data.files.names import listed
from pypstr.data.files.options import option
from pypstr.data.layout_hints import looks_like_key
from pypstr.data.repeats import group_codes
from pypstr.errors import PSTRError

_AREA = re.compile(r"(?i)reference area|geo \(\w+\)|\w+_(cty|area)|.*' country|country\.id|area|iso3|isocode")
_NO_INDIVIDUAL = re.compile(
    r"(?i)(freq(uency)?|data(set|flow)|structure|domain|source|series|key|indicator|measure|subject|variable|element|"
    r"item|unit of measure|sex|age)([ _.]?(codes?|id|name|labels?|\(\w+\)))*"
)
_SERIES = re.compile(r"(?i)(series|indicator|subject|variable|concept)([ _.]?(codes?|id|name|labels?))?")
_FIRM = re.compile(r"(?i)(firm|company|bank|ticker|gvkey|state|province|county|city)([ _.]?(id|name|code))?")
_MOST_COLUMNS = 20


def country_columns(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Those that hold countries, and those that an agency names as if they did."""
    texts = [name for name in names[:_MOST_COLUMNS] if frame[name].dtype.kind == "O"]
    return [name for name in texts if _AREA.fullmatch(name) or holds_countries(frame[name].dropna().unique()[:500])]


def entity_column(frame: pd.DataFrame, names: Sequence[str]) -> str:
    """An agency's name for it, the first column or the only column of countries. Anything else is a question."""
    if not names:
        raise PSTRError("The table has no column that could name the individuals. Add one.")
    first = names[0]
    plausible = frame[first].nunique() > 1 and not _NO_INDIVIDUAL.fullmatch(first) and not _keys_series(frame, names)
    named_as_firms = list(filter(_FIRM.fullmatch, names))
    if named := usual(ENTITY_NAMES, names):
        # Firms, each with its country beside it.
        places = _count(frame.dropna(subset=named), named)
        is_key = looks_like_key(first) == "entity" and first.lower() != "unit"  # Eurostat's is the unit of measure.
        is_firm = plausible and is_key and not country_columns(frame, [first])
        firms = [first] * is_firm + named_as_firms
        return next((name for name in firms if _count(frame, name, named) == _count(frame, name) > places), named)
    countries = country_columns(frame, names)
    countries = [name for name in countries if frame[name].nunique() > 1] or countries
    firms = [] if looks_like_key(first) == "entity" or first in named_as_firms else named_as_firms
    # The first column will do if it settles the country and the firm, as a code does, and a sector or partner does not.
    if plausible and _count(frame, first, *countries, *firms) == _count(frame, first):
        return first
    if countries and _count(frame, *countries, *firms) == _count(frame, countries[0]):
        return countries[0]
    labels = [name for name in names if not holds_numbers(frame[name]) or looks_like_key(name) == "entity"]
    varying = [name for name in labels if frame[name].nunique() > 1 and not _NO_INDIVIDUAL.fullmatch(name)]
    if not varying and not _NO_INDIVIDUAL.fullmatch(first):
        return first  # There is one individual.
    example = (firms or countries or varying or names)[0]
    raise PSTRError(
        f"Say which column holds the individuals, as in {option('entity', example)}. The file has {listed(names, 30)}."
    )


def _keys_series(frame: pd.DataFrame, names: Sequence[str]) -> bool:
    """Whether the first column, as with DEU_GDP, has a label for each individual and series."""
    series = next(filter(_SERIES.fullmatch, names[1:]), None)
    labels = _count(frame, names[0])
    if series is None or not 1 < _count(frame, series) < labels == _count(frame, names[0], series):
        return False
    others = [name for name in names[1:_MOST_COLUMNS] if not holds_numbers(frame[name])]
    return any(_count(frame, name) < labels == _count(frame, name, series) for name in others)


def _count(frame: pd.DataFrame, *names: str) -> int:
    """The number of distinct combinations."""
    return int(group_codes(frame, names).max(initial=-1)) + 1
