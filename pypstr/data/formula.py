"""Formulas such as `y ~ lag(x) + z | lag(x)`, turned into plain columns."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pypstr.arguments import as_list
from pypstr.core.linalg.arrays import Mask
from pypstr.data.expressions import Evaluation, readable
from pypstr.data.keys import Keying, Keys
from pypstr.errors import PSTRError

# A side of a formula is a list of terms, and a term the expressions that are multiplied. The constant has none.
Side = list[tuple[str, ...]]
INTERCEPT = "intercept"


@dataclass(frozen=True)
class Columns:
    """A frame with the terms added, and the names in `dep`, `indep`, `indep_k` and `tvars`.

    `gaps` marks the missing rows of each input. `tangled` are the inputs that enter through more than one term.
    """

    frame: pd.DataFrame
    names: list[list[str] | None]
    gaps: dict[str, Mask]
    tangled: tuple[str, ...]


@dataclass(frozen=True)
class Terms:
    """A parsed formula. `specs` fills with what its terms learn from the first frame, for use on later ones."""

    sides: tuple[Side | None, ...]
    tvars: tuple[str, ...]
    specs: dict[str, Any] = field(default_factory=dict)
    tangled: tuple[str, ...] = ()

    @classmethod
    def parse(cls, formula: Any, tvars: Any) -> "Terms":
        if tvars is None or not all(isinstance(term, str) for term in as_list(tvars)):
            raise PSTRError(f'tvars is required, as names or expressions such as "lag(debt)", not {tvars!r}.')
        dep, indep, *switching = _sides(formula)
        # Among the linear terms the fixed effects stand in for a constant; among those that switch they do not.
        return cls((dep, [term for term in indep if term], switching[0] if switching else None), tuple(as_list(tvars)))

    def columns(self, frame: pd.DataFrame, keys: Keys, with_dep: bool = True) -> Columns:
        """Terms are computed on the rows that have every input, so that only categories in use get dummies."""
        evaluation = Evaluation(frame, keys, self.specs)
        sides = [_rewritten(evaluation, side) for side in (self.sides[0] if with_dep else None, *self.sides[1:])]
        candidates = [evaluation.rewrite(expression) for expression in self.tvars]
        terms = {*(term for side in sides[1:] for term in side or ()), *(f"{{{code}}}" for code in candidates)}
        everything = " ".join([*(sides[0] or ()), *terms])
        rows, names = evaluation.complete(everything), []
        added: dict[str, pd.Series] = {}
        for side in sides:
            made = dict(evaluation.matrix(" + ".join(filter(None, side)), rows).items()) if side and any(side) else {}
            if side and "" in side:
                made = {INTERCEPT: pd.Series(np.ones(len(frame)))} | made
            added |= made
            names.append(None if side is None else list(made))
        added |= {readable(code): evaluation.column(code) for code in candidates}
        used = {label: evaluation.inputs[label] for label in sorted(set(evaluation.uses(everything)))}
        frame = _with(frame, {name: used.get(name, values) for name, values in added.items()}, set(used))
        counts = Counter(label for term in terms for label in set(evaluation.uses(term)))
        gaps = {label: values.isna().to_numpy() for label, values in used.items()}
        tangled = tuple(sorted(label for label, count in counts.items() if count > 1))
        return Columns(frame, [*names, [readable(code) for code in candidates]], gaps, tangled)


def _rewritten(evaluation: Evaluation, side: Side | None) -> list[str] | None:
    """Each term as formulaic should see it. The constant is the empty string."""
    if side is None:
        return None
    return [":".join(f"{{{evaluation.rewrite(factor)}}}" for factor in term) for term in side]


def with_expression(frame: pd.DataFrame, keying: Keying, expression: str) -> tuple[pd.DataFrame, str]:
    """The frame with one more column, and that column's name."""
    evaluation = Evaluation(frame, keying.keys(frame), {})
    code = evaluation.rewrite(expression)
    return _with(frame, {readable(code): evaluation.column(code)}, set(evaluation.inputs)), readable(code)


def _with(frame: pd.DataFrame, columns: dict[str, pd.Series], inputs: set[str]) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for name, values in columns.items():
        if name not in frame.columns or name not in inputs:
            frame[name] = values.to_numpy()
    return frame


def _sides(formula: Any) -> list[Side]:
    from formulaic import Formula
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    example = 'Write it as "y ~ x1 + x2", or "y ~ x1 + x2 | x1" if only x1 switches.'
    parser = DefaultFormulaParser(include_intercept=False)
    try:
        parsed: Any = Formula(formula, _ordering="none", _parser=parser) if isinstance(formula, str) else None
    except (FormulaicError, SyntaxError) as error:
        raise PSTRError(f"Cannot read the formula {formula!r}: {str(error).splitlines()[0]} {example}") from None
    right = getattr(parsed, "rhs", ())
    sides: list[Any] = [getattr(parsed, "lhs", None), *(right if isinstance(right, tuple) else [right])]
    if len(sides) not in (2, 3) or isinstance(sides[0], tuple):
        raise PSTRError(f"Cannot read the formula {formula!r}. {example}")
    return [[() if str(term) == "1" else tuple(map(_expression, term.factors)) for term in side] for side in sides]


def _expression(factor: Any) -> str:
    return f"`{factor.expr}`" if factor.eval_method.value == "lookup" else str(factor.expr)
