"""R's values as text, so that the tests can compare with R on a machine that has none.

`record` is the only source of that text. It runs R, and this module does not import the Python side of a case.
"""

import json
from typing import Any

import numpy as np

from r_reference import session
from r_reference.bridge import run_in_r
from r_reference.case import Case, Result
from r_reference.reference import Expected, Reference, references

# With few individuals some cluster draws tie with the sample, and two runs can break the ties the same way by chance.
NUDGED_RUNS, NUDGED_RUNS_WITH_TIES, _FEW_INDIVIDUALS = 2, 8, 12
_ENTRIES_KEPT = 12
_DATA = ("vY", "mQ")
_PER_ROW = ("vg", "vU", "vM")


def thinned(results: list[Result]) -> list[Result]:
    """Leave out the data itself, and keep a dozen evenly spaced entries of each value per row or individual."""

    def thin(path: str, value: np.ndarray) -> np.ndarray:
        return value[np.linspace(0, len(value) - 1, _ENTRIES_KEPT).astype(int)] if path in _PER_ROW else value

    return [
        result if isinstance(result, str) else {p: thin(p, v) for p, v in result.items() if p not in _DATA}
        for result in results
    ]


def record(case: Case) -> str:
    """Run the case in R. After a heading, each line is JSON: a step, then [path, moved, value] for its values."""
    few = len(case.data) < _FEW_INDIVIDUALS * case.steps[0].arguments["iT"]
    runs = NUDGED_RUNS_WITH_TIES if few else NUDGED_RUNS
    plain, *nudged = (thinned(run_in_r(run)) for run in (case, *map(case.nudged, range(runs))))
    lines: list[Any] = [{"PSTR": session.release(), "R": session.start().r("format(getRversion())")[0]}]
    for step, reference in zip(case.steps, references(plain, nudged), strict=True):
        if isinstance(reference, str):
            lines.append({"step": str(step), "stops": reference})
        else:
            lines.append({"step": str(step)})
            lines += [[path, float(f"{item.moved:.2g}"), item.value.tolist()] for path, item in reference.items()]
    return "".join(json.dumps(line) + "\n" for line in lines)


def parse(text: str) -> tuple[list[str], list[Reference]]:
    """The steps of a record, as they print, and R's values at each."""
    steps: list[str] = []
    found: list[Any] = []
    for line in map(json.loads, text.splitlines()[1:]):
        if isinstance(line, dict):
            steps.append(line["step"])
            found.append(line.get("stops", {}))
        else:
            path, moved, value = line
            found[-1][path] = Expected(np.array(value), moved)
    return steps, found
