"""The operators of a formula. formulaic expands them; here each is checked first."""

import copy
from collections.abc import Callable
from typing import Any

from pypstr.data.terms import habits, limits
from pypstr.data.terms.habits import shown, unreadable
from pypstr.data.terms.names import without_strings
from pypstr.errors import PSTRError
from pypstr.notes.kind import Note
from pypstr.notes.terms import NESTED_NOT_DIVIDED, NOTHING_REMOVED

# A side of a formula is a list of terms, and a term the expressions that are multiplied. The constant has none.
Side = list[tuple[str, ...]]

_EXAMPLE = 'Write it as "y ~ x1 + x2", or "y ~ x1 + x2 | x1" if only x1 switches.'
# formulaic makes every ordered product before it drops the repeated ones.
_MOST_PRODUCTS = 50_000


def sides(code: str) -> tuple[list[Side], list[Note]]:
    """The two or three sides of an aliased formula, and notes on operators that may not do what was meant."""
    from formulaic import Formula
    from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver

    notes: list[Note] = []

    class Resolver(DefaultOperatorResolver):
        @property
        def operators(self) -> list[Any]:
            return [_checked(operator, notes) for operator in super().operators]

    _check_dependent(code)
    try:
        parser = DefaultFormulaParser(operator_resolver=Resolver(), include_intercept=False)
        parsed: Any = Formula(code, _ordering="none", _parser=parser)
    except PSTRError as error:
        raise PSTRError(f"Cannot read {shown(code)!r}. {error}") from None
    except (RecursionError, MemoryError):
        raise limits.too_deep(code) from None
    except Exception:  # formulaic's parser fails in many ways on text that is no formula
        raise unreadable(code, f"{_EXAMPLE} Put a name with spaces or signs in `backticks`.") from None
    right = getattr(parsed, "rhs", ())
    found: list[Any] = [getattr(parsed, "lhs", None), *(right if isinstance(right, tuple) else [right])]
    if len(found) not in (2, 3) or isinstance(found[0], tuple):
        raise unreadable(code, _EXAMPLE)
    terms = [[() if str(term) == "1" else tuple(str(one.expr) for one in term.factors) for term in s] for s in found]
    return terms, notes


def outside_brackets(code: str) -> str:
    depth, kept = 0, []
    for letter in without_strings(code):
        depth += (letter in "([{") - (letter in ")]}")
        kept.append(letter if depth == 0 else "")
    return "".join(kept)


def _check_dependent(code: str) -> None:
    """R computes what is left of the tilde. formulaic would read y - z as y without the term z."""
    left, tilde, _ = code.partition("~")
    if left.strip().startswith("(") and outside_brackets(left).strip() == ")":
        left = left.strip()[1:-1]
    if tilde and set(outside_brackets(left)) & set("-*/^"):
        raise PSTRError(f"Arithmetic in the dependent variable goes inside I(), as in I({shown(left.strip())}).")


def _checked(operator: Any, notes: list[Note]) -> Any:
    expand: Callable[..., Any] = operator.to_terms

    def to_terms(*operands: Any, **options: Any) -> Any:
        if operator.symbol == ".":
            raise PSTRError("A dot for all other columns would take in the keys and the candidates. List the terms.")
        if len(operands) == 2 and not operator.structural:
            _check(operator.symbol, *(list(map(_text, terms)) for terms in operands), notes=notes)
        terms = expand(*operands, **options)
        if not operator.structural:
            limits.check_terms(len(terms))
        return terms

    checked = copy.copy(operator)
    checked.to_terms = to_terms
    return checked


def _text(term: Any) -> str:
    return ":".join(str(factor.expr) for factor in term.factors)


def _check(symbol: str, left: list[str], right: list[str], *, notes: list[Note]) -> None:
    if symbol in ("**", "^"):
        if len(right) != 1 or not right[0].isdecimal():
            raise PSTRError(f"{habits.POWER} If this is fixest's combined effect, note the following. {habits.BAR}")
        if len(left) == 1 and int(right[0]) != 1:
            raise PSTRError(f"In a formula {symbol} crosses terms, and leaves a single one as it is. {habits.POWER}")
        if len(left) ** min(int(right[0]), 20) > _MOST_PRODUCTS or int(right[0]) > 20:
            limits.check_terms(float("inf"))
    elif symbol in ("*", ":"):
        if len(left) == 1 and left == right:
            raise PSTRError(f"In a formula a term times itself is that term. {habits.POWER}")
        if len(left) * len(right) > _MOST_PRODUCTS:
            limits.check_terms(float("inf"))
    elif symbol == "/" and len(left) == len(right) == 1 and "C(" not in left[0] + right[0]:
        notes.append(NESTED_NOT_DIVIDED(a=shown(left[0]), b=shown(right[0])))
    elif symbol == "-":
        present = [set(term.split(":")) for term in (*left, "0", "1")]
        notes += [NOTHING_REMOVED(term=shown(term)) for term in right if set(term.split(":")) not in present]
