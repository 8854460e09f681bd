"""pypstr's side of `benchmark`: `python -m r_reference.workloads stages|analysis` prints "stage seconds" lines."""

import io
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import pypstr
from r_reference.cases import HANSEN_MODEL, PAPER_FIT

LINEARITY_DRAWS, CONSTANCY_DRAWS = 5000, 499


def _seconds(work: Callable[[], object], repeats: int) -> float:
    """The median wall-clock time of the runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def stages() -> dict[str, float]:
    """The calls of benchmark.R. A bootstrap's time per draw includes its share of the set-up."""
    data = pypstr.load_hansen99()

    def new(**options: Any) -> Any:
        return pypstr.NewPSTR(data, **HANSEN_MODEL | options)

    def per_draw(bootstrap: Callable[..., object], draws: int, parallel: bool) -> float:
        return _seconds(lambda: bootstrap(iB=draws, parallel=parallel, cpus=2, seed=1), 3) / draws

    model, corrected = new(), new(compat="corrected").EstPSTR(iq="vala")
    return {
        "LinTest": _seconds(lambda: new().LinTest(), 9),
        "WCB_LinTest": per_draw(model.WCB_LinTest, LINEARITY_DRAWS, False),
        "WCB_LinTest/parallel": per_draw(model.WCB_LinTest, LINEARITY_DRAWS, True),
        "EstPSTR": _seconds(lambda: model.EstPSTR(**PAPER_FIT), 5),
        "EvalTest": _seconds(lambda: model.EvalTest(vq="vala"), 9),
        "WCB_TVTest": per_draw(corrected.WCB_TVTest, CONSTANCY_DRAWS, False),
        "WCB_TVTest/parallel": per_draw(corrected.WCB_TVTest, CONSTANCY_DRAWS, True),
    }


def _whole_analysis() -> None:
    model = pypstr.NewPSTR(pypstr.load_hansen99(), **HANSEN_MODEL)
    pypstr.set_seed(1)
    model.LinTest().WCB_LinTest(iB=LINEARITY_DRAWS).EstPSTR(iq="vala").EvalTest(vq="vala")
    model.WCB_TVTest().WCB_HETest("vala")
    with redirect_stdout(io.StringIO()):
        print(model)
    for figure in (
        model.plot_transition(),
        model.plot_coefficients(vars=HANSEN_MODEL["indep_k"]),
        model.plot_response(vars=HANSEN_MODEL["indep_k"]),
        model.plot_target(iq="vala"),
    ):
        figure.savefig(io.BytesIO(), format="png")


def analysis() -> dict[str, float]:
    """Every call of the R package once, with the printed output and the four plots."""
    return {"analysis": _seconds(_whole_analysis, 1)}


if __name__ == "__main__":
    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    for stage, seconds in {"stages": stages, "analysis": analysis}[sys.argv[1]]().items():
        print(stage, seconds)
