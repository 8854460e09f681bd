"""Time and peak memory on large, long and wide panels, each in a process of its own, and the cost of the import.

python -m validation.scale
"""

import json
import resource
import subprocess
import sys
import time
import warnings

from validation.cells import markdown

# Individuals, periods and regressors, all of which switch.
SHAPES = ((10_000, 10, 2), (100_000, 10, 2), (20, 5000, 2), (1000, 10, 50))
STAGES = ("`PSTR`", "`LinTest`", "`WCB_LinTest`, 199 draws", "global fit", "`EvalTest`")
IMPORT = "import time, pandas, scipy.stats; t = time.perf_counter(); import pypstr; print(time.perf_counter() - t)"


def measure(individuals: int, periods: int, regressors: int) -> list[float]:
    """Seconds for each stage, and then the peak of this process in MB."""
    import numpy as np

    import pypstr

    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    frame = pypstr.simulation.panel("baseline", N=individuals, T=periods, seed=1)
    names = [f"x{j + 1}" for j in range(regressors)]
    frame[names[2:]] = np.random.default_rng(1).normal(size=(len(frame), regressors - 2))
    marks = [time.perf_counter()]
    model = pypstr.PSTR(frame, "y", names, tvars="q", entity="unit", time="year")
    marks.append(time.perf_counter())
    for step in (model.LinTest, lambda: model.WCB_LinTest(199, seed=1), lambda: model.EstPSTR(iq="q"), model.EvalTest):
        step()
        marks.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return [*np.diff(marks).tolist(), peak / 1e6]


def _output(*arguments: object) -> str:
    return subprocess.check_output([sys.executable, *map(str, arguments)], text=True)


def main() -> None:
    rows = []
    for shape in SHAPES:
        *seconds, peak = json.loads(_output("-m", "validation.scale", *shape))
        rows.append((*(f"{size:,}" for size in shape), *(f"{s:.2f}" for s in (*seconds, sum(seconds))), f"{peak:.0f}"))
    print(markdown(("N", "T", "Regressors", *STAGES, "Total, s", "Peak, MB"), rows))
    print(
        f"\nimport pypstr adds {min(float(_output('-c', IMPORT)) for _ in range(3)):.2f} s to pandas and scipy.stats."
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(*map(int, sys.argv[1:]))))
    else:
        main()
