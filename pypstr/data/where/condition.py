"""The truth of a condition in each row."""

import ast
import math
import operator
from collections.abc import Callable, Iterable
from functools import cached_property, reduce

import numpy as np
import pandas as pd
from pandas.arrays import BooleanArray

from pypstr.arguments import nearest
from pypstr.core.linalg.arrays import Mask
from pypstr.data.keys import Keying, Keys
from pypstr.data.terms import limits
from pypstr.data.terms.habits import shown
from pypstr.data.terms.names import readable
from pypstr.data.where.columns import Column, Dates, Labels, Numbers, Value, among, typed
from pypstr.data.where.reading import HOW
from pypstr.errors import PSTRError

_Operators = dict[type, Callable[..., np.ndarray]]
_EQUALITY: _Operators = {ast.Eq: operator.eq, ast.NotEq: operator.ne}
_COMPARISONS = _EQUALITY | {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_ARITHMETIC: _Operators = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
_ARITHMETIC |= {ast.Mod: np.mod, ast.FloorDiv: np.floor_divide, ast.Pow: np.power}
_FUNCTIONS: dict[str, np.ufunc] = {"abs": np.abs, "log": np.log, "ln": np.log, "log10": np.log10, "exp": np.exp}
_FUNCTIONS |= {"sqrt": np.sqrt, "floor": np.floor, "mod": np.mod}
_OF_TEXT: dict[str, Callable[[str, str], bool]] = {"startswith": str.startswith, "endswith": str.endswith}
_OF_TEXT |= {"contains": operator.contains}
_UNDEFINED_AT_ZERO = (np.divide, np.floor_divide, np.log, np.log10)


class Condition:
    """Truth has three values: a comparison with a missing value is unknown, and so is its negation."""

    def __init__(self, frame: pd.DataFrame, keying: Keying) -> None:
        self._frame = frame
        self._keying = keying
        self._time = str(keying.labels(frame)[1].name)
        self._columns: dict[str, Column] = {}
        self._earlier: dict[int, np.ndarray] = {}

    def of_all(self, parts: Iterable[ast.expr]) -> BooleanArray:
        with np.errstate(all="ignore"):
            return reduce(operator.and_, map(self._truth, parts))

    def _truth(self, node: ast.expr) -> BooleanArray:
        match node:
            case ast.BoolOp(op, parts):
                return reduce(operator.and_ if isinstance(op, ast.And) else operator.or_, map(self._truth, parts))
            case ast.UnaryOp(ast.Not(), part):
                return ~self._truth(part)
            case ast.Compare(left, signs, others):
                # Each side is computed once, though it may serve two comparisons.
                truth, before = None, self._value(left)
                for sign, right in zip(signs, others, strict=True):
                    one, before = self._compared(before, sign, right, node)
                    truth = one if truth is None else truth & one
                return truth
            case ast.Call(ast.Name(name), [part, ast.Constant(str(text))], []) if name.lower() in _OF_TEXT:
                # To pandas, what `contains` looks for is a pattern, so only plain words mean the same here.
                plain = name != "contains" or not set(text) & set(r".^$*+?{}[]\|()")
                if plain and isinstance(column := self._value(part), Labels):
                    return _known(
                        column.by_row([_OF_TEXT[name.lower()](str(one), text) for one in column.labels]), column
                    )
            case ast.Call(ast.Name("isfinite"), [part], []) if np.ndim(numbers := self._number(part)):
                return _known(np.asarray(np.isfinite(numbers)))
            case ast.Call(ast.Name("missing"), [part], []) if isinstance(column := self._value(part), Column):
                # To Stata, empty text is missing.
                empty = isinstance(column, Labels) and column.by_row([one == "" for one in column.labels])
                return _known(column.missing | empty)
            case ast.Name() | ast.Call(ast.Name("lag")):
                dummy = self._value(node)
                if isinstance(dummy, Numbers) and np.isin(dummy.values[~dummy.missing], (0, 1)).all():
                    return _known(dummy.values == 1, dummy)
        raise _refused(node, "is no condition")

    def _compared(
        self, left: Column | Value, sign: ast.cmpop, node: ast.expr, whole: ast.expr
    ) -> tuple[BooleanArray, Column | Value]:
        """One comparison, and its right side."""
        if isinstance(sign, ast.In | ast.NotIn) and isinstance(left, Column):
            items = [self._value(one) for one in getattr(node, "elts", [node])]
            values = [item for item in items if not isinstance(item, Column)]
            if isinstance(node, ast.List | ast.Tuple | ast.Set) or values:
                hits = (among(*group) for group in left.keyed(values, ordered=False))
                found = _known(reduce(operator.or_, hits, np.zeros(len(left.missing), bool)), left)
                others = (_of_columns(left, ast.Eq(), item, whole) for item in items if isinstance(item, Column))
                found = reduce(operator.or_, others, found)
                return found if isinstance(sign, ast.In) else ~found, ""
        if isinstance(node, ast.Constant) and node.value is None and isinstance(left, Column):
            if not isinstance(sign, ast.Is | ast.IsNot | ast.Eq | ast.NotEq):
                raise _refused(whole, "orders a missing value")
            return _known(left.missing == isinstance(sign, ast.Is | ast.Eq)), ""
        right = self._value(node)
        if type(sign) in _COMPARISONS:
            compare, ordered = _COMPARISONS[type(sign)], type(sign) not in _EQUALITY
            if isinstance(left, Column) and isinstance(right, Column):
                return _of_columns(left, sign, right, whole), right
            if isinstance(left, Column) and not isinstance(right, Column):
                ((keys, (value,)),) = left.keyed([right], ordered)
                return _known(compare(keys, value), left), right
            if isinstance(right, Column) and not isinstance(left, Column):
                ((keys, (value,)),) = right.keyed([left], ordered)
                return _known(compare(value, keys), right), right
        raise _refused(whole, "does not compare a column with a value")

    def _value(self, node: ast.expr) -> Column | Value:
        match node:
            case ast.Constant(str() | int() | float() as value):
                return int(value) if isinstance(value, bool) else value
            case ast.Name(name):
                return self._column(readable(name))
            case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
                return -number
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, part):
                return self._computed(np.negative if isinstance(sign, ast.USub) else np.positive, [part], node)
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                return self._computed(_ARITHMETIC[type(sign)], [left, right], node)
            case ast.Call(ast.Name(name), parts, []) if name in _FUNCTIONS and len(parts) == _FUNCTIONS[name].nin:
                return self._computed(_FUNCTIONS[name], parts, node)
            case ast.Call(ast.Name("year" | "quarter" | "month" as name), [part], []):
                if isinstance(dates := self._value(part), Dates):
                    return _term(getattr(dates.values, name).to_numpy(float), dates.missing)
                raise _refused(part, "holds no dates")
            case ast.Call(ast.Name("lag" | "diff" as name), [part], []):
                return self._shifted(name, part, 1)
            case ast.Call(ast.Name("lag" | "diff" as name), [part, ast.Constant(int(k))], []) if (
                k <= limits.LONGEST_LAG
            ):
                return self._shifted(name, part, k)
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
                truth = self._truth(node)
                return _term(truth.to_numpy(float, na_value=np.nan))
        raise _refused(node, "is not allowed in a condition")

    def _number(self, node: ast.expr) -> np.ndarray | float:
        """Python's own floats take the precision of the column that they meet, as in pandas."""
        value = self._value(node)
        if isinstance(value, int | float):
            return float(value)
        if not isinstance(value, Numbers):
            raise _refused(node, "is no number")
        if value.values.dtype.kind == "f":
            return value.values
        if np.abs(figures := np.where(value.missing, np.nan, value.values)[~value.missing]).max(initial=0) >= 2**53:
            raise _refused(node, f"holds numbers such as {figures.max():.3g}, too long for exact arithmetic")
        return np.where(value.missing, np.nan, value.values)

    def _computed(self, function: Callable[..., np.ndarray], parts: list[ast.expr], node: ast.expr) -> Numbers | float:
        """The logarithm of 0 and a ratio to 0 are missing."""
        numbers = [self._number(part) for part in parts]
        result = function(*numbers)
        if not np.ndim(result):
            if not math.isfinite(result):
                raise _refused(node, "is no number")
            return float(result)
        undefined = reduce(operator.or_, map(np.isnan, numbers))
        return _term(result, undefined | (numbers[-1] == 0) if function in _UNDEFINED_AT_ZERO else undefined)

    def _shifted(self, function: str, node: ast.expr, periods: int) -> Numbers:
        if not isinstance(values := self._number(node), np.ndarray):
            raise _refused(node, "has no lag")
        if periods not in self._earlier:
            self._earlier = {periods: self._keys.earlier(periods)}
        earlier = self._earlier[periods]
        return _term(values[earlier] if function == "lag" else values - values[earlier], earlier < 0)

    @cached_property
    def _keys(self) -> Keys:
        return self._keying.keys(self._frame)

    def _column(self, name: str) -> Column:
        if name in self._columns:
            return self._columns[name]
        frame = self._frame
        names = [*frame.columns, *(level for level in frame.index.names if level and level not in frame.columns)]
        if names.count(name) != 1:
            hint = f"Text goes in quotes, as in country == '{shown(name)}'. {nearest(shown(name), map(str, names))}"
            raise PSTRError(
                f"where uses '{shown(name)}', which is {'not one column' if name in names else 'no column'}. {hint}"
            )
        column = frame[name] if name in frame.columns else frame.index.get_level_values(name).to_series()
        return self._columns.setdefault(name, typed(column, name, name == self._time))


def _of_columns(left: Column, sign: ast.cmpop, right: Column, whole: ast.expr) -> BooleanArray:
    compare = _COMPARISONS[type(sign)]
    if isinstance(left, Labels) and isinstance(right, Labels):
        if type(sign) not in _EQUALITY and not (left.ranked and right.ranked and left.labels == right.labels):
            raise _refused(whole, "orders text")
        places = {label: at for at, label in enumerate(left.labels)}
        return _known(compare(left.codes, right.by_row([places.get(one, -1) for one in right.labels])), left, right)
    if isinstance(left, Labels) or isinstance(right, Labels) or type(left) is not type(right):
        raise _refused(whole, "compares columns of different kinds")
    if isinstance(left, Dates) and isinstance(right, Dates) and (left.values.tz is None) != (right.values.tz is None):
        raise PSTRError(
            f"where compares {left.name} with {right.name}, but only one has a time zone. Give the other one too, or "
            "take it off with .dt.tz_localize(None)."
        )
    return _known(compare(left.values, right.values), left, right)


def _term(values: np.ndarray, undefined: Mask | bool = False) -> Numbers:
    values = np.where(undefined, np.nan, values)
    return Numbers("The term", values, np.isnan(values))


def _known(truth: Mask, *columns: Column) -> BooleanArray:
    """Unknown where one of the columns is missing."""
    return BooleanArray(truth, reduce(operator.or_, (one.missing for one in columns), np.zeros(len(truth), bool)))


def _refused(node: ast.expr, why: str) -> PSTRError:
    return PSTRError(f"where: {shown(ast.unparse(node))} {why}. {HOW}")
