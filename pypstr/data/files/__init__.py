"""Files in, one DataFrame out."""

from pypstr.data.files.reading import read_panel

__all__ = ["read_panel"]
