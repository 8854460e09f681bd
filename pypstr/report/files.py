"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from pypstr.errors import PSTRError
from pypstr.report.file_kinds import refuse_other_kind


def write_atomically(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write beside the target and then rename, so that a failure leaves an earlier file as it was."""
    target = Path(path).expanduser()
    final = target.resolve()
    draft = _draft(final)
    try:
        if final.exists() and not final.is_file():
            raise PSTRError(f"Cannot write '{target}': it is a folder or a device. Give the name of a file.")
        refuse_other_kind(target, content)
        try:
            draft.write_bytes(content)
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise PSTRError(
            f"Cannot write '{target}': {error.strerror}. Check that its folder exists and that the file is not open."
        ) from None
    return target


def check_writable(path: Path) -> None:
    """Before the long work. It tries once: on Windows, `tempfile` repeats a refusal 2³¹ times. Raises OSError."""
    refuse_other_kind(path)
    draft = _draft(path.resolve())
    draft.touch(exist_ok=False)
    draft.unlink()


def _draft(final: Path) -> Path:
    return final.with_name(f".pypstr-{secrets.token_hex(6)}.part")
