"""Limits on terms, checked before the work that they guard."""

import ast
import math
from itertools import accumulate

from pypstr.arguments import within_size
from pypstr.data.terms.habits import shown
from pypstr.data.terms.names import without_strings
from pypstr.errors import PSTRError

MOST_CHARACTERS = 50_000
MOST_DEPTH = 200
MOST_TERMS = 2_000
# Of a polynomial or a spline.
MOST_DEGREE = 100
LONGEST_LAG = 100_000
_BASES = ("poly", "bs", "cr", "cc", "cs")


def check_length(text: str) -> None:
    if len(text) > MOST_CHARACTERS:
        raise PSTRError(
            f"A formula or term of {len(text):,} characters is above the limit of {MOST_CHARACTERS:,}. Compute the "
            "variables as columns of the data."
        )


def check_brackets(code: str) -> None:
    steps = ((letter in "([{") - (letter in ")]}") for letter in without_strings(code))
    if max(accumulate(steps), default=0) >= MOST_DEPTH:
        raise too_deep(code)


def too_deep(code: str) -> PSTRError:
    return PSTRError(
        f"{shown(code)} is above the limit of {MOST_DEPTH} operations within one another. Compute it as a column of "
        "the data."
    )


def check_terms(count: float) -> None:
    if count > MOST_TERMS:
        raise PSTRError(f"The formula expands beyond the limit of {MOST_TERMS:,} terms. Use fewer interactions.")


def check_columns(widths: dict[str, int], rows: int) -> None:
    """`widths` has the number of columns of each term."""
    if sum(widths.values()) > MOST_TERMS:
        widest = max(widths, key=widths.__getitem__)
        raise PSTRError(
            f"The terms make more than the limit of {MOST_TERMS:,} columns, and {shown(widest)} alone makes "
            f"{widths[widest]:,}. Use fewer categories; fixed effects need no dummies."
        )
    within_size(rows, sum(widths.values()))


def check_tree(tree: ast.AST, code: str) -> None:
    level = [tree]
    for _ in range(MOST_DEPTH + 2):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise too_deep(code)
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp | ast.Constant | ast.Call) and _size(node) > 1e300:
            raise PSTRError(f"{shown(code)} has a number or a list that is too large to compute.")
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            most = MOST_DEGREE if node.func.id in _BASES else MOST_TERMS if node.func.id == "hashed" else math.inf
            sizes = [*node.args[1:2], *(one.value for one in node.keywords if one.arg in ("degree", "df", "levels"))]
            if any(_size(size) > most for size in sizes):
                raise PSTRError(f"{shown(code)} asks for more than the limit of {most:,} columns. Ask for fewer.")


def _size(node: ast.AST) -> float:
    """A bound on arithmetic without columns, which Python would carry out exactly, however long it took. Else NaN."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(abs(number)) if abs(number) < 1e301 else math.inf
        case ast.UnaryOp(operand=operand):
            return _size(operand)
        case ast.Call(func=ast.Name(id="pow"), args=[left, right]):
            return _size(ast.BinOp(left, ast.Pow(), right))
        case ast.BinOp(left=left, op=operator, right=right):
            a, b = _size(left), _size(right)
            if isinstance(operator, ast.Pow | ast.LShift):
                base = a if isinstance(operator, ast.Pow) else 2 + a
                return math.inf if base > 1 and b * math.log10(base) > 300 else base**b if base > 1 else a + 0 * b
            if isinstance(operator, ast.Mult):
                repeats = max((n for n, other in ((a, right), (b, left)) if _is_sequence(other)), default=0)
                return math.inf if repeats > MOST_TERMS else a * b
            return a + b
    return math.nan


def _is_sequence(node: ast.AST) -> bool:
    return isinstance(node, ast.List | ast.Tuple) or isinstance(getattr(node, "value", None), str | bytes)
