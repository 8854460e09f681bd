"""`to_r`: the rows used, and a script that repeats the model's steps in either release of R's PSTR."""

import os
from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd

from pypstr._version import __version__
from pypstr.core.linalg.arrays import Floats
from pypstr.errors import PSTRError
from pypstr.notes.kind import warn
from pypstr.notes.r_numbers import R_WILL_DIFFER
from pypstr.rcompat.conventions import RELEASES
from pypstr.rcompat.fitting import default_start
from pypstr.rcompat.optim import METHODS
from pypstr.report.file_kinds import refuse_other_kind
from pypstr.report.files import write_atomically
from pypstr.report.formats.spreadsheet import csv_bytes
from pypstr.report.words import series
from pypstr.results import Bootstrap, Fit, Results, Tests
from pypstr.steps.searching import DEFAULT_DISTANCE, PINNED

_FIRST_LINE = "# Written by pypstr"
# These only spell out what R does anyway.
_AS_IN_R = {"vcov": "cluster", "dynamic": "none"}
_CHECKSUM = "# pypstr replaces data.csv only while it has this checksum: "
_OPENING = """\
# It repeats the model's steps with the R package PSTR, and saves the result as model.rds.
# Run it with Rscript model.R, or with source("model.R", chdir = TRUE).

library(PSTR)
script <- grep("^-+file=", commandArgs(), value = TRUE)
if (length(script) && !sys.nframe()) setwd(dirname(gsub("~+~", " ", sub("^-+file=", "", script[1]), fixed = TRUE)))
"""


def write_script(results: Results, fit_options: Mapping[str, str], folder: str | os.PathLike[str]) -> Path:
    """`fit_options` are the keywords beyond R's that the fit was given, as they were written."""
    refuse_what_r_lacks(results, fit_options)
    script = _Script(results)
    text = script.text()
    target = unclaimed_folder(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PSTRError(f"Cannot make the folder '{target}': {error.strerror}. Choose another.") from None
    data = csv_bytes(pd.DataFrame(script.columns), mark=False)
    write_atomically(target / "data.csv", data)
    (target / "model.R").unlink(missing_ok=True)
    write_atomically(target / "model.R", f"{text}\n{_CHECKSUM}{_digest(data)}\n".encode("ascii"))
    if differences := _differences(results):
        warn(R_WILL_DIFFER(differences=series(differences)))
    return target


def refuse_what_r_lacks(results: Results, fit_options: Mapping[str, str]) -> None:
    chosen = {one.option: one.value for one in results.chosen if one.option != "compat"}
    options = chosen | results.choices.keywords()
    lacking = {name: repr(value) for name, value in options.items() if value and value != _AS_IN_R.get(name)}
    named = [f"{name}={value}" for name, value in (lacking | dict(fit_options)).items()]
    fit = results.fit
    if fit and len(fit.q_variables) > 1 and not fit.separate:
        named.append(f"several transitions (iq={fit.q_variables})")
    if named:
        dummies = " For time effects, put a dummy for each period in indep." * ("time_effects" in lacking)
        by_fit = " fit() chooses such options; EstPSTR does not." * bool(results.chosen)
        raise PSTRError(
            f"R's PSTR cannot repeat this model: it lacks {series(named)}. Make the model without.{dummies}{by_fit}"
        )
    if not results.panel.layout.is_balanced:
        raise PSTRError(
            "R's PSTR cannot repeat this model: the rows used are an unbalanced panel, and R needs every individual in "
            'every period. Keep a balanced part with where=. If cells are missing, compat="R2" drops those individuals.'
        )


def _differences(results: Results) -> list[str]:
    """What R cannot be made to do as this model did."""
    fit = results.fit
    evaluated = bool(results.parts("evaluation"))
    corrected = not results.conventions.limited_to_r
    found = {
        "R takes the model that select chose as given": results.selection is not None,
        "R's optimiser starts at this estimate, having no global search": fit and _is_ours(fit),
        "R's evaluation tests are not the corrected ones": corrected and evaluated and fit and fit.transitions,
        "R cannot evaluate a linear fit": evaluated and fit and not fit.transitions,
        "R gives the usual standard errors although the fit is irregular": corrected and fit and any(fit.flaws),
        "R has no robustness checks and no rivals": results.robustness or results.rivalry,
    }
    return [text for text, holds in found.items() if holds]


def _is_ours(fit: Fit) -> bool:
    return fit.search is not None and fit.search.method in ("global", "local")


def unclaimed_folder(folder: str | os.PathLike[str]) -> Path:
    """Files of our names are replaced only beside an earlier script of ours, and its data only if they are unedited."""
    if not isinstance(folder, str | os.PathLike):
        raise PSTRError(f"folder must be the name of a folder, not {type(folder).__name__}.")
    target = Path(folder).expanduser()
    script = target / "model.R"
    text = script.read_text("latin-1") if os.access(script, os.R_OK) and script.is_file() else ""
    if not text.startswith(_FIRST_LINE) and (
        taken := [name for name in ("data.csv", "model.R", "model.rds") if (target / name).exists()]
    ):
        raise PSTRError(f"'{target}' holds {series(taken)}, which this would overwrite. Choose another folder.")
    if target.exists() and not target.is_dir():
        raise PSTRError(f"'{target}' is a file. Give the name of a folder.")
    data = target / "data.csv"
    if data.is_file() and os.access(data, os.R_OK):
        refuse_other_kind(data)
        if _CHECKSUM in text and _digest(data.read_bytes()) not in text:
            raise PSTRError(f"'{data}' has been edited, and this would overwrite it. Choose another folder.")
    return target


def _digest(data: bytes) -> str:
    """Git may change the ends of lines, which is no edit."""
    return sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


class _Script:
    """Names reach R only inside string literals, never in code or in a comment."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._settings: dict[str, str] = {}
        panel = results.panel
        self.columns: dict[str, Floats | pd.Index] = {}
        variables = {name: panel.column(name) for name in panel.variables}
        keys = panel.index()
        for level, default in enumerate(("individual", "period")):
            name = _unused(str(keys.names[level] or default), [*variables, *self.columns])
            self.columns[name] = keys.get_level_values(level)
        self.columns |= variables

    def text(self) -> str:
        results = self._results
        steps = list(self._steps())
        release = RELEASES.get(results.conventions.name, RELEASES["R2"])
        lines = [
            f"{_FIRST_LINE} {__version__}, for PSTR {release}.",
            _OPENING,
            'data <- read.csv("data.csv", check.names = FALSE, encoding = "UTF-8")',
            f"names(data) <- {_strings(self.columns)}",
            "",
            *steps,
            "",
        ]
        if self._settings:
            lines += [
                "# PSTR does not keep these, and `pypstr check model.rds` needs them for the search and the draws.",
                "# If you change a call above, delete this statement.",
                _call('attr(model, "pypstr") <- list', self._settings),
            ]
        lines += [
            'saveRDS(model, "model.rds")',
            'print(model, mode = c("summary", "tests", "estimates", "evaluation"))',
        ]
        return "\n".join(lines) + "\n"

    def _steps(self) -> Iterator[str]:
        results = self._results
        panel = results.panel
        names = {"dep": [panel.dep], "indep": panel.indep, "indep_k": panel.indep_k, "tvars": panel.tvars}
        given = {"data": "tibble::as_tibble(data)"} | {role: _strings(listed) for role, listed in names.items()}
        yield _call("model <- NewPSTR", given | {"im": str(results.order), "iT": str(len(panel.periods))})
        if results.homogeneity:
            yield "model <- LinTest(model)"
        if results.homogeneity_bootstrap:
            yield from self._bootstrap("WCB_LinTest", results.homogeneity_bootstrap[0], {})
        if results.fit is None:
            return
        yield _step("EstPSTR", self._fit(results.fit))
        if not results.fit.transitions:
            return
        if results.constancy:
            yield _step("EvalTest", {"type": '"time-varying"'})
        if results.heterogeneity:
            yield _step("EvalTest", {"type": '"heterogeneity"', "vq": self._vq("ht", results.heterogeneity)})
        if results.constancy_bootstrap:
            yield from self._bootstrap("WCB_TVTest", results.constancy_bootstrap, {})
        if drawn := results.heterogeneity_bootstrap:
            yield from self._bootstrap("WCB_HETest", drawn, {"vq": self._vq("wcb_ht", drawn)})

    def _bootstrap(self, call: str, drawn: Bootstrap, given: dict[str, str]) -> Iterator[str]:
        seed = drawn.seed
        yield f"set.seed({seed.value})"
        if seed.skipped:
            yield f"invisible(runif({seed.skipped}))  # the numbers that were drawn before this step"
        yield _step(call, given | {"iB": str(drawn.draws)})
        self._settings[call] = f"c(seed = {seed.value}, skipped = {seed.skipped}, iB = {drawn.draws})"

    def _fit(self, fit: Fit) -> dict[str, str]:
        if not (search := fit.search):
            return {}
        (transition,) = fit.transitions
        given = {"im": str(transition.m), "iq": _strings([transition.variable])}
        settings = {"method": _strings([search.method if search.method in METHODS else "L-BFGS-B"])}
        if search.method in METHODS and search.start is not None:
            start = search.start
            if search.lower is not None and search.upper is not None:
                for name, distances in (("vLower", start - search.lower), ("vUpper", search.upper - start)):
                    if not np.allclose(distances, DEFAULT_DISTANCE, rtol=1e-12, atol=0):
                        settings[name] = _numbers(float(f"{distance:.12g}") for distance in distances)
        else:
            start = fit.arrays.estimate.theta
            # From a minimum R's optimiser goes nowhere. From any other point it has to be held.
            if search.on_limits or search.convergence or not _is_ours(fit):
                settings |= dict.fromkeys(("vLower", "vUpper"), _numbers([PINNED]))
        default = default_start(fit.arrays.switching.q[0], transition.m)
        # R's own start needs positive steps from 0 through the locations.
        if not np.array_equal(start, default) or np.diff(default[1:], prepend=0).min() <= 0:
            given |= {"par": _numbers(start), "useDelta": "TRUE"}
        self._settings |= settings
        return given | settings

    def _vq(self, field: str, tested: Tests | Bootstrap) -> str:
        values = np.asarray(tested.against)
        name = next((name for name, column in self.columns.items() if np.array_equal(column, values)), None)
        if name is None:
            name = _unused(tested.variable, self.columns)
            self.columns[name] = values
        self._settings[f"{field}_vq"] = f"data[[{_strings([name])}]]"
        return self._settings[f"{field}_vq"]


def _unused(name: str, taken: Iterable[str]) -> str:
    others = set(map(str, taken))
    while name in others:
        name += "_"
    return name


def _step(name: str, given: Mapping[str, str]) -> str:
    return _call(f"model <- {name}", {"": "model", **given})


def _call(function: str, given: Mapping[str, str]) -> str:
    parts = [f"{name} = {value}" if name else value for name, value in given.items()]
    line = f"{function}({', '.join(parts)})"
    return line if len(line) <= 110 else f"{function}(\n  " + ",\n  ".join(parts) + "\n)"


def _vector(items: list[str]) -> str:
    """R's console takes no line of more than 4,095 bytes, so a long vector is broken."""
    lines = [", ".join(items[start : start + 8]) for start in range(0, len(items), 8)]
    return items[0] if len(items) == 1 else "c(" + ",\n    ".join(lines) + ")"


def _numbers(values: Iterable[float]) -> str:
    return _vector([repr(float(value)) for value in values])


def _strings(names: Iterable[str]) -> str:
    return _vector(['"' + "".join(map(_letter, str(name))) + '"' for name in names])


def _letter(letter: str) -> str:
    """All but printable ASCII is written as its code point, which R reads alike in every locale."""
    if letter in '"\\':
        return "\\" + letter
    if letter == "\0" or "\ud800" <= letter <= "\udfff":  # R's strings cannot hold these
        letter = "\ufffd"
    return letter if " " <= letter <= "~" else f"\\U{{{ord(letter):x}}}"
