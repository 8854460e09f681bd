"""Printing, plots and reports."""

from pypstr.model.base import HasResults


class Display(HasResults):
    pass
