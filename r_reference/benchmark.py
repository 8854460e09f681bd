"""Time pypstr and PSTR 2.1.1 on Hansen99 in one run, and measure the peak memory of each.

    python -m r_reference.benchmark

Each side has a process of its own, one after the other. The exit status is 1 if a target is missed.
"""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from tabulate import tabulate

# The stage's name in the output of both sides, its description, and how many times faster than R it should be.
STAGES = (
    ("LinTest", "`NewPSTR` and `LinTest`", 200),
    ("WCB_LinTest", "`WCB_LinTest`, per draw", 1500),
    ("EstPSTR", "`EstPSTR`, CG from the paper's start", 60),
    ("EvalTest", "`EvalTest`", 200),
    ("WCB_TVTest", "`WCB_TVTest`, per draw (ours corrected, so refitting)", 1500),
)
ANALYSIS_MEGABYTES = 400


@dataclass(frozen=True)
class Measurement:
    seconds: dict[str, float]
    megabytes: float


def measure(command: list[str]) -> Measurement:
    """Run a command that prints "stage seconds" lines, and take its peak resident memory from the kernel.

    On Linux that peak starts from this process's own, which is why this module imports nothing heavy.
    """
    root, environment = Path(__file__).parent.parent, os.environ | {"MPLBACKEND": "Agg"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=root, env=environment) as process:
        lines = [line.split() for line in process.stdout or ()]
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"`{' '.join(command)}` failed: see its message above.")
    unit = 1 if sys.platform == "darwin" else 1024
    return Measurement({stage: float(seconds) for stage, seconds in lines}, usage.ru_maxrss * unit / 1e6)


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def report(theirs: Measurement, ours: Measurement, analysis: Measurement) -> tuple[str, bool]:
    """The two tables as Markdown, and whether every target is met. A stage is judged by its faster way to run."""
    speed, met = [], []
    for stage, description, target in STAGES:
        serial, parallel = ours.seconds[stage], ours.seconds.get(f"{stage}/parallel")
        ratio = theirs.seconds[stage] / min(serial, parallel or serial)
        met.append(ratio >= target)
        times = [_duration(time) if time else "" for time in (theirs.seconds[stage], serial, parallel)]
        speed.append([description, *times, f"{ratio:,.0f}×", f"{target:,}×" + ("" if met[-1] else ", missed")])
    met.append(analysis.megabytes < ANALYSIS_MEGABYTES)
    memory = [
        ["PSTR 2.1.1, the stages above", f"{theirs.megabytes:,.0f} MB", ""],
        ["pypstr, the stages above", f"{ours.megabytes:,.0f} MB", ""],
        [
            f"pypstr, the whole analysis with 5,000 draws, print and plots ({_duration(analysis.seconds['analysis'])})",
            f"{analysis.megabytes:,.0f} MB",
            f"under {ANALYSIS_MEGABYTES} MB" + ("" if met[-1] else ", missed"),
        ],
    ]
    tables = (
        tabulate(speed, ["Stage", "PSTR 2.1.1", "pypstr", "with `parallel=True, cpus=2`", "Ratio", "Target"], "pipe"),
        tabulate(memory, ["Process", "Peak memory", "Target"], "pipe"),
    )
    return "\n\n".join(tables), all(met)


def main() -> int:
    if shutil.which("Rscript") is None:
        raise SystemExit("The benchmark needs R with PSTR 2.1.1, and Rscript is not on the PATH.")
    theirs = measure(["Rscript", str(Path(__file__).with_suffix(".R"))])
    ours, analysis = (measure([sys.executable, "-m", "r_reference.workloads", job]) for job in ("stages", "analysis"))
    text, met = report(theirs, ours, analysis)
    print(text)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
