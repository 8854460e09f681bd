"""Progress, warnings and errors on standard error, in plain words."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any

import typer

from pypstr.cli.flags import flag_of
from pypstr.cli.keywords import with_flags
from pypstr.errors import PSTRError
from pypstr.notes.listening import caught


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def plain_messages(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each warning shown once, and with exit status 2 and no traceback after bad input."""
    flags = {*map(flag_of, inspect.signature(command).parameters)}

    @functools.wraps(command)
    def run(**options: Any) -> None:
        say_once = functools.cache(say)
        with caught(UserWarning, RuntimeWarning, tell=lambda text: say_once(f"Warning: {text}")):
            try:
                command(**options)
            except PSTRError as error:
                say(f"Error: {with_flags(str(error), flags)}")
                raise typer.Exit(2) from None

    return run
