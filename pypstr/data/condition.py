"""A condition on rows, such as `year >= 1990 and country != 'LUX'`. It is read node by node, and never run as code."""

import ast
import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from pypstr.arguments import nearest
from pypstr.data.keys import Keying, positions_beside
from pypstr.data.terms import limits
from pypstr.data.terms.names import Names, readable
from pypstr.errors import PSTRError

_Operators = dict[type, Callable[..., Any]]
_EQUALITY: _Operators = {ast.Eq: operator.eq, ast.NotEq: operator.ne}
_COMPARISONS = _EQUALITY | {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_ARITHMETIC: _Operators = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
_FUNCTIONS = {"abs": np.abs, "log": np.log, "exp": np.exp, "sqrt": np.sqrt}
# Stata's and R's signs. As words they bind less tightly than a comparison, which Python's & and | do not.
_SIGNS = {"&&": " and ", "&": " and ", "||": " or ", "|": " or ", "!": " not ", "~": " not ", "=": "==", "~=": "!="}
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[<>=!~]=|&&?|\|\|?|[!~=#]""")
_HOW = "Compare columns with numbers or quoted text, as in \"year >= 1990 and country not in ['LUX', 'IRL']\"."


def conjuncts(text: Any, frame: pd.DataFrame) -> list[ast.expr]:
    """The parts of a condition that `and` joins."""
    if not isinstance(text, str):
        raise PSTRError(f"where takes a condition as text, not a {type(text).__name__}. {_HOW}")
    limits.check_length(text)
    # Python would take what follows # for a comment, and cannot read a $.
    signs = _SIGNS | {"#": "$"}
    code = _TOKEN.sub(lambda found: signs.get(found[0], found[0]), Names(frame.columns).aliased(text))
    try:
        tree = ast.parse(code.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise PSTRError(f"where cannot read {text!r}. {_HOW} A name with spaces goes in `backticks`.") from None
    limits.check_tree(tree, code)
    return tree.body.values if isinstance(tree.body, ast.BoolOp) and isinstance(tree.body.op, ast.And) else [tree.body]


class Condition:
    """Truth has three values: a comparison with a missing value is unknown, and so is its negation."""

    def __init__(self, frame: pd.DataFrame, keying: Keying) -> None:
        self._frame, self._keying = frame, keying
        self._time = str(keying.labels(frame)[1].name)

    def of_all(self, parts: list[ast.expr]) -> pd.Series:
        return reduce(operator.and_, map(self.truth, parts))

    def truth(self, node: ast.expr) -> pd.Series:
        match node:
            case ast.BoolOp(op, parts):
                return reduce(operator.and_ if isinstance(op, ast.And) else operator.or_, map(self.truth, parts))
            case ast.UnaryOp(ast.Not(), part):
                return ~self.truth(part)
            case ast.Compare(left, signs, others):
                return reduce(operator.and_, map(self._compared, [left, *others], signs, others))
            case ast.Name() if (values := self._value(node)).dropna().isin([0, 1]).all():
                return (values == 1).astype("boolean").mask(values.isna())
        raise _refused(node, "is no condition")

    def _compared(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> pd.Series:
        if isinstance(sign, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple | ast.Set) and right.elts:
            among = reduce(operator.or_, (self._compared(left, ast.Eq(), one) for one in right.elts))
            return among if isinstance(sign, ast.In) else ~among
        whole, sides = ast.Compare(left, [sign], [right]), [self._value(left), self._value(right)]
        columns = [side for side in sides if isinstance(side, pd.Series)]
        if type(sign) not in _COMPARISONS or not columns:
            raise _refused(whole, "does not compare a column with a value")
        if len(columns) == 1:
            at = int(sides[1] is columns[0])
            sides[at], sides[1 - at] = self._alike(sides[at], sides[1 - at], type(sign) not in _EQUALITY)
        elif columns[0].dtype.kind != columns[1].dtype.kind and not all(map(_is_number, columns)):
            raise _refused(whole, "compares columns of different kinds")
        elif columns[0].dtype.kind == "O" and type(sign) not in _EQUALITY:
            raise _refused(whole, "orders text")
        unknown = reduce(operator.or_, (column.isna() for column in columns))
        return _COMPARISONS[type(sign)](*sides).astype("boolean").mask(unknown)

    def _alike(self, column: pd.Series, value: Any, ordered: bool) -> tuple[pd.Series, Any]:
        """A column and a value in a form in which they can be compared."""
        name = column.name or "The term"
        if _is_number(column):
            if isinstance(value, str):
                raise PSTRError(f"where: {name} holds numbers, so write {value!r} as a number, without quotes.")
            return column, value
        if column.dtype.kind == "M":  # '2000' and '2000-03' stand for all their days
            period = _period(value, name)
            return column.dt.tz_localize(None).dt.to_period(period.freq), period
        if column.isin([value]).any() and not ordered:
            return column, value
        labels = [str(label) for label in column.dropna().unique()]
        if name == self._time and column.isin([value]).any():
            positions, (position,) = positions_beside(column, pd.Index([value]))
            return pd.Series(positions), position
        if ordered and name != self._time:
            raise PSTRError(f"where: {name} holds text, which has no order. Compare it with ==, != or in.")
        raise PSTRError(f"where: column '{name}' has no value {value!r}. {nearest(value, labels)}")

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(str() | int() | float() as value):
                return value
            case ast.Name(name):
                return self._column(readable(name))
            case ast.UnaryOp(ast.USub(), part):
                return -self._number(part)
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                return _finite(_ARITHMETIC[type(sign)], self._number(left), self._number(right))
            case ast.Call(ast.Name(name), [part], []) if name in _FUNCTIONS:
                return _finite(_FUNCTIONS[name], self._number(part))
            case ast.Call(ast.Name("lag" | "diff" as name), [part], []):
                return self._shifted(name, part, 1)
            case ast.Call(ast.Name("lag" | "diff" as name), [part, ast.Constant(int(k))], []) if (
                k <= limits.LONGEST_LAG
            ):
                return self._shifted(name, part, k)
        raise _refused(node, "is not allowed in a condition")

    def _number(self, node: ast.expr) -> Any:
        if not _is_number(value := self._value(node)):
            raise _refused(node, "is no number")
        return value.astype(float) if isinstance(value, pd.Series) else np.float64(str(+value))

    def _shifted(self, function: str, node: ast.expr, periods: int) -> pd.Series:
        if not isinstance(values := self._number(node), pd.Series):
            raise _refused(node, "has no lag")
        lagged = values.reindex(self._keying.keys(self._frame).earlier(periods)).reset_index(drop=True)
        return lagged if function == "lag" else values - lagged

    def _column(self, name: str) -> pd.Series:
        frame = self._frame
        names = [*frame.columns, *(level for level in frame.index.names if level and level not in frame.columns)]
        if names.count(name) != 1:
            hint = f"Text goes in quotes, as in country == '{name}'. {nearest(name, map(str, names))}"
            raise PSTRError(
                f"where uses '{name}', which is {'not one column' if name in names else 'no column'}. {hint}"
            )
        column = frame[name] if name in frame.columns else frame.index.get_level_values(name).to_series()
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.start_time
        values = pd.Series(column.astype(object).to_numpy(), name=name).mask(column.isna().to_numpy(), np.nan)
        if column.dtype == np.float32:  # so that x == 0.1 holds where 0.1 was stored
            return values.astype(np.float32)
        is_date = pd.api.types.infer_dtype(values) in ("date", "datetime")
        return pd.to_datetime(values) if is_date else values.infer_objects()


def _period(value: Any, name: Any) -> pd.Period:
    try:
        if re.match(r"\d{4}(\D|$)", str(value)) and not isinstance(value, float):
            return pd.Period(str(value))
    except ValueError:
        pass
    raise PSTRError(f"where: {name} holds dates. Write one as 1990, '1990Q2' or '1990-04-30', not {value!r}.")


def _is_number(value: Any) -> bool:
    return value.dtype.kind in "biuf" if isinstance(value, pd.Series) else not isinstance(value, str)


def _finite(function: Callable[..., Any], *values: Any) -> Any:
    """The logarithm of 0 and a ratio to 0 are missing."""
    with np.errstate(all="ignore"):
        result = function(*values)
    return result.where(np.isfinite(result)) if isinstance(result, pd.Series) else result


def _refused(node: ast.expr, why: str) -> PSTRError:
    return PSTRError(f"where: {readable(ast.unparse(node))} {why}. {_HOW}")
