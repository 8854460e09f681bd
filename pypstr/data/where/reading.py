"""From a condition as users of pandas, R or Stata write it to a tree in one dialect."""

import ast
import re

import pandas as pd

from pypstr.data.terms import limits
from pypstr.data.terms.habits import shown
from pypstr.data.terms.names import STRING, Names, alias, readable
from pypstr.errors import PSTRError
from pypstr.notes.listening import caught

HOW = "Compare columns with numbers or quoted text, as in \"year >= 1990 and country not in ['LUX', 'IRL']\"."

# A list is looked up once, however long it is. Each other operation goes over all the rows.
_MOST_CHARACTERS, _MOST_OPERATIONS, _MOST_VALUES = 300_000, 1_000, 100_000
# As words, & and | bind less tightly than a comparison, which in Python they do not.
_SIGNS = {"&&": " and ", "&": " and ", "||": " or ", "|": " or ", "!": " not ", "~": " not ", "%in%": " in ", "^": "**"}
_SIGNS |= {"=": "==", "~=": "!=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "is.na": "isna"}
_SIGNS |= {"AND": "and", "OR": "or", "NOT": "not", "IN": "in", "TRUE": "True", "FALSE": "False"}
_SIGNS |= {"%%": "%", "%/%": "//", "is.nan": "isna", "is.finite": "isfinite", "as.Date": "Timestamp"}
_SIGNS |= {"#": "$"}  # Python would take what follows # for a comment, and cannot read a $.
_TOKEN = re.compile(
    rf"(?P<text>{STRING.pattern})|‘(?P<curly>[^‘’]*)’|“(?P<double>[^“”]*)”"
    r"|(?P<space>(?:\\(?=\r?\n)|\s)+)|(?<![\w.])(?P<first>\d{1,18}):(?P<last>\d{1,18})(?![\w.])"
    r"|(?<![\w.])(?P<date>(?:19|20)\d\d-[01]\d-[0-3]\d)(?![\w.])"
    r"|(?P<sign>[!~=>]?=|<) *\.(?!\w)|(?P<keyword>, *k *=(?!=))"
    r"|(?<![\w.])(?P<whole>\d{1,18})L\b|\b(?:is\.(?:nan?|finite)|as\.Date|AND|OR|NOT|IN|TRUE|FALSE)\b"
    r"|%(?:in|/)?%|<>|[<>=!~]=|&&?|\|\|?|[!~=#^≠≤≥−]"
)
_MISSING = {"isna": True, "isnull": True, "isnan": True, "notna": False, "notnull": False}
# They change nothing here. A list of an array's values prints as [np.int64(1), np.int64(2)].
_WRAPPERS = re.compile(r"I|list|Timestamp|to_datetime|str_|u?int(8|16|32|64)|float(32|64)")
_OPERATIONS = (ast.cmpop, ast.BinOp, ast.Call, ast.Not, ast.Attribute)


def conjuncts(text: object, frame: pd.DataFrame) -> list[ast.expr]:
    """The parts of a condition that `and` joins."""
    if not isinstance(text, str):
        raise PSTRError(f"where takes a condition as text, not a {type(text).__name__}. {HOW}")
    if len(text) > _MOST_CHARACTERS:
        raise _too_long(f"{_MOST_CHARACTERS:,} characters")
    code = _TOKEN.sub(_respelt, Names(frame.columns).aliased(text))
    try:
        with caught(SyntaxWarning, DeprecationWarning):  # of a backslash in text, which stays as it is
            tree = ast.parse(code.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise PSTRError(f"where cannot read {shown(text)!r}. {HOW} A name with spaces goes in `backticks`.") from None
    limits.check_tree(tree, code)
    dialects = _Dialects(set(frame.columns))
    body: ast.expr = dialects.visit(tree.body)
    nodes = list(ast.walk(body))
    operations = sum(isinstance(node, _OPERATIONS) for node in nodes)
    if max(operations, sum(isinstance(node, ast.Name) for node in nodes) / 2) > _MOST_OPERATIONS:
        raise _too_long(f"{_MOST_OPERATIONS:,} operations")
    return body.values if isinstance(body, ast.BoolOp) and isinstance(body.op, ast.And) else [body]


def _too_long(limit: str) -> PSTRError:
    return PSTRError(
        f"where is above the limit of {limit}. Use a list, as in id in [1, 2], or make a column that marks the rows."
    )


def _respelt(found: re.Match[str]) -> str:
    if found["text"]:
        return found[0]
    if found.lastgroup in ("curly", "double"):
        return repr(readable(found[found.lastgroup]))
    if found["first"]:  # R's 1990:2000
        first, last = sorted((int(found["first"]), int(found["last"])))
        return f"range({first}, {last + 1})"
    if found["sign"]:  # Stata's x < . and x == .
        return " is None" if found["sign"] in ("=", "==", ">=") else " is not None"
    if found["date"]:  # which Python would take for a subtraction
        return repr(found["date"])
    if found["whole"]:  # R's 1990L
        return found["whole"]
    return " " if found["space"] else "," if found["keyword"] else _SIGNS.get(found[0], found[0])


class _Dialects(ast.NodeTransformer):
    """Leaves functions without a module or an object before them, `x in [...]` and `x is None`."""

    def __init__(self, columns: set[str]) -> None:
        self._columns = columns
        self._values_left = _MOST_VALUES

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if (name := readable(ast.unparse(node))) in self._columns:
            return ast.Name(alias(name))
        match node:
            case ast.Attribute(ast.Attribute(column, "dt"), part):
                return ast.Call(ast.Name(part), [self.visit(column)], [])
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        match node.ops, node.comparators:
            case [ast.Eq() | ast.NotEq() as sign], [ast.List()]:  # as in pandas' query
                node.ops = [ast.In() if isinstance(sign, ast.Eq) else ast.NotIn()]
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node.func:
            case ast.Name(name) | ast.Attribute(ast.Name("np" | "pd"), name):
                arguments = node.args
            case ast.Attribute(ast.Attribute(column, "str"), name) | ast.Attribute(column, name):
                arguments = [column, *node.args]
            case _:
                return node
        return node if node.keywords else self._call(name, [self.visit(argument) for argument in arguments])

    def _call(self, name: str, arguments: list[ast.expr]) -> ast.expr:
        match name, arguments:
            case _, [column] if name in _MISSING:
                return ast.Compare(column, [ast.Is() if _MISSING[name] else ast.IsNot()], [ast.Constant(None)])
            case "missing" | "mi", [_, *_]:  # Stata's, of any of them
                return ast.BoolOp(ast.Or(), [ast.Call(ast.Name("missing"), [one], []) for one in arguments])
            case _, [ast.Constant() | ast.UnaryOp() | ast.List() | ast.Compare() as inner] if _WRAPPERS.fullmatch(name):
                if name == "I" or not any(isinstance(node, ast.Name) for node in ast.walk(inner)):
                    return inner
            case "between" | "inrange", [column, low, high]:
                return ast.Compare(low, [ast.LtE(), ast.LtE()], [column, high])
            case "isin" | "inlist", [column, *values] if values:
                return ast.Compare(column, [ast.In()], [_flat(values)])
            case "c", _:
                return _flat(arguments)
            case "range", [*ends] if 0 < len(ends) <= 3 and all(_is_whole(end) for end in ends):
                return self._range([ast.literal_eval(end) for end in ends])
            case "seq", [ast.Constant(int(first)), ast.Constant(int(last)), *step] if first <= last:
                if len(step) < 2 and all(isinstance(one, ast.Constant) and _is_whole(one) for one in step):
                    return self._range([first, last + 1, *map(ast.literal_eval, step)])
        return ast.Call(ast.Name(name), arguments, [])

    def _range(self, ends: list[int]) -> ast.List:
        if ends[2:] == [0]:
            raise PSTRError("where has a range with a step of 0. Give a step of 1 or more.")
        values = range(*ends)[: self._values_left + 1]
        self._values_left -= len(values)
        if self._values_left < 0:
            raise PSTRError(f"where has ranges of more than {_MOST_VALUES:,} values. Write 1 <= id <= 999999 instead.")
        return ast.List([ast.Constant(value) for value in values])


def _is_whole(node: ast.expr) -> bool:
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        node = node.operand
    return isinstance(node, ast.Constant) and type(node.value) is int


def _flat(nodes: list[ast.expr]) -> ast.List:
    return ast.List([one for node in nodes for one in getattr(node, "elts", [node])])
