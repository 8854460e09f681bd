"""What a command prints and writes. Paths are checked before the long work, and files are written last."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, ClassVar

import pandas as pd

from pypstr.cli.checks import CheckResults
from pypstr.cli.console import say
from pypstr.cli.flags import given, pieces, refuse, switch, valued
from pypstr.cli.paths import checked_output, require_different
from pypstr.cli.spreadsheet import table_bytes
from pypstr.cli.variables import labels_of, points_of
from pypstr.errors import PSTRError
from pypstr.findings.finding import as_text
from pypstr.findings.robustness.summary import as_table
from pypstr.model import PSTR, results_of
from pypstr.model.display import table
from pypstr.model.exporting import Keywords, checked_skip
from pypstr.report import printout
from pypstr.report.blocks import Paragraph
from pypstr.report.files import write_atomically
from pypstr.report.folder.writing import checked_folder
from pypstr.report.r_script import refuse_what_r_lacks, unclaimed_folder
from pypstr.report.record import strict

_EXCEL_ROWS = 1_048_575
_DIGITS = 4
_ENDINGS = {
    "report": (".html", ".htm"),
    "explore": (".html", ".htm"),
    "table": (".tex", ".docx", ".xlsx", ".html", ".htm", ".md", ".txt"),
    "coefficients": (".csv", ".xlsx"),
}
_TITLES = {"coefficients": "Coefficients", "long_run": "Long-run coefficients"}


@dataclass(frozen=True)
class Outputs:
    heading: ClassVar[str] = "Output"

    brief: Annotated[bool | None, switch("--brief/--full", "Print the answer alone, or all the results.")] = None
    report: Annotated[Path | None, valued("OUT.html", "Write a self-contained report.")] = None
    export: Annotated[Path | None, valued("DIR", "Write every table and figure, with a script that repeats them.")] = (
        None
    )
    skip: Annotated[list[str] | None, valued("TABLES", "Tables for --export not to compute, as in backtest.")] = None
    explore: Annotated[Path | None, valued("OUT.html", "Write a page with sliders for γ and c.")] = None
    to_r: Annotated[Path | None, valued("DIR", "Write the data and a script that repeats the steps in R.")] = None
    table: Annotated[Path | None, valued("OUT.tex", "Write a journal's table: .tex .docx .xlsx .html .md .txt")] = None
    labels: Annotated[list[str] | None, valued("NAME=TEXT", "A variable's name in tables; repeatable.")] = None
    caption: Annotated[str | None, valued("TEXT", "The table's caption.")] = None
    label: Annotated[str | None, valued("KEY", "The table's \\label in LaTeX.")] = None
    no_stars: Annotated[bool, switch("--no-stars", "Leave the stars out of tables.")] = False
    coefficients: Annotated[Path | None, valued("OUT.csv", "Write each row's slopes, as .csv or .xlsx.")] = None
    at: Annotated[
        list[str] | None, valued("VALUES", "Give the slopes at these values of q: 1.2,90% or, by name, q=1.2,90%.")
    ] = None
    by: Annotated[str | None, valued("entity|time", "Give the mean slopes of each individual or period.")] = None
    long_run: Annotated[bool, switch("--long-run", "With a lag of y, give the long-run slopes too.")] = False
    json: Annotated[bool, switch("--json", "Print the results as JSON.")] = False

    @property
    def paths(self) -> dict[str, Path | None]:
        return {f"--{name}": getattr(self, name) for name in _ENDINGS}

    @property
    def _skipped(self) -> list[str]:
        return [name for text in self.skip or [] for name in pieces(text)]

    def checked(self, source: Path | None = None) -> "Outputs":
        if self.json:
            refuse(given(self, "brief"), "--json always prints all the results.")
        if self.export is None:
            refuse(given(self, "skip"), "there is no --export.")
        else:
            checked_skip(self._skipped)
            checked_folder(self.export)
        if self.table is None:
            refuse(given(self, "caption", "label"), "there is no --table to write.")
            refuse(given(self, "labels", "no_stars") * (self.export is None), "there is no --table to write.")
        elif self.table.suffix.lower() != ".tex":
            refuse(given(self, "label"), "it is for a table in LaTeX. To rename a variable, the flag is --labels.")
        if self.at and self.by is not None:
            raise PSTRError(
                "Give --at or --by, not both: --at sets the transition variable, and --by averages over it."
            )
        paths: dict[str, Any] = {
            name: checked_output(getattr(self, name), f"--{name}", endings, source)
            for name, endings in _ENDINGS.items()
        }
        checked = replace(self, **paths)
        folders = {"--export": self.export, "--to-r": self.to_r}
        data = {flag: folder.expanduser() / "data.csv" for flag, folder in folders.items() if folder}
        require_different(checked.paths | data)
        return checked

    def check_against(self, model: PSTR) -> None:
        """What can be refused before the model is fitted."""
        panel = results_of(model).panel
        points_of(self.at, panel), labels_of(self.labels, panel)
        if self.to_r:
            refuse_what_r_lacks(results_of(model), {})
            unclaimed_folder(self.to_r)
        if self.by not in (None, "entity", "time", panel.entities.name, panel.periods.name):
            raise PSTRError(f"--by takes entity or time, not {self.by!r}.")
        every_row = self.coefficients and self.coefficients.suffix.lower() == ".xlsx" and not (self.at or self.by)
        if every_row and model.nobs > _EXCEL_ROWS:
            raise PSTRError(
                f"A sheet holds {_EXCEL_ROWS:,} rows of data, not {model.nobs:,}. Write a .csv file instead."
            )

    def deliver(self, stages: Iterator[CheckResults]) -> None:
        """Each result is printed when it is ready, so that a run that is stopped loses only what was under way."""
        found = next(stages)
        model = found.model
        at = points_of(self.at, results_of(model).panel)
        slopes = {}
        if self.at or self.by:
            slopes["coefficients"] = model.coefficients(at, self.by)
        if self.long_run:
            slopes["long_run"] = model.long_run(at or _low_and_high(model))
        if self.json:
            *_, found = found, *stages
            print(_as_json(found, slopes), flush=True)
        else:
            found = _print_in_turn(found, stages, slopes, bool(self.brief))
        self._write(found, at)

    def _write(self, found: CheckResults, at: Any) -> None:
        """Everything is computed before anything is written, so that a failure leaves earlier files as they were."""
        model = found.model
        rows = self.coefficients and table_bytes(model.coefficients(at, self.by), self.coefficients)
        if self.table:
            self._table(found, at, None)
        self.write_folder(model, found.seed, backtest=found.backtest_arguments)
        if self.report:
            model.report(self.report, diagnostics=found.findings, threshold=found.sharp or False)
            say(f"Wrote the report to {self.report}.")
        if self.table:
            self._table(found, at, self.table)
            say(f"Wrote the table to {self.table}.")
        if self.coefficients and rows:
            write_atomically(self.coefficients, rows)
            say(f"Wrote the coefficients to {self.coefficients}.")
        if self.explore and results_of(model).require_fit("--explore").transitions:
            say(f"Wrote the sliders to {model.explore(self.explore)}.")
        elif self.explore:
            say(f"Did not write {self.explore}: the model is linear, and has no γ or c to move.")
        if self.to_r:
            say(f"Wrote data.csv and model.R to {model.to_r(self.to_r)}.")

    def write_folder(
        self, model: PSTR, seed: int | None, backtest: Keywords | None = None, projections: Keywords | None = None
    ) -> None:
        if self.export is None:
            return
        say("Writing the folder, for which further tests are run and the model is fitted several times more.")
        panel = results_of(model).panel
        model.export(
            self.export,
            labels=labels_of(self.labels, panel),
            at=points_of(self.at, panel),
            stars=not self.no_stars,
            skip=self._skipped,
            backtest=backtest,
            projections=projections,
            seed=seed,
        )
        say(f"Wrote the tables, the figures and replicate.py to {self.export}. Start with its README.txt.")

    def _table(self, found: CheckResults, at: Any, path: Path | None) -> None:
        models = {"Smooth transition": found.model, "Threshold": found.sharp} if found.sharp else found.model
        labels = labels_of(self.labels, results_of(found.model).panel)
        table(
            models,
            path=path,
            caption=self.caption or "",
            at=at,
            labels=labels,
            label=self.label,
            stars=not self.no_stars,
        )


def _low_and_high(model: PSTR) -> Any:
    names = results_of(model).require_fit("--long-run").q_variables
    return dict.fromkeys(names, ("10%", "50%", "90%")) or ["10%", "50%", "90%"]


def _as_json(found: CheckResults, slopes: dict[str, pd.DataFrame]) -> str:
    record = found.model.to_dict()
    # The record has the rivals already.
    tables = slopes | {name: one for name, one in found.tables.items() if name not in record}
    record |= {name: strict(one.reset_index(allow_duplicates=True).to_dict("records")) for name, one in tables.items()}
    if found.intervals:
        record["intervals"] = {method: strict(one.to_dict("index")) for method, one in found.intervals.items()}
    if found.sharp:
        record["threshold"] = found.sharp.to_dict()
    if found.backtest is not None:
        record["backtest"] = strict(found.backtest.to_dict("index") | {"kept": found.backtest.attrs["kept"]})
    if found.findings:
        record["diagnostics"] = [finding.to_dict() for finding in found.findings]
    # Periods may be dates.
    return json.dumps(record, indent=2, allow_nan=False, default=str)


def _print_in_turn(
    found: CheckResults, stages: Iterator[CheckResults], slopes: dict[str, pd.DataFrame], brief: bool
) -> CheckResults:
    """Print the fit, then what each later stage adds, and last the verdict. Returns the last stage."""
    if brief:
        answer = printout.printout(results_of(found.model), [printout.ANSWER], _DIGITS)
        opening = printout.for_stdout(answer, printout.FORMATS["simple"])
        verdict = ""
    else:
        opening, verdict = printout.before_verdict(found.model.summary())
    print(opening, flush=True)
    printed: set[str] = set()
    for stage in chain([found], stages):
        for section in _sections(stage, slopes, brief):
            if section not in printed:
                print(f"\n{section}", flush=True)
                printed.add(section)
    if verdict:
        print(f"\n{verdict}", flush=True)
    return stage


def _sections(found: CheckResults, slopes: dict[str, pd.DataFrame], brief: bool) -> Iterator[str]:
    """What a flag asks for is printed even with the answer alone, but robustness then in a sentence."""
    for name, one in slopes.items():
        rows = one.reset_index(allow_duplicates=True).to_string(index=False, float_format="{:.4g}".format)
        yield f"{_TITLES[name]}\n\n{rows}"
    for name, one in found.tables.items():
        yield f"{name.capitalize()}\n\n{one.to_string(float_format='{:.4g}'.format)}"
    if (robustness := results_of(found.model).robustness) and brief:
        yield printout.for_stdout([Paragraph(robustness.summary)], printout.FORMATS["simple"])
    elif robustness:
        yield f"Robustness\n\n{as_table(robustness)!r}"
    if found.sharp:
        yield str(found.sharp)
    for method, one in found.intervals.items():
        whose = " of the threshold model" * (method == "union")
        yield f"95% intervals{whose} ({method})\n\n{one.to_string(float_format='{:.4g}'.format)}"
    if found.backtest is not None:
        yield f"Out of sample\n\n{found.backtest!r}"
    if found.findings:
        yield f"Diagnostics\n\n{as_text(found.findings)}"
