"""Characters as a terminal sees them: their width, where a line may break, and what an encoding lacks."""

import re
import sys
import unicodedata
from collections.abc import Callable

WIDTH = 100
_STAND_INS = {"·": "*", "×": "x", "−": "-", "–": "-", "…": "...", "≤": "<=", "≥": ">=", "γ": "gamma", "δ": "delta"}


def columns(text: str) -> int:
    """A Chinese character takes two columns, and a combining accent none."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def printable(text: str) -> str:
    """Line breaks, which spreadsheet headers have, become spaces. Other control characters are spelt out."""
    text = re.sub("[\t-\r\x85\u2028\u2029]+", " ", text)
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], text)


def encodable(text: str) -> str:
    """What the encoding of standard output lacks is spelt out, as in \\u589e."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spelt(found: re.Match[str]) -> str:
        kept = found[0].encode(encoding, "backslashreplace").decode(encoding)
        return kept if kept == found[0] else _STAND_INS.get(found[0], kept)

    return re.sub("[^\x00-\x7f]", spelt, text)


def wrap(text: str, width: int, escape: Callable[[str], str] = str) -> list[str]:
    """Escaped lines of at most `width` columns, apart from the space that stays at the end of a line broken there.

    A word is cut only if it is longer than a line, and never inside an escape.
    """

    def fits(line: str) -> bool:
        return columns(escape(line.rstrip(" "))) <= width

    lines = [""]
    for word in re.findall(r"[^ ]+ *| +", text):
        for piece in [word] if fits(word) else word:
            if lines[-1] and not fits(lines[-1] + piece):
                lines.append("")
            lines[-1] += piece
    return [escape(line) for line in lines]


def fill(text: str, width: int, first: str = "", escape: Callable[[str], str] = str) -> list[str]:
    """Lines that hang from the prefix `first`."""
    lines = wrap(text, width - len(first), escape)
    return [((" " * len(first) if number else first) + line).rstrip() for number, line in enumerate(lines)]
