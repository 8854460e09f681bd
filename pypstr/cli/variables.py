"""From the names typed after the flags to a model of the file's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pypstr.data.files.names import fitting_names, match_name
from pypstr.errors import PSTRError
from pypstr.model import PSTR

_SHIFT = re.compile(r"\s*(?P<function>lag|diff)\((?P<column>.+?)(?:,\s*(?:k\s*=\s*)?(?P<periods>\d+)\s*)?\)\s*")


@dataclass(frozen=True)
class Variable:
    """A column, or its lag or difference."""

    column: str
    function: str = ""
    periods: int = 1

    @property
    def term(self) -> str:
        """As a formula spells it."""
        name = self.column if self.column.isidentifier() else f"`{self.column}`"
        if not self.function:
            return f"`{self.column}`"
        return f"{self.function}({name})" if self.periods == 1 else f"{self.function}({name}, {self.periods})"


def find_variables(texts: Sequence[str] | None, columns: Sequence[str], flag: str) -> list[Variable]:
    """The variables in comma-separated lists. A comma that belongs to a column's name, or to lag(x,2), stays."""
    found = []
    for text in texts or []:
        pieces = text.split(",")
        while pieces:
            ends = range(len(pieces), 0, -1)
            end = next((end for end in ends if _is_known(",".join(pieces[:end]), columns)), 1)
            name, pieces = ",".join(pieces[:end]), pieces[end:]
            if name.strip():
                found.append(_variable(name, columns, flag))
    if texts and not found:
        raise PSTRError(f"{flag} is empty. Give at least one column.")
    return found


def _is_known(name: str, columns: Sequence[str]) -> bool:
    shift = _SHIFT.fullmatch(name)
    return bool(fitting_names(name, columns) or (shift and fitting_names(shift["column"], columns)))


def _variable(name: str, columns: Sequence[str], flag: str) -> Variable:
    shift = None if fitting_names(name, columns) else _SHIFT.fullmatch(name)
    try:
        if shift:
            return Variable(match_name(shift["column"], columns), shift["function"], int(shift["periods"] or 1))
        return Variable(match_name(name, columns))
    except PSTRError as error:
        raise PSTRError(f"{flag}: {error}") from None


@dataclass(frozen=True)
class Specification:
    """The variables of a model. `transitions` are those of --iq, which are candidates too."""

    dep: Variable
    indep: list[Variable]
    indep_k: list[Variable]
    tvars: list[Variable]
    transitions: list[Variable]

    @classmethod
    def of(cls, columns: Sequence[str], **flags: Sequence[str] | None) -> "Specification":
        found = {name: find_variables(texts, columns, "--" + name.replace("_", "-")) for name, texts in flags.items()}
        if len(found["dep"]) != 1:
            raise PSTRError("--dep takes one column. Run the command once for each dependent variable.")
        candidates = found["tvars"] or list(dict.fromkeys(found["iq"]))
        if not candidates:
            raise PSTRError("Give the candidate transition variables with --tvars, or the one to use with --iq.")
        for variable in found["iq"]:
            if variable not in candidates:
                raise PSTRError(f"--iq names {variable.term}, which is not among --tvars. Add it there.")
        return cls(found["dep"][0], found["indep"], found["indep_k"], candidates, found["iq"])

    def model(self, frame: pd.DataFrame, **options: Any) -> PSTR:
        groups = ([self.dep], self.indep, self.indep_k, self.tvars)
        if not any(variable.function for group in groups for variable in group):
            dep, indep, indep_k, tvars = ([variable.column for variable in group] for group in groups)
            return PSTR(frame, dep[0], indep, indep_k or None, tvars, **options)
        sides = [" + ".join(variable.term for variable in side) for side in (self.indep, self.indep_k) if side]
        tvars = [variable.term if variable.function else variable.column for variable in self.tvars]
        return PSTR.from_formula(f"{self.dep.term} ~ {' | '.join(sides)}", frame, tvars=tvars, **options)
