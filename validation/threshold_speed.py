"""`threshold_model` beside pyxthreg on Hansen99, in value and in CPU time.

    python -m validation.threshold_speed PYTHON

PYTHON is the interpreter of another environment, which has pyxthreg. Its first call, which compiles, is not timed.
"""

import json
import subprocess
import sys
import time

import numpy as np

from pypstr.alternatives import threshold_model
from validation.cells import markdown
from validation.claims import Claims
from validation.threshold_model import FIXED, investment_data, investment_model

# (thresholds, pyxthreg's grid with 0 for all values, draws)
CASES = ((1, 0, 300), (1, 400, 300), (3, 400, 300), (3, 0, 1))

_ORACLE = """
import contextlib, io, json, sys, time
import numpy, pandas, pyxthreg
fixed, cases = map(json.loads, sys.argv[1:])
model = pyxthreg.ThresholdPanel(
    data=pandas.read_csv(sys.stdin), dep="inva", indep=fixed, rx=["cfa"], qx="debta",
    entity_col="cusip", time_col="year",
)
results = []
for thresholds, grid, draws in [(3, 20, 1), *cases]:
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        model.fit(thnum=thresholds, trim=0.01, grid=grid, bs=draws, n_jobs=1)
    found = {key: numpy.ravel(model.results[key]).tolist() for key in ("thresholds", "beta", "ssrs")}
    results.append(found | {"seconds": time.process_time() - start})
print(json.dumps(results[1:]))
"""


def main(python: str) -> None:
    data = investment_data()
    command = [python, "-c", _ORACLE, json.dumps(FIXED), json.dumps(CASES)]
    oracle = subprocess.run(command, input=data.to_csv(), capture_output=True, text=True, check=False)
    if oracle.returncode:
        sys.exit(f"pyxthreg failed:\n{oracle.stderr[-2000:]}")
    model, values, times = investment_model(data), [], []
    claims = Claims()
    for (thresholds, grid, draws), theirs in zip(CASES, json.loads(oracle.stdout), strict=True):
        start = time.process_time()
        ours = threshold_model(model, thresholds=thresholds, draws=draws, seed=1)
        seconds = time.process_time() - start
        if draws > 1:
            ratio = f"{theirs['seconds'] / seconds:.1f}"
            claims.between(f"pyxthreg's time over ours with {thresholds} thresholds", theirs["seconds"] / seconds, 1)
            times.append((thresholds, f"{seconds:.2f}", grid or "all", f"{theirs['seconds']:.2f}", ratio))
        if not grid:
            gaps = ours.params.to_numpy() / theirs["beta"] - 1, ours.ssr / theirs["ssrs"][-1] - 1
            claims.between("the largest relative difference", max(np.abs(gap).max() for gap in gaps), 0, 1e-9)
            found = (", ".join(f"{c:g}" for c in sorted(side)) for side in (ours.thresholds, theirs["thresholds"]))
            values.append((*found, *(f"{np.abs(gap).max():.0e}" for gap in gaps)))
    print(markdown(["Our thresholds", "pyxthreg's", "Coefficients differ by", "Sum of squares differs by"], values))
    print()
    print(markdown(["Thresholds", "Ours (all values), s", "pyxthreg's candidates", "pyxthreg, s", "Ratio"], times))
    claims.exit()


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
