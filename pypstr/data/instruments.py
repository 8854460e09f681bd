"""`instruments=`: its terms as columns of the frame, and the variables that it makes endogenous."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pypstr.arguments import as_list, nearest, quoted
from pypstr.data.columns import numeric
from pypstr.data.formula import with_expression
from pypstr.data.keys import Keying
from pypstr.data.panel import Panel, Variables
from pypstr.data.terms.names import spelt_as
from pypstr.errors import PSTRError

Listed = dict[str, list[str]]
_EXAMPLE = 'as in instruments={"debt": ["lag(debt, 2)", "z"]}'


def with_instruments(
    frame: pd.DataFrame, names: Variables, keying: Keying, instruments: Any
) -> tuple[pd.DataFrame, Variables, Listed | None]:
    """A frame with a column for each instrument, names that drop the rows without one, and the columns' names."""
    if instruments is None:
        return frame, names, None
    if not isinstance(instruments, Mapping) or not instruments:
        raise PSTRError(f"instruments maps each endogenous regressor to its instruments, {_EXAMPLE}.")
    listed: Listed = {}
    for key, given in instruments.items():
        terms, name = as_list(given), _regressor(names, key)
        if not terms or not all(isinstance(term, str) for term in terms):
            raise PSTRError(f"The instruments of '{name}' must be columns or terms, {_EXAMPLE}, not {given!r}.")
        for term in terms:
            frame, column = with_expression(frame, keying, term)
            listed.setdefault(name, []).append(column)
    if own := [column for column in columns_of(listed) if column in listed or column == names.dep]:
        raise PSTRError(f"{quoted(own)} is endogenous and cannot be an instrument. Use an outside variable, or a lag.")
    gaps = {column: np.isnan(numeric(frame[column], column)) for column in columns_of(listed)}
    return frame, replace(names, inputs=gaps | names.inputs), listed


def _regressor(names: Variables, key: Any) -> str:
    known = names.used[1:]
    key = spelt_as(key, known) if isinstance(key, str) else key
    if key not in known:
        raise PSTRError(
            f"instruments has the key {key!r}, which is not a regressor or a candidate for q. The keys are the "
            f"endogenous variables, {_EXAMPLE}. {nearest(key, known)}"
        )
    return key


def columns_of(listed: Mapping[str, Any]) -> list[str]:
    return list(dict.fromkeys(column for columns in listed.values() for column in columns))


def endogenous(panel: Panel, listed: Mapping[str, Any]) -> list[str]:
    """Those listed, and the terms made from the same period's value of one, such as its square."""
    sources = [inputs for name in listed if len(inputs := _present_inputs(panel, name)) == 1]
    names = dict.fromkeys((*panel.indep, *panel.indep_k, *panel.tvars))
    return [name for name in names if name in listed or any(one <= _present_inputs(panel, name) for one in sources)]


def _present_inputs(panel: Panel, term: str) -> set[str]:
    """The columns that a term uses other than through a lag."""
    if not re.search(r"\w\(|:", term):
        return {term}
    unlagged = re.sub(r"\blag\((?:[^()]|\([^()]*\))*\)", "", term)
    return {word for word in re.findall(r"[\w.]+(?![\w.(])", unlagged) if word in panel.frame.columns}
