"""Which format a table or a report is to have, and handing it over."""

import os
from pathlib import Path
from typing import Any

from pypstr import arguments
from pypstr.errors import PSTRError
from pypstr.report.blocks import Exhibit
from pypstr.report.files import write_atomically
from pypstr.report.formats import frame, html, latex, markdown, text, word, workbook
from pypstr.report.formats.characters import encodable

_RENDERERS = {"text": text.render, "markdown": markdown.render, "html": html.render, "latex": latex.render}
_BINARY = {"docx": word.render, "xlsx": workbook.render}
_FORMATS = (*_RENDERERS, *_BINARY, "frame")
_ENDINGS = {"txt": "text", "md": "markdown", "html": "html", "htm": "html", "tex": "latex", "docx": "docx"}
_ENDINGS["xlsx"] = "xlsx"
_ALIASES = _ENDINGS | {name: name for name in _FORMATS} | {"word": "docx", "simple": "text", "pipe": "markdown"}
_ALIASES |= {"excel": "xlsx", "dataframe": "frame"}
# Files that none of our formats is, and data that a slip of the hand should not overwrite.
_FOREIGN = ("pdf", "doc", "rtf", "odt", "xls", "csv", "dta", "sav", "rda", "rds", "parquet")


class _Printable(str):
    """A string that keeps every character, and yet prints where standard output lacks some."""

    def __str__(self) -> str:
        return encodable(super().__str__())


class _Html(_Printable):
    """A notebook shows it as a table."""

    def _repr_html_(self) -> str:
        return str.__str__(self)


def _ending(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise PSTRError(f"path must be the name of a file, not {type(path).__name__}.")
    return Path(path).suffix.lower().removeprefix(".")


def check_report_path(path: Any) -> None:
    if (ending := _ending(path)) in (*_FOREIGN, *_BINARY, "tex"):
        raise PSTRError(
            f"A report is an HTML file, so its name cannot end in .{ending}. Use .html. A browser prints it to PDF, "
            "and pypstr.table writes Word and LaTeX."
        )


def table_format(name: Any, path: Any) -> str:
    ending = None if path is None else _ending(path)
    if name is None and ending is not None and ending not in _ENDINGS:
        raise PSTRError(
            f"The name '{path}' does not tell the format. End it in .txt, .md, .html, .tex, .docx or .xlsx."
        )
    chosen = _ALIASES.get(str((ending or "text") if name is None else name).lower())
    if chosen is None:
        raise PSTRError(f"format must be one of {arguments.quoted(_FORMATS)}, not {name!r}.")
    if chosen == "frame" and path is not None:
        raise PSTRError("A frame is returned, not written. Leave out path, or leave out format and end it in .xlsx.")
    if ending in _FOREIGN or (ending in _ENDINGS and ending != chosen and (ending in _BINARY or chosen in _BINARY)):
        raise PSTRError(f"A table in format '{chosen}' cannot be written to a .{ending} file. Change the file's name.")
    return chosen


def table(exhibit: Exhibit, chosen: str, path: str | os.PathLike[str] | None) -> Any:
    if chosen == "frame":
        return frame.render(exhibit)
    content = _BINARY[chosen](exhibit) if chosen in _BINARY else _RENDERERS[chosen]([exhibit])
    if path is not None:
        # Opened on its own, a fragment of HTML has nothing else to tell a browser its encoding.
        start = '<meta charset="utf-8">\n' * (chosen == "html")
        write_atomically(path, content if isinstance(content, bytes) else f"{start}{content}\n".encode())
    return content if isinstance(content, bytes) else (_Html if chosen == "html" else _Printable)(content)
