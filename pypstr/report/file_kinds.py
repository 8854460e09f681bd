"""An output never replaces a file of another kind, whatever its name: a slip of the hand must not cost the data."""

import contextlib
import io
import re
import zipfile
from collections import Counter
from pathlib import Path

from pypstr.data.files.sources import was_read
from pypstr.errors import PSTRError

_HEAD = 1 << 16
_TEXT, _PAGE, _DATA, _TYPESET = "other text", "a web page", "a table of data", "a typeset table"
_BINARY, _WORKBOOK, _WORD = "data or a document", "a workbook", "a Word document"
_SIGNS = {
    "an image": rb"\x89PNG|%PDF|(?s:.{0,400})<svg",
    _PAGE: rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|meta|table|div|section|style|h\d|p\b)",
    _BINARY: rb"(?s)<stata_dta>|PAR1|\x1f\x8b|(RD[AX]\d\n)?[AX]\n[\d\0]|.*\0",
    _TYPESET: rb"(?s).*(\\begin\{tab|\n[ |:]*(---|===|\xe2\x94\x80))",
}
# What each ending stands for. A file with such a name that holds other text is taken for an earlier output.
_ENDINGS = {".html": _PAGE, ".htm": _PAGE, ".csv": _DATA, ".xlsx": _WORKBOOK, ".docx": _WORD}
_ENDINGS |= dict.fromkeys((".txt", ".md", ".tex"), _TYPESET) | dict.fromkeys((".png", ".pdf", ".svg"), "an image")
_ALIGNED = re.compile(rb"\S {2,}\S|^\||&.*\\\\$|[a-z]+ [a-z]+ [a-z]+ [a-z]+ ")
_LONG_RUN = 40
_NUMBER = re.compile(rb"(?<![\w.])-?\d+(?:\.\d+)?(?![\w.])")


def refuse_other_kind(path: Path, content: bytes | None = None) -> None:
    """Without the `content` to come, its kind is taken from the ending."""
    if not path.is_file() or not path.stat().st_size:
        return
    if was_read(path):
        raise PSTRError(
            f"'{path}' holds the data that were read, which this output would overwrite. Choose another name."
        )
    with path.open("rb") as file:
        head = file.read(_HEAD)
    old, detail = _kind(head, path)
    ending = _ENDINGS.get(path.suffix.lower())
    new, new_detail = (ending, detail) if content is None else _kind(content[:_HEAD], io.BytesIO(content))
    earlier_output = ending and new in (ending, _TEXT) and old in (_TEXT, _TYPESET, _PAGE)
    if earlier_output or ((old, detail) == (new, new_detail) and old != _TEXT):
        return
    held = f"{old} whose first sheet is {detail!r}" if old == _WORKBOOK else old
    raise PSTRError(f"'{path}' holds {held}, which this output would overwrite. Choose another name, or delete it.")


def _kind(head: bytes, whole: Path | io.BytesIO) -> tuple[str, str]:
    """Also what tells two of a kind apart: a workbook's first sheet, or the separator of data."""
    if head.startswith(b"PK\x03\x04"):
        with contextlib.suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(whole) as archive:
            if "word/document.xml" in archive.namelist():
                return _WORD, ""
            with archive.open("xl/workbook.xml") as book:
                sheet = re.search(rb'sheet [^>]*?name="([^"]*)', book.read(_HEAD))
            return _WORKBOOK, sheet[1].decode(errors="replace") if sheet else ""
        return _BINARY, ""
    kind = next((kind for kind, sign in _SIGNS.items() if re.match(sign, head)), _TEXT)
    separator = _separator_of_data(head, ruled=kind == _TYPESET) if kind in (_TEXT, _TYPESET) else None
    return (kind, "") if separator is None else (_DATA, separator)


def _separator_of_data(head: bytes, ruled: bool) -> str | None:
    """What splits most lines alike, or those of a long run. Data may have an underlined title, or pages of notes."""
    lines = [line.strip(b" ") for line in re.sub(rb'"[^"\n]*"', b"0", head).splitlines() if line.strip()]
    # Our own tables have rules too, but they line their cells up, and a long one has standard errors in brackets.
    like_ours = ruled and (len(lines) <= 2 * _LONG_RUN or re.search(rb"[(\[]\W{0,5}\d", head))
    figures = [line for line in lines if _NUMBER.search(line) and not (like_ours and _ALIGNED.search(line))]
    enough = min(len(lines) / 2 - 1, _LONG_RUN)
    for separator in (b"\t", b";", b",", b"|", None):
        widths = Counter(len(line.split(separator)) for line in figures)
        if any(width > 1 and count > max(enough, 2 * ruled) for width, count in widths.items()) and len(lines) > 1:
            return (separator or b" ").decode()
    one_series = sum(bool(_NUMBER.fullmatch(line)) for line in figures) > max(enough, 2)
    return "," if one_series else None
