"""The `PSTR` class. Its steps, R's result fields, post-estimation and display each have a file."""

from pypstr.model.base import results_of
from pypstr.model.pstr import PSTR

__all__ = ["PSTR", "results_of"]
