"""Every kind of warning, for the manual's table and for the tests of their wording."""

import importlib
import pkgutil
import re
from typing import NamedTuple

import pypstr.notes
from pypstr.notes.kind import Kind


class Entry(NamedTuple):
    """`topic` is the summary of the kind's file. An ellipsis stands for whatever differs from case to case."""

    topic: str
    code: str
    diagnosis: str
    remedy: str
    rank: int


def catalogue() -> list[Entry]:
    """By topic, and within one as its file has them. Kinds that differ only in detail share a code."""
    names = (found.name for found in pkgutil.iter_modules(pypstr.notes.__path__))
    modules = (importlib.import_module(f"pypstr.notes.{name}") for name in names)
    return [
        Entry(str(module.__doc__).rstrip("."), kind.code, _blanked(kind.diagnosis), _blanked(kind.remedy), kind.rank)
        for module in modules
        for kind in vars(module).values()
        if isinstance(kind, Kind)
    ]


def _blanked(template: str) -> str:
    return re.sub(r"\{[^{}]*\}", "…", template)
