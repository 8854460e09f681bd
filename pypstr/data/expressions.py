"""Python expressions in a panel's columns, such as `log(lag(x))`, evaluated by formulaic.

formulaic knows nothing of individuals, and in it a missing value can turn into False. So the columns, lags and
differences that an expression uses, its inputs, are computed first, and it sees only the rows that have them all.
"""

import ast
import re
from typing import Any

import numpy as np
import pandas as pd

from pypstr.arguments import is_whole, nearest
from pypstr.core.linalg.arrays import Mask
from pypstr.data.columns import find, numeric
from pypstr.data.keys import Keys
from pypstr.errors import PSTRError
from pypstr.notes.listening import caught

_ALIAS = re.compile(r"v_([0-9a-f]*)_")


def alias(label: str) -> str:
    """A Python name for an input, whatever characters its label has."""
    return f"v_{label.encode().hex()}_"


def readable(text: str) -> str:
    return _ALIAS.sub(lambda match: bytes.fromhex(match[1]).decode(), text)


class Evaluation(ast.NodeTransformer):
    """Expressions on one frame. `specs` keeps what formulaic learns (a mean, some categories) for other frames."""

    def __init__(self, frame: pd.DataFrame, keys: Keys, specs: dict[str, Any]) -> None:
        self._frame, self._keys, self._specs = frame, keys, specs
        self._numbers_only = True
        self.inputs: dict[str, pd.Series] = {}

    def rewrite(self, expression: str) -> str:
        """The expression with an alias for each input. A column's name is an expression too."""
        if expression in self._frame.columns:
            expression = alias(expression)
        try:
            tree = ast.parse(re.sub(r"`([^`]*)`", lambda match: alias(match[1]), expression).strip(), mode="eval")
        except SyntaxError:
            raise self._unknown(expression, expression) from None
        self._numbers_only = not re.search(r"\bC\(|['\"]", expression)
        return ast.unparse(self.visit(tree))

    def uses(self, code: str) -> list[str]:
        """The labels of the inputs of rewritten code."""
        return [readable(match[0]) for match in _ALIAS.finditer(code)]

    def complete(self, code: str) -> Mask:
        """The rows on which all those inputs are known."""
        known = [self.inputs[label].notna().to_numpy() for label in self.uses(code)]
        return np.logical_and.reduce([np.ones(len(self._frame), bool), *known])

    def matrix(self, formula: str, rows: Mask) -> pd.DataFrame:
        """The columns of a formula in rewritten code, with no intercept. Outside `rows` they are NaN."""
        from formulaic import model_matrix
        from formulaic.errors import DataMismatchWarning, FormulaicError

        inputs = {alias(label): self.inputs[label][rows] for label in self.uses(formula)}
        if not inputs:
            raise self._unknown(formula.strip("{}"), formula.strip("{}"))
        if not rows.any():
            raise PSTRError(f"No row has all of {', '.join(map(readable, inputs))}. Use shorter lags, or fewer terms.")
        try:
            with np.errstate(all="ignore"), caught(DataMismatchWarning) as mismatches:
                spec = self._specs.get(formula, formula)
                matrix = model_matrix(spec, pd.DataFrame(inputs), context={}, na_action="ignore")
            if mismatches:
                raise ValueError(mismatches[0])
        except (FormulaicError, ValueError, TypeError) as error:
            shown = readable(formula).replace("{", "").replace("}", "")
            if isinstance(error.__cause__, NameError):
                raise self._unknown(error.__cause__.name or shown, shown) from None
            raise PSTRError(f"Cannot compute {shown}: {readable(str(error).splitlines()[0])}") from None
        self._specs.setdefault(formula, matrix.model_spec)
        columns = pd.DataFrame(matrix).drop(columns="Intercept", errors="ignore").rename(columns=readable)
        return columns.astype(float).reindex(range(len(rows)))

    def column(self, code: str) -> pd.Series:
        """The values of rewritten code that gives one column."""
        if _ALIAS.fullmatch(code):
            return self.inputs[readable(code)]
        matrix = self.matrix(f"{{{code}}}", self.complete(code))
        if matrix.shape[1] != 1:
            raise PSTRError(f"{readable(code)} must give one column of numbers, not {matrix.shape[1]}.")
        return matrix.iloc[:, 0]

    def _unknown(self, name: str, term: str) -> PSTRError:
        return PSTRError(
            f"{term} uses '{name}', which is not a column of the data. {nearest(name, self._frame.columns)}"
        )

    def _input(self, label: str, values: Any) -> ast.Name:
        self.inputs[label] = pd.Series(values)
        return ast.Name(alias(label))

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        """A column, perhaps with dots in its name as is usual in R."""
        written = ast.unparse(node)
        if not _ALIAS.fullmatch(written) and written not in self._frame.columns:
            return self.generic_visit(node)
        name = find(self._frame, readable(written), "The formula")
        column = self._frame[name]
        if name in self.inputs and not self._numbers_only:
            return ast.Name(alias(name))
        as_numbers = self._numbers_only or column.dtype.kind in "bf"
        return self._input(name, numeric(column, name) if as_numbers else np.asarray(column))

    visit_Attribute = visit_Name

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if not isinstance(node.func, ast.Name):
            return self.generic_visit(node)
        function = node.func
        if function.id not in ("lag", "diff"):
            node.func = ast.Constant(None)  # a column may have the name of a function
            self.generic_visit(node)
            node.func = function
            return node
        periods, numbers_only = _periods(node), self._numbers_only
        self._numbers_only = not re.search(r"['\"]", ast.unparse(node))
        inner = ast.unparse(self.visit(node.args[0]))
        values, self._numbers_only = numeric(self.column(inner), readable(inner)), numbers_only
        label = f"{function.id}({readable(inner)}{f', {periods}' if periods != 1 else ''})"
        earlier = self._keys.earlier(periods)
        lagged = np.where(earlier >= 0, values[earlier], np.nan)
        return self._input(label, lagged if function.id == "lag" else values - lagged)


def _periods(call: ast.Call) -> int:
    """The k of lag(x, k=1)."""
    given = [*call.args[1:], *(keyword.value for keyword in call.keywords)]
    k: Any
    try:
        (k,) = map(ast.literal_eval, given) if given else (1,)
    except ValueError:
        k = None
    if not call.args or not is_whole(k) or any(keyword.arg != "k" for keyword in call.keywords):
        raise PSTRError(f"Cannot read {readable(ast.unparse(call))}. Write lag(x), or lag(x, k) with k a whole number.")
    return int(k)
