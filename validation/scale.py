"""Time and peak memory on large, long and wide panels, each in a process of its own, and the cost of the import.

python -m validation.scale [--repeats 3]

A million rows must take at most 12 times as long as 100,000, in no more memory than in the release c6a8214.
"""

import argparse
import subprocess
import sys

from validation.cells import markdown
from validation.claims import Claims
from validation.release import RELEASE, ROOT, run, unpacked

# Individuals, periods and regressors, all of which switch.
SHAPES = (SMALL, LARGE, *_) = ((10_000, 10, 2), (100_000, 10, 2), (20, 5000, 2), (1000, 10, 50))
STAGES = ("`PSTR`", "`LinTest`", "`WCB_LinTest`, 199 draws", "global fit", "`EvalTest`")
IMPORT = "import time, pandas, scipy.stats; t = time.process_time(); import pypstr; print(time.process_time() - t)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats, claims, rows, found = parser.parse_args().repeats, Claims(), [], {}
    for shape in SHAPES:
        one = found[shape] = run(ROOT, "scale", *shape, repeats)
        seconds = (f"{s:.2f}" for s in (*one["seconds"], sum(one["seconds"])))
        rows.append((*(f"{size:,}" for size in shape), *seconds, f"{one['megabytes']:.0f}"))
    print(markdown(("N", "T", "Regressors", *STAGES, "Total, s", "Peak, MB"), rows))
    with unpacked() as release:
        then = run(release, "scale", *LARGE, repeats)["megabytes"]
    ratio = sum(found[LARGE]["seconds"]) / sum(found[SMALL]["seconds"])
    claims.between("The time of a million rows over that of 100,000", ratio, high=12)
    claims.between("The peak memory of a million rows, in MB,", found[LARGE]["megabytes"], high=then)
    print(f"\nA million rows take {ratio:.1f} times as long as 100,000. {RELEASE} needs {then:.0f} MB for them.")
    added = min(float(subprocess.check_output([sys.executable, "-c", IMPORT], cwd=ROOT)) for _ in range(3))
    print(f"import pypstr adds {added:.2f} s to pandas and scipy.stats.")
    claims.exit()


if __name__ == "__main__":
    main()
