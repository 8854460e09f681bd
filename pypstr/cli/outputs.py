"""What a command prints and writes. Paths are checked before the long work, and files are written last."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from pypstr.cli.console import say
from pypstr.cli.spreadsheet import table_bytes
from pypstr.errors import PSTRError
from pypstr.findings.battery import run_all
from pypstr.findings.finding import as_text
from pypstr.model import PSTR
from pypstr.model.base import results_of
from pypstr.report.files import check_writable, write_atomically

Report = Annotated[Path | None, typer.Option(metavar="OUT.html", help="Write a self-contained report.")]
Coefficients = Annotated[
    Path | None, typer.Option(metavar="OUT.csv", help="Write each row's slopes, as .csv or .xlsx.")
]
Diagnostics = Annotated[bool, typer.Option("--diagnostics", help="Also run the companion tests and rival models.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]

_EXCEL_ROWS = 1_048_575


@dataclass(frozen=True)
class Outputs:
    report: Path | None
    coefficients: Path | None
    diagnostics: bool
    as_json: bool

    @classmethod
    def checked(
        cls,
        report: Path | None,
        coefficients: Path | None,
        diagnostics: bool,
        as_json: bool,
        source: Path | None = None,
    ) -> "Outputs":
        report = checked_output(report, "--report", (".html", ".htm"), source)
        return cls(
            report, checked_output(coefficients, "--coefficients", (".csv", ".xlsx"), source), diagnostics, as_json
        )

    def check_room(self, rows: int) -> None:
        if self.coefficients and self.coefficients.suffix.lower() == ".xlsx" and rows > _EXCEL_ROWS:
            raise PSTRError(f"A sheet holds {_EXCEL_ROWS:,} rows of data, not {rows:,}. Write a .csv file instead.")

    def deliver(self, model: PSTR, seed: int | None) -> None:
        """Everything is computed before anything is written, so that a failure leaves earlier files as they were."""
        findings = run_all(results_of(model), seed) if self.diagnostics else ()
        if self.as_json:
            extra = {"diagnostics": [finding.to_dict() for finding in findings]} if findings else {}
            text = json.dumps(model.to_dict() | extra, indent=2, allow_nan=False)
        else:
            text = f"{model}\n\nDiagnostics\n\n{as_text(findings)}" if findings else str(model)
        table = self.coefficients and table_bytes(model.coefficients(), self.coefficients)
        if self.report:
            model.report(self.report, diagnostics=findings or False)
            say(f"Wrote the report to {self.report}.")
        if self.coefficients and table:
            write_atomically(self.coefficients, table)
            say(f"Wrote the coefficients to {self.coefficients}.")
        print(text)


def checked_output(path: Path | None, flag: str, suffixes: Sequence[str], source: Path | None = None) -> Path | None:
    """The path, if a file with one of these suffixes can be written there without replacing the `source` of data."""
    if path is None:
        return None
    path = path.expanduser()
    try:
        if source is not None and source.exists() and path.exists() and path.samefile(source):
            raise PSTRError(f"{flag} {path} would overwrite the data. Choose another name.")
        if path.is_dir():
            raise PSTRError(f"{flag} {path} is a folder. Give a file name, such as {path / ('out' + suffixes[0])}.")
        if path.suffix.lower() not in suffixes:
            raise PSTRError(f"{flag} {path} must end in {' or '.join(suffixes)}.")
        if path.exists() and not os.access(path, os.W_OK):
            raise PSTRError(f"{flag} {path} is read-only. Choose another name.")
        check_writable(path)
    except OSError as error:
        raise PSTRError(f"{flag}: cannot write in {path.parent}: {error.strerror}. Choose another folder.") from None
    return path
