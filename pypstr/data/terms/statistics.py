"""The parts of a term that depend on the whole sample, and so must not be computed again on other rows."""

import ast
from collections.abc import Callable
from typing import Any

import numpy as np

from pypstr.data.terms.names import ALIAS, alias, readable

# Each row's value depends on that row alone, or on what formulaic itself remembers of the first sample.
_FUNCTIONS = {
    "I",
    "C",
    "center",
    "scale",
    "standardize",
    "poly",
    "bs",
    "cr",
    "cc",
    "cs",
    "hashed",
    "abs",
    "round",
    "pow",
}
_FUNCTIONS |= {"log", "log10", "log2", "log1p", "exp", "exp10", "exp2", "sqrt", "sign", "asinh", "Treatment"}
_NUMPY = {"where", "clip", "round", "around", "select", "nan_to_num", "array", "asarray", "float64", "isclose"}
_METHODS = {
    "abs",
    "clip",
    "round",
    "astype",
    "where",
    "mask",
    "between",
    "fillna",
    "isna",
    "notna",
    "to_numpy",
    "values",
}
_METHODS |= {"add", "sub", "mul", "div", "pow", "mod", "eq", "ne", "lt", "le", "gt", "ge", "str", "dt"}
# The same, as long as what they look values up in is no column.
_LOOKUPS = {"isin", "map", "apply", "replace", "digitize", "interp"}


class Statistics(ast.NodeTransformer):
    """Replaces each part that gives no value per row, such as q.mean(), by an alias of its own text.

    `kept` gets its value. `unkept` lists the other parts that may look at other rows, such as q.rank().
    """

    def __init__(self, evaluate: Callable[[str], Any], rows: int) -> None:
        self._evaluate, self._rows = evaluate, rows
        self.kept: dict[str, Any] = {}
        self.unkept: list[str] = []

    def visit_Call(self, node: ast.Call | ast.Attribute | ast.Subscript) -> ast.AST:
        code = ast.unparse(node)
        if not ALIAS.search(code):
            return node
        if _is_row_wise(node):
            return self._row_wise(node)
        value = self._evaluate(code)
        if np.shape(value)[:1] == (self._rows,):
            self.unkept.append(readable(code))
            return node
        self.kept[alias(readable(code))] = value
        return ast.Name(alias(readable(code)))

    visit_Attribute = visit_Subscript = visit_Call

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        return self.visit_Call(node) if isinstance(node.op, ast.MatMult) else self.generic_visit(node)  # type: ignore[arg-type]

    def _row_wise(self, node: ast.AST) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in _LOOKUPS:
            tables = [*node.args[ast.unparse(node.func.value) == "np" :], *node.keywords]
            by_name = node.func.attr == "apply" and not any(isinstance(table, ast.Lambda) for table in tables)
            if by_name or any(
                found[0] not in self.kept for table in tables for found in ALIAS.finditer(ast.unparse(table))
            ):
                self.unkept.append(readable(ast.unparse(node)))
        return node


def _is_row_wise(node: ast.AST) -> bool:
    match node.func if isinstance(node, ast.Call) else node:
        case ast.Name(id=name):
            return name in _FUNCTIONS
        case ast.Attribute(value=ast.Name(id="np"), attr=name):
            function = getattr(np, name, None)
            return name in _NUMPY | _LOOKUPS or (isinstance(function, np.ufunc) and function.signature is None)
        case ast.Attribute(value=ast.Attribute(attr="str" | "dt")) | ast.Subscript(value=ast.Attribute(attr="str")):
            return True
        case ast.Attribute(attr=name):
            return name in _METHODS | _LOOKUPS
    return False
