"""Printing, tables and the report. What renders them is imported on use, to keep `import pypstr` quick."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pypstr.arguments import as_list, flag
from pypstr.errors import PSTRError
from pypstr.model.base import HasResults, results_of
from pypstr.notes.kind import warn
from pypstr.notes.specification import SAME_MODEL
from pypstr.report.files import write_atomically

if TYPE_CHECKING:
    from pypstr.companions.threshold.fit import ThresholdFit
    from pypstr.findings.finding import Finding
    from pypstr.report.printout import Summary


class Display(HasResults):
    def print(self, mode: Any = "summary", format: str = "simple", digits: int = 4) -> None:
        """Print sections: "summary", "tests", "estimates", "evaluation" or "all", a prefix, or a list of them.

        `format` is "simple", "pipe" (Markdown) or "latex". As in R, `digits` counts the significant digits of
        estimates and the decimals of tests. Every warning is repeated at the end.
        """
        from pypstr.report import printout

        render = printout.FORMATS[printout.one_of(format, "format", printout.FORMATS)]
        blocks = printout.printout(self._results, printout.sections_meant(mode), printout.checked_digits(digits))
        print(printout.for_stdout(blocks, render))

    def summary(self, *, digits: int = 4) -> "Summary":
        """All that has been computed, to print or to show in a notebook. It has `as_text`, `as_latex` and others."""
        from pypstr.report import printout

        return printout.Summary(tuple(printout.overview(self._results, printout.checked_digits(digits))))

    def to_dict(self) -> dict[str, Any]:
        """The results in types that `json.dumps` takes, with None for NaN. It has nothing that grows with the rows."""
        from pypstr.report import record

        return record.as_dict(self._results)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        diagnostics: "bool | Iterable[Finding]" = False,
        threshold: "bool | ThresholdFit" = False,
    ) -> Path:
        """Write one self-contained HTML file: the finding, the data, all that has been computed, plots and the calls.

        `diagnostics=True` also runs the companion tests and rival models. Findings already computed do as well.
        `threshold` adds a section on the threshold model: give one from `alternatives.threshold_model`, or True.
        """
        from pypstr.report import document, export

        export.check_report_path(path)
        page = document.report(self._results, self._findings(diagnostics), self._threshold(threshold))
        return write_atomically(path, page.encode())

    def _threshold(self, threshold: Any) -> "ThresholdFit | None":
        from pypstr.companions.threshold.fit import ThresholdFit, is_of
        from pypstr.companions.threshold.model import threshold_model
        from pypstr.findings.candidate import best_candidate
        from pypstr.report import record

        if isinstance(threshold, ThresholdFit):
            if not is_of(threshold, self._results):
                raise PSTRError(
                    "threshold is of a model with other data, variables or options. Give threshold_model of this "
                    "model, or write the other's own page with its report()."
                )
            return threshold
        if not flag(threshold, "threshold"):
            return None
        seed = next(iter(record.seeds_used(self._results)), None)
        return threshold_model(self._results, best_candidate(self._results).name, trim=0.05, seed=seed)

    def _findings(self, diagnostics: Any) -> "list[Finding]":
        if not isinstance(diagnostics, Iterable) and not diagnostics:
            return []
        from pypstr.findings.battery import run_all
        from pypstr.findings.finding import Finding
        from pypstr.report import record

        if not isinstance(diagnostics, Iterable):
            # With the analysis's own seed, the same calls write the same report.
            return list(run_all(self._results, next(iter(record.seeds_used(self._results)), None)))
        findings = list(diagnostics)
        if not all(isinstance(finding, Finding) for finding in findings):
            raise PSTRError(f"diagnostics must be True or False, not a {type(diagnostics).__name__} of other things.")
        return findings

    def __str__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def __repr__(self) -> str:
        from pypstr.report import printout

        return printout.one_line(self._results)


def table(
    models: Any,
    format: str | None = None,
    *,
    path: str | os.PathLike[str] | None = None,
    caption: str = "",
    digits: int = 3,
    differences: bool = False,
    omit: Any = None,
    warnings: bool = True,
    at: Any = None,
    labels: Mapping[str, str] | None = None,
    label: str | None = None,
    stars: Any = True,
) -> Any:
    """A journal's table of one fitted model, a list of them, or a dict of them by name, with a column per regime.

    A model may also be one from `alternatives.threshold_model`.

    `format` is "text", "markdown", "html" or "latex", which give a string, or "docx" ("word"), which gives bytes. By
    default it follows the ending of `path`, where the table is also written, and is otherwise "text". `differences`
    adds a column of each transition's own coefficients. `omit` names regressors to leave out, such as year dummies.
    `warnings=False` leaves the warnings out of the notes.
    """
    from pypstr.companions.threshold.fit import ThresholdFit
    from pypstr.report import export, journal, printout
    from pypstr.report.journal.style import checked_label, checked_labels, star_levels

    chosen = export.table_format(format, path)
    if isinstance(models, Mapping):
        named = [(str(name), model) for name, model in models.items()]
    else:
        listed = list(models) if isinstance(models, Iterable) and not hasattr(models, "columns") else [models]
        named = [(f"({number})" if len(listed) > 1 else "", model) for number, model in enumerate(listed, 1)]
    if not named:
        raise PSTRError("table needs at least one fitted model.")
    if len({id(model) for _, model in named}) < len(named):
        warn(SAME_MODEL())
    style = journal.Style(
        printout.checked_digits(digits),
        differences,
        warnings,
        [*map(str, as_list(() if omit is None else omit))],
        at=at,
        labels=checked_labels(labels),
        stars=star_levels(stars),
    )
    shown = [(name, model if isinstance(model, ThresholdFit) else results_of(model)) for name, model in named]
    exhibit = journal.exhibit(shown, str(caption or ""), style, checked_label(label))
    return export.table(exhibit, chosen, path)
