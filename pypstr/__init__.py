"""Panel smooth transition regression."""

from pypstr.errors import PSTRError, PSTRWarning

__all__ = ["PSTRError", "PSTRWarning"]
