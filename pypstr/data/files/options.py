"""The options that settle what a file leaves open, and how messages name them."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pypstr.errors import PSTRError


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """See `read_panel`."""

    entity: str | None = None
    time: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    day_first: bool | None = None
    missing: tuple[str, ...] = ()
    pad_rows: bool = False
    names: tuple[str, ...] = ()
    reshape: bool = False
    variable: tuple[str, ...] = ()
    value: str | None = None
    keep: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("entity", "time", "value", "encoding"):
            if not isinstance(given := getattr(self, name), str | None):
                raise PSTRError(f"{name} is a name, in quotation marks, not {given!r}.")
        if self.names and self.header_row is not None:
            raise PSTRError("names is for a file with no row of names, and header_row for one that has it. Give one.")
        if self.decimal not in (None, ".", ","):
            raise PSTRError(f"The decimal mark is {option('decimal', '.')} or ',', not {self.decimal!r}.")
        mark = self.separator
        if mark is not None and not (
            isinstance(mark, str) and len(mark) == 1 and mark.isascii() and mark not in '"\r\n'
        ):
            raise PSTRError(
                f"The separator is one character or 'tab', such as {option('separator', ';')}, not {mark!r}."
            )
        if self.header_row is not None and not (isinstance(self.header_row, int) and self.header_row >= 1):
            raise PSTRError(
                f"Rows count from 1, as in {option('header_row', 1)}; {self.header_row!r} is no row. "
                f"If the file has no row of names, give {option('names', ('id', 'year', 'y'))}."
            )


def as_texts(given: Any) -> tuple[str, ...]:
    """None, one value or several, as text."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(str(one).strip() for one in (given if several else [] if given is None else [given]))


def option(name: str, value: Any) -> str:
    """An option as Python and the command line spell it: decimal=',' (--decimal ,)."""
    flag, typed = "--" + name.replace("_", "-"), str(value)
    if isinstance(value, tuple):
        value, typed = list(value), ",".join(value)
    elif isinstance(value, dict):
        typed = "=".join(*value.items())
    return f"{name}={value!r} ({flag if value is True else f'{flag} {shlex.quote(typed)}'})"
