"""Printing, tables and the report."""

from typing import Any

from pypstr.model.base import HasResults
from pypstr.report import printout, record
from pypstr.report.printout import Summary


class Display(HasResults):
    def print(self, mode: Any = "summary", format: str = "simple", digits: int = 4) -> None:
        """Print sections: "summary", "tests", "estimates", "evaluation" or "all", a prefix, or a list of them.

        `format` is "simple", "pipe" (Markdown) or "latex". As in R, `digits` counts the significant digits of
        estimates and the decimals of tests. Every warning is repeated at the end.
        """
        render = printout.FORMATS[printout.one_of(format, "format", printout.FORMATS)]
        blocks = printout.printout(self._results, printout.sections_meant(mode), printout.checked_digits(digits))
        print(printout.for_stdout(blocks, render))

    def summary(self, *, digits: int = 4) -> Summary:
        """All that has been computed, to print or to show in a notebook. It has `as_text`, `as_latex` and others."""
        sections = printout.computed(self._results)
        return Summary(tuple(printout.printout(self._results, sections, printout.checked_digits(digits))))

    def to_dict(self) -> dict[str, Any]:
        """The results in types that `json.dumps` takes, with None for NaN. It has nothing that grows with the rows."""
        return record.as_dict(self._results)

    def __str__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def __repr__(self) -> str:
        return printout.one_line(self._results)
