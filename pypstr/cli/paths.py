"""The files that a command is to write, checked before the long work."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from pypstr.errors import PSTRError
from pypstr.report.files import check_writable


def checked_output(path: Path | None, flag: str, suffixes: Sequence[str], source: Path | None = None) -> Path | None:
    """The path, if a file with one of these suffixes can be written there without replacing the `source` of data."""
    if path is None:
        return None
    path = path.expanduser()
    try:
        if source is not None and source.exists() and path.exists() and path.samefile(source):
            raise PSTRError(f"{flag} {path} would overwrite the data. Choose another name.")
        if path.is_dir():
            raise PSTRError(f"{flag} {path} is a folder. Give a file name, such as {path / ('out' + suffixes[0])}.")
        if path.suffix.lower() not in suffixes:
            raise PSTRError(f"{flag} {path} must end in {' or '.join(suffixes)}.")
        if path.exists() and not os.access(path, os.W_OK):
            raise PSTRError(f"{flag} {path} is read-only. Choose another name.")
        check_writable(path)
    except OSError as error:
        raise PSTRError(f"{flag}: cannot write in {path.parent}: {error.strerror}. Choose another folder.") from None
    return path


def require_different(paths: Mapping[str, Path | None]) -> None:
    """Letter case does not tell names apart on Windows and macOS."""
    seen: dict[str, str] = {}
    for flag, path in paths.items():
        if path and (first := seen.setdefault(str(path.resolve()).casefold(), flag)) != flag:
            raise PSTRError(f"{first} and {flag} would both write {path}. Give each a file of its own.")
