"""The table of warnings, from their catalogue in pypstr/notes."""

import re

from manual.reference import as_text
from pypstr.notes.catalogue import topics
from pypstr.notes.kind import Kind

_FIELD = re.compile(r"\{[^{}]*\}")


def tables() -> str:
    parts = []
    for topic, kinds in topics().items():
        rows = "\n".join(dict.fromkeys(map(_row, kinds)))
        parts.append(f"## {topic}\n\n| Code | Diagnosis, and *remedy* |\n| --- | --- |\n{rows}")
    return "\n\n".join(parts)


def _row(kind: Kind) -> str:
    diagnosis, remedy = _fixed_words(kind.diagnosis), _fixed_words(kind.remedy)
    return f"| `{kind.code}` | {diagnosis or 'The message gives the reason.'} {remedy and f'*{remedy}*'} |"


def _fixed_words(template: str) -> str:
    """Empty if all of the text is filled in when the warning is issued."""
    return as_text(_FIELD.sub("…", template)) if re.search(r"\w", _FIELD.sub("", template)) else ""
