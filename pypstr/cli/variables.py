"""From the names typed after the flags to a model of the file's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pypstr.data.files.names import fitting_names, match_name
from pypstr.data.terms.habits import habit
from pypstr.data.terms.names import ALIAS, Names, alias, readable, spelt_as
from pypstr.errors import PSTRError
from pypstr.model import PSTR

_SHIFT = re.compile(r"\s*(?P<function>lag|diff)\((?P<column>.+?)(?:,\s*(?:k\s*=\s*)?(?P<periods>\d{1,9})\s*)?\)\s*")
# A name in a term, unless it is a function's, a keyword's, or quoted.
_NAME = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])(?P<name>[^\W\d]\w*)(?![\w.]|\s*\(|\s*=[^=])""")


def find_variables(texts: Sequence[str] | None, columns: Sequence[str], flag: str) -> list[str]:
    """The columns and terms in comma-separated lists. A comma in a column's name, or in lag(x,2), stays."""
    found = []
    for text in texts or []:
        pieces = text.split(",")
        while pieces:
            starts = [",".join(pieces[:end]) for end in range(1, len(pieces) + 1)]
            known = (start for start in reversed(starts) if _is_known(start, columns))
            closed = (start for start in starts if start.count("(") <= start.count(")"))
            name = next(known, None) or next(closed, starts[-1])
            pieces = pieces[name.count(",") + 1 :]
            if name.strip():
                found.append(_variable(name, columns, flag))
    if texts and not found:
        raise PSTRError(f"{flag} is empty. Give at least one column.")
    return found


def _is_known(name: str, columns: Sequence[str]) -> bool:
    shift = _SHIFT.fullmatch(name)
    return bool(fitting_names(name, columns) or (shift and fitting_names(shift["column"], columns)))


def _variable(text: str, columns: Sequence[str], flag: str) -> str:
    """With each column spelt as the file spells it."""
    try:
        if fitting_names(text, columns) or not (re.search(r"[-+*/:(<>=`]", text) or habit(text)):
            return match_name(text, columns)
        if (shift := _SHIFT.fullmatch(text)) and (_is_known(text, columns) or shift["column"].isidentifier()):
            periods = f", {shift['periods']}" if int(shift["periods"] or 1) != 1 else ""
            return f"{shift['function']}({_in_term(match_name(shift['column'], columns))}{periods})"
    except PSTRError as error:
        raise PSTRError(f"{flag}: {error}") from None

    def respelt(match: re.Match[str]) -> str:
        fitting = fitting_names(match["name"], columns) if match["name"] else []
        return alias(fitting[0]) if len(fitting) == 1 else match[0]

    code = _NAME.sub(respelt, Names(columns).aliased(text.strip()))
    return ALIAS.sub(lambda match: _in_term(readable(match[0])), code)


def _in_term(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


@dataclass(frozen=True)
class Specification:
    """The variables of a model. `transitions` are those of --iq, which are candidates too."""

    dep: str
    indep: list[str]
    indep_k: list[str]
    tvars: list[str]
    transitions: list[str]

    @classmethod
    def of(cls, columns: Sequence[str], **flags: Sequence[str] | None) -> "Specification":
        found = {name: find_variables(texts, columns, "--" + name.replace("_", "-")) for name, texts in flags.items()}
        if len(found["dep"]) != 1:
            raise PSTRError("--dep takes one column. Run the command once for each dependent variable.")
        candidates = found["tvars"] or list(dict.fromkeys(found["iq"]))
        if not candidates:
            raise PSTRError("Give the candidate transition variables with --tvars, or the one to use with --iq.")
        found["iq"] = [spelt_as(variable, candidates) for variable in found["iq"]]
        for variable in found["iq"]:
            if variable not in candidates:
                raise PSTRError(f"--iq names {variable}, which is not among --tvars. Add it there.")
        return cls(found["dep"][0], found["indep"], found["indep_k"], candidates, found["iq"])

    def model(self, frame: pd.DataFrame, **options: Any) -> PSTR:
        return PSTR(frame, self.dep, self.indep, self.indep_k or None, self.tvars, **options)
