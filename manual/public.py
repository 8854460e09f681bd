"""What is public, and its numpydoc docstrings. They are read from the live objects, which complete them on import."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

MODULES = ("pypstr", "pypstr.diagnostics", "pypstr.alternatives", "pypstr.simulation", "pypstr.timeseries")
_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


def names(module: str) -> dict[str, Any]:
    imported = import_module(module)
    return {name: getattr(imported, name) for name in imported.__all__}


def members(cls: Any) -> dict[str, Any]:
    """The methods and properties that we wrote, in the order of the source."""
    ours = [base for base in getattr(cls, "__mro__", ()) if base.__module__.startswith("pypstr")]
    found = {name: getattr(cls, name) for base in ours for name in vars(base) if not name.startswith("_")}
    return {name: one for name, one in found.items() if inspect.isroutine(one) or isinstance(one, property)}


def everything() -> Iterator[tuple[str, Any]]:
    """Each public function, class, method and property once, with its full name."""
    for module in MODULES:
        for name, one in names(module).items():
            if callable(one) and one.__name__ == name:
                yield f"{module}.{name}", one
                yield from ((f"{module}.{name}.{member}", value) for member, value in members(one).items())


def arguments(one: Any) -> list[inspect.Parameter]:
    """Without `self`, private fields, and the builtin signature of an exception."""
    if inspect.isclass(one) and not inspect.isfunction(one.__init__):
        return []
    parameters = inspect.signature(one).parameters.values()
    return [each for each in parameters if each.name != "self" and not each.name.startswith("_")]


def is_result(one: Any) -> bool:
    """A class that calls return and users never make."""
    return dataclasses.is_dataclass(one) and "Parameters" not in sections(one)


def sections(one: Any) -> dict[str, str]:
    """The text under each heading. What precedes the first is under ""."""
    parts = ["", *_HEADING.split(inspect.getdoc(one) or "")]
    return {heading: text.strip("\n") for heading, text in zip(parts[::2], parts[1::2], strict=True)}


def entries(section: str) -> list[tuple[list[str], str, str]]:
    """The names, the type and the description of each entry of a section such as Parameters."""
    found = []
    for entry in filter(str.strip, re.split(r"\n(?=\S)", section)):
        head, _, description = entry.partition("\n")
        listed, _, kind = head.partition(" : ")
        found.append(([name.strip(" *") for name in listed.split(",")], kind, " ".join(description.split())))
    return found
