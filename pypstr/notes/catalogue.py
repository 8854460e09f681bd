"""Every kind of warning, for the manual's table and for the tests of their wording."""

import pkgutil
import re
from importlib import import_module

from pypstr import notes
from pypstr.notes.kind import Kind


def topics() -> dict[str, list[Kind]]:
    """The kinds, under the first sentence of their module's docstring. Some that differ in detail share a code."""
    found: dict[str, list[Kind]] = {}
    for file in pkgutil.iter_modules(notes.__path__):
        module = import_module(f"{notes.__name__}.{file.name}")
        if kinds := [one for one in vars(module).values() if isinstance(one, Kind)]:
            found.setdefault(re.split(r"\.(?:\s|$)", module.__doc__ or "")[0], []).extend(kinds)
    return found
