"""What `speed` and `scale` time. It runs on the release too, so it uses only the public names of that release.

python -P validation/workloads.py JOB ARGUMENT… prints JSON. Times are processor seconds.
"""

import json
import resource
import sys
import time
import warnings
from typing import Any

import numpy as np

import pypstr


def _two_transitions(seed: int, steep: bool) -> Any:
    """The paper's design, whose estimates of γ run to their limit at this size; or one whose jumps identify γ."""
    frame = pypstr.simulation.panel("two-variables" if steep else "linear", N=30, T=30, seed=seed)
    if not steep:
        first, second = (1 / (1 + np.exp(-4 * (frame[name] - 3.5))) for name in ("q", "q2"))
        frame["y"] += 2 * (frame["x1"] + frame["x2"]) * first + 2 * (frame["x2"] - frame["x1"]) * second
    return pypstr.PSTR(frame, "y", ["x1", "x2"], tvars=["q", "q2"], entity="unit", time="year")


def _hansen() -> Any:
    data, firm = pypstr.load_hansen99(), ["vala", "debta", "cfa", "sales"]
    return pypstr.PSTR(data, "inva", firm, tvars=["vala", "debta"], iT=14, time_effects=True, compat="corrected")


def select(case: str) -> dict[str, Any]:
    """The first call in a process, with the defaults."""
    model = _hansen() if case == "hansen" else _two_transitions(2, case == "steep")
    began = time.process_time()
    model.select(seed=1)
    seconds = time.process_time() - began
    drawn = [*model.selection["pvalue"], *model.wcb_tv.to_numpy()[0, 1:], *model.wcb_ht.to_numpy()[0, 1:]]
    return {"seconds": seconds, "transitions": len(model.transitions), "pvalues": drawn}


def scale(*sizes: str) -> dict[str, Any]:
    """The quickest of so many runs, stage by stage, after a small one has paid for the imports."""
    individuals, periods, regressors, repeats = map(int, sizes)
    _stages(50, 10, 2)
    seconds = np.min([_stages(individuals, periods, regressors) for _ in range(repeats)], axis=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": seconds.tolist(), "megabytes": peak / 1e6}


def _stages(individuals: int, periods: int, regressors: int) -> list[float]:
    frame = pypstr.simulation.panel("baseline", N=individuals, T=periods, seed=1)
    names = [f"x{j + 1}" for j in range(regressors)]
    frame[names[2:]] = np.random.default_rng(1).normal(size=(len(frame), regressors - 2))
    marks = [time.process_time()]
    model = pypstr.PSTR(frame, "y", names, tvars="q", entity="unit", time="year")
    marks.append(time.process_time())
    for step in (model.LinTest, lambda: model.WCB_LinTest(199, seed=1), lambda: model.EstPSTR(iq="q"), model.EvalTest):
        step()
        marks.append(time.process_time())
    return np.diff(marks).tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    found = select(*sys.argv[2:]) if sys.argv[1] == "select" else scale(*sys.argv[2:])
    print(json.dumps(found | {"package": pypstr.__file__}))
