"""A warning is a note with a stable code, one diagnosis and one remedy."""

import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pypstr.errors import PSTRWarning
from pypstr.notes.listening import is_heard

_PACKAGE = str(Path(__file__).parents[1])


class Note(str):
    """A warning's whole text. The `diagnosis` alone has no Python in it, and can stand under a journal's table."""

    kind: "Kind"
    diagnosis: str
    remedy: str
    about: str

    @property
    def code(self) -> str:
        return self.kind.code


@dataclass(frozen=True)
class Kind:
    """An entry of the catalogue. Its two texts are templates for `str.format`.

    A remedy names an option in both spellings, as in `factors="auto" (--factors auto)`. `explains` lists the codes of
    the notes that follow from this one. The lower its `rank`, the more it matters: 1 if the main finding is in doubt.
    """

    code: str
    diagnosis: str
    remedy: str
    explains: tuple[str, ...] = ()
    rank: int = 5

    def __call__(self, about: str = "", **facts: Any) -> Note:
        """A note `about` one part of a model, such as a transition, explains only notes about that part."""
        diagnosis, remedy = self.diagnosis.format(**facts), self.remedy.format(**facts)
        note = Note(f"{diagnosis} {remedy}".strip())
        note.kind, note.diagnosis, note.remedy, note.about = self, diagnosis, remedy, about
        return note


def diagnose(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Each note once, the weightiest first, without those that another explains."""
    distinct = list(dict.fromkeys(notes))

    def explained(note: Note) -> bool:
        causes = (other for other in distinct if other.about in ("", note.about) or not note.about)
        return any(note.code in cause.kind.explains for cause in causes)

    return tuple(sorted((note for note in distinct if not explained(note)), key=lambda note: note.kind.rank))


def weightiest(notes: Iterable[Note]) -> Note:
    return min(notes, key=lambda note: note.kind.rank)


def warn(note: Note) -> None:
    """Issue a PSTRWarning that points at the user's line, however deep the call."""
    if is_heard(note):
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(PSTRWarning(str(note), note.code), stacklevel=level)
