"""Warnings about plots."""

from pypstr.notes.kind import Kind

NO_FONT = Kind("no-font", "No installed font has '{letters}', so plots show boxes.", "Install one, such as Noto Sans.")
