"""Formulas such as `y ~ lag(x) + z | lag(x)`, turned into plain columns by formulaic."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pypstr.arguments import as_list, is_whole, nearest
from pypstr.data.columns import numeric
from pypstr.data.keys import Keying, Keys
from pypstr.errors import PSTRError


@dataclass(frozen=True)
class Terms:
    """The terms of a model, each with what it learnt (a mean, a set of categories) for use on new data."""

    keying: Keying
    specs: dict[str, Any] = field(default_factory=dict)

    def evaluate(self, frame: pd.DataFrame, terms: list[str]) -> tuple[pd.DataFrame, list[str]]:
        """The frame with a column for each term, and those columns' names."""
        context, names = _panel_functions(self.keying.keys(frame)), []
        frame = frame.copy(deep=False)
        for term in terms:
            if term in frame.columns and term not in self.specs:
                names.append(term)
                continue
            for name, column in self._columns(frame, term, context).items():
                frame[name] = column.to_numpy()
                names.append(name)
        return frame, names

    def rebuild(self, frame: pd.DataFrame, without: str) -> pd.DataFrame:
        """The same columns for new data, which need not have what the column `without` is made from."""
        return self.evaluate(frame, [term for term, spec in self.specs.items() if without not in spec.column_names])[0]

    def _columns(self, frame: pd.DataFrame, term: str, context: dict[str, Any]) -> pd.DataFrame:
        from formulaic import Formula, model_matrix
        from formulaic.errors import DataMismatchWarning, FormulaicError

        try:
            plain = frame.reset_index(drop=True)
            for name in map(str, Formula(term).required_variables):
                if name in plain.columns and "C(" not in term and "==" not in term:
                    plain[name] = numeric(frame[name], name)
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("error", DataMismatchWarning)
                matrix = model_matrix(self.specs.get(term, term), plain, context=context, na_action="drop")
        except (FormulaicError, SyntaxError, DataMismatchWarning) as error:
            raise _explained(error, term, frame) from None
        self.specs.setdefault(term, matrix.model_spec)
        return pd.DataFrame(matrix).drop(columns="Intercept", errors="ignore").reindex(plain.index)


def parse(formula: str) -> tuple[list[str], list[str], list[str] | None]:
    """The terms of dep, indep and indep_k, in the order written. The fixed effects stand in for an intercept."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    example = 'Write it as "y ~ x1 + x2", or "y ~ x1 + x2 | x1" if only x1 switches.'
    try:
        parsed: Any = Formula(formula, _ordering="none") if isinstance(formula, str) else None
    except (FormulaicError, SyntaxError) as error:
        raise PSTRError(f"Cannot read the formula {formula!r}: {str(error).splitlines()[0]} {example}") from None
    right = getattr(parsed, "rhs", ())
    sides: list[Any] = [getattr(parsed, "lhs", None), *(right if isinstance(right, tuple) else [right])]
    if len(sides) not in (2, 3) or isinstance(sides[0], tuple):
        raise PSTRError(f"Cannot read the formula {formula!r}. {example}")
    dep, indep, *switching = ([_text(term) for term in side if str(term) != "1"] for side in sides)
    return dep, indep, switching[0] if switching else None


def expressions(tvars: Any) -> list[str]:
    """Candidate transition variables, each a column or a term such as `lag(x)`."""
    if tvars is None or not all(isinstance(term, str) for term in as_list(tvars)):
        raise PSTRError(f'tvars is required, as names or terms such as "lag(debt)", not {tvars!r}.')
    return as_list(tvars)


def _text(term: Any) -> str:
    """A lone column by its name, and anything else as formulaic can read it again."""
    lookups = [factor.eval_method.value == "lookup" for factor in term.factors]
    if lookups == [True]:
        return str(term.factors[0].expr)
    pairs = zip(term.factors, lookups, strict=True)
    return ":".join(f"`{factor.expr}`" if lookup else f"{{{factor.expr}}}" for factor, lookup in pairs)


def _explained(error: Exception, term: str, frame: pd.DataFrame) -> PSTRError:
    cause, term = error.__cause__, term.removeprefix("{").removesuffix("}")
    if isinstance(cause, PSTRError):
        return cause
    if isinstance(cause, NameError):
        name = cause.name or term
        return PSTRError(
            f"The term {term} uses '{name}', which is not a column of the data. {nearest(name, frame.columns)}"
        )
    return PSTRError(f"Cannot compute the term {term}: {str(error).splitlines()[0]}")


def _panel_functions(keys: Keys) -> dict[str, Callable[..., pd.Series]]:
    rows = keys.order
    cells = pd.MultiIndex.from_arrays([keys.entity[rows], keys.period[rows]])

    def lag(x: Any, k: int = 1) -> pd.Series:
        """The same individual's value k periods earlier on the calendar; missing if there is no such row."""
        if not is_whole(k):
            raise PSTRError(f"The k of lag(x, k) is a whole number of periods, not {k!r}.")
        earlier = cells.get_indexer(pd.MultiIndex.from_arrays([keys.entity[rows], keys.period[rows] - int(k)]))
        result = np.full(len(keys.entity), np.nan)
        result[rows[earlier >= 0]] = np.asarray(x, dtype=float)[rows[earlier[earlier >= 0]]]
        return pd.Series(result)

    def diff(x: Any, k: int = 1) -> pd.Series:
        return np.asarray(x, dtype=float) - lag(x, k)

    return {"lag": lag, "diff": diff}
