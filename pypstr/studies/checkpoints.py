"""Finished chunks kept in a folder, from which an interrupted study goes on."""

import hashlib
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pypstr._version import __version__
from pypstr.errors import PSTRError
from pypstr.studies.experiment import Chunk
from pypstr.studies.replicates import Replicates


@dataclass(frozen=True)
class Checkpoints:
    """A file is named after all that decides its numbers, so no other seed, size or release can pick it up."""

    folder: Path

    @classmethod
    def of(cls, folder: Path) -> "Checkpoints":
        try:
            folder.expanduser().mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise PSTRError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
        return cls(folder.expanduser())

    def load(self, chunk: Chunk) -> Replicates | None:
        """None also if the file was cut short or damaged, which the archive's checksums show."""
        try:
            with zipfile.ZipFile(self._path(chunk)) as archive:
                names = archive.namelist()
                found = {name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name)) for name in names}
                return found if found and archive.testzip() is None else None
        except Exception:  # A damaged file can fail anywhere in the two readers.
            return None

    def save(self, chunk: Chunk, found: Replicates) -> None:
        path = self._path(chunk)
        try:
            np.savez(draft := path.with_suffix(".part.npz"), **found)  # type: ignore[arg-type]
            draft.replace(path)
        except OSError as error:
            raise PSTRError(f"Cannot write in {self.folder}: {error.strerror}. What it holds so far is kept.") from None

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / f"pypstr-{hashlib.sha256(f'{__version__} {chunk!r}'.encode()).hexdigest()[:32]}.npz"
