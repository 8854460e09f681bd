"""The table of warnings, from their catalogue in pypstr/notes."""

import re

from manual.reference import as_text
from pypstr.notes.catalogue import topics

_FIELD = re.compile(r"\{[^{}]*\}")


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
