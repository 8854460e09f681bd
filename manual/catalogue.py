"""The table of warnings, from their catalogue in pypstr/notes."""

import pkgutil
import re
from importlib import import_module

from manual.reference import as_text
from pypstr import notes
from pypstr.notes.kind import Kind

_FIELD = re.compile(r"\{[^{}]*\}")


def topics() -> dict[str, list[Kind]]:
    """The kinds of warning, under the first sentence of their module's docstring."""
    modules = [import_module(f"{notes.__name__}.{found.name}") for found in pkgutil.iter_modules(notes.__path__)]
    kinds = {
        re.split(r"\.(?:\s|$)", module.__doc__ or "")[0]: [
            one for one in vars(module).values() if isinstance(one, Kind)
        ]
        for module in modules
    }
    return {topic: listed for topic, listed in kinds.items() if listed}


def tables() -> str:
    parts = []
    for topic, kinds in topics().items():
        rows = [f"| `{kind.code}` | {_cell(kind.diagnosis)} | {_cell(kind.remedy)} |" for kind in kinds]
        parts.append(
            "\n".join([f"## {topic}\n", "| Code | It says | Remedy |", "| --- | --- | --- |", *dict.fromkeys(rows)])
        )
    return "\n\n".join(parts)


def _cell(template: str) -> str:
    if template and not re.search(r"\w", _FIELD.sub("", template)):
        return "*Depends on the case.*"
    return as_text(_FIELD.sub("…", template))
