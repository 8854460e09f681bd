"""Time `select()` beside the release c6a8214, and check that both find the same p-values.

python -m validation.speed [--repeats 3]

The two take turns, each call in a new process, and each is judged by its quickest.
"""

import argparse

import numpy as np

from validation.cells import markdown
from validation.claims import Claims
from validation.release import RELEASE, ROOT, run, unpacked

# Each case's description, the transitions that it must find, and how many times as fast as the release it must be.
CASES = {
    "hansen": ("Hansen99, four regressors, time effects, two candidates", 1, 4),
    "smooth": ("30 × 30, two smooth transitions", 2, 3),
    "steep": ("30 × 30, two transitions, one of them a step", 2, 3),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats, claims, rows = parser.parse_args().repeats, Claims(), []
    with unpacked() as release:
        for case, (description, transitions, least) in CASES.items():
            turns = [[run(source, "select", case) for source in (release, ROOT)] for _ in range(repeats)]
            then, now = (min(side, key=lambda one: one["seconds"]) for side in zip(*turns, strict=True))
            ratio = then["seconds"] / now["seconds"]
            claims.between(f"{case}: the ratio of the times", ratio, low=least)
            if claims.between(f"{case}: the number of transitions", now["transitions"], transitions, transitions):
                gap = np.abs(np.subtract(then["pvalues"], now["pvalues"])).max()
                claims.between(f"{case}: the largest change in a p-value", gap, high=0)
            rows.append((description, f"{then['seconds']:.2f} s", f"{now['seconds']:.2f} s", f"{ratio:.1f}×"))
    print(markdown(("`select()` on", RELEASE, "Now", "Ratio"), rows))
    claims.exit()


if __name__ == "__main__":
    main()
