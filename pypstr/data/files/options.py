"""The options that settle what a file leaves open, and how messages name them."""

import shlex
from dataclasses import dataclass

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

    def __post_init__(self) -> None:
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
            raise PSTRError(f"Rows count from 1, as in {option('header_row', 1)}; {self.header_row!r} is no row.")


def option(name: str, value: str | int) -> str:
    """An option as Python and the command line spell it: decimal=',' (--decimal ,)."""
    flag = "--" + name.replace("_", "-")
    return f"{name}={value!r} ({flag if value is True else f'{flag} {shlex.quote(str(value))}'})"
