"""Linear restrictions R·params = r, from a matrix or from equations in the parameters' labels."""

import ast
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pypstr import arguments
from pypstr.core.linalg.arrays import Floats
from pypstr.errors import PSTRError


def restrictions(labels: Sequence[str], restriction: Any, value: Any) -> tuple[Floats, Floats]:
    """(R, r). A frame or Series gives weights by label, and a dict a value for each label or expression."""
    if isinstance(restriction, pd.Series):
        restriction = restriction.to_frame().T
    if isinstance(restriction, Mapping):
        restriction = [f"{left} = {right}" for left, right in restriction.items()]
    if isinstance(restriction, pd.DataFrame):
        if not isinstance(restriction.columns, pd.RangeIndex):
            if unknown := [name for name in restriction.columns if name not in labels]:
                raise PSTRError(
                    f"restriction names '{unknown[0]}', no parameter. {arguments.nearest(unknown[0], labels)}"
                )
            restriction = restriction.reindex(columns=labels, fill_value=0)
        restriction = restriction.to_numpy()
    rows = arguments.as_list(restriction)
    if rows and all(isinstance(row, str) for row in rows):
        equations = _parse(labels, ", ".join(rows))
        rows, value = list(equations[:, :-1]), -equations[:, -1] if value is None else value
    rows = rows if rows and np.ndim(rows[0]) else [rows]
    weights = [arguments.numbers(row, "restriction") for row in rows]
    target = arguments.numbers(0 if value is None else value, "value")
    shaped = all(len(row) == len(labels) and row.any() for row in weights) and len(target) in (1, len(rows))
    if not shaped or not np.isfinite(np.concatenate([*weights, target])).all():
        raise PSTRError(
            f"restriction needs a column for each of the {len(labels)} parameters ({arguments.quoted(labels)}), and "
            'value a finite entry for each of its rows. Or write it out, as in "x1_1 = 0, x2_1 = 0".'
        )
    return np.array(weights), np.broadcast_to(target, len(rows))


def _parse(labels: Sequence[str], text: str) -> Floats:
    """A row (weights, constant) for each equals sign, so a = b = 0 gives two. An expression alone is set to zero."""
    # Labels such as lag(debt)_1 are no Python names, so each is swapped for one.
    known = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    plain = re.sub(rf"`?(?<![\w.])({known})(?![\w.])`?", lambda match: f"_p{labels.index(match[1])}", text)
    try:
        chains = [re.split("==?", equation) for equation in plain.split(",")]
        sides = [
            [_linear(ast.parse(side.strip(), mode="eval").body, len(labels)) for side in chain] for chain in chains
        ]
    except (SyntaxError, ValueError):
        raise PSTRError(
            f'Cannot read the restriction {text!r}. Write linear equations, as in "x1_1 = 0, x2_0 + x2_1 = 1", in '
            f"these parameters: {arguments.quoted(labels)}."
        ) from None
    return np.array([row for chain in sides for row in [a - b for a, b in pairwise(chain)] or chain])


def _linear(node: ast.expr, size: int) -> Floats:
    """The weights of a linear expression, with its constant last."""
    match node:
        case ast.Name(id=name) if re.fullmatch(r"_p\d+", name) and int(name[2:]) < size:
            return np.eye(size + 1)[int(name[2:])]
        case ast.Constant(value=int() | float() as number) if abs(number) < 1e100:
            return number * np.eye(size + 1)[-1]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _linear(operand, size) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=operator, right=right):
            a, b = _linear(left, size), _linear(right, size)
            if isinstance(operator, ast.Add | ast.Sub):
                return a + b if isinstance(operator, ast.Add) else a - b
            if isinstance(operator, ast.Mult) and not (a[:-1].any() and b[:-1].any()):
                return a * b[-1] if a[:-1].any() else b * a[-1]
            if isinstance(operator, ast.Div) and b[-1] and not b[:-1].any():
                return a / b[-1]
    raise ValueError("not linear")
