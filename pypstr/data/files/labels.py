"""Value labels, as Stata, SPSS and R's haven keep them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pypstr.data.files.names import fitting_names, listed
from pypstr.data.files.numbers import is_number
from pypstr.data.files.options import ReadOptions
from pypstr.data.period_text import is_period, read_periods
from pypstr.errors import PSTRError
from pypstr.notes import files as catalogue
from pypstr.notes.kind import warn


def with_labels(
    column: pd.Series, labels: Mapping[Any, Any], name: str, options: ReadOptions, notes: list[str]
) -> pd.Series:
    """The labels of individuals and periods, and the codes of all else.

    Stata's `encode` numbers labels alphabetically, so the codes of 2001m1, 2001m10, 2001m2 are not in time order.
    """
    codes = sorted(column.dropna().unique().tolist())
    used = {code: str(labels[code]) for code in codes if code in labels}
    if not used:
        return column
    texts, complete = list(used.values()), len(set(used.values())) == len(codes)
    is_entity, is_time = (bool(key and fitting_names(key, [name])) for key in (options.entity, options.time))
    if is_entity:
        named = {code: used.get(code, str(code).removesuffix(".0")) for code in codes}
        return column.map(named) if len(set(named.values())) == len(codes) else column
    if complete and (_are_times(texts, name) if is_time else options.time is None and all(map(is_period, texts))):
        notes.append(f"Read column {name!r} by its value labels ({listed(texts, 3)}), not by their codes.")
        return column.map(used)
    if is_time and not all(is_period(str(code).removesuffix(".0")) for code in codes):
        notes.append(note := catalogue.TIME_BY_CODES(name=name, labels=listed(texts)))
        if texts == sorted(texts):
            warn(note)
    elif complete and all(map(is_number, texts)) and texts != [str(code).removesuffix(".0") for code in codes]:
        notes.append(note := catalogue.NUMBERS_AS_LABELS(name=name, labels=listed(texts, 3)))
        warn(note)
    return column


def _are_times(texts: list[str], name: str) -> bool:
    try:
        read_periods(texts, name)
    except PSTRError:
        return False
    return True
