"""One or several fits as a journal prints them: coefficients with standard errors in parentheses, and notes."""

from pypstr.report.journal.assembly import exhibit
from pypstr.report.journal.style import Style

__all__ = ["Style", "exhibit"]
