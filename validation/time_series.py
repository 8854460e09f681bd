"""The published cells, sizes, coverage and speed of `pypstr.timeseries`."""

import argparse
import time
import warnings

from pypstr import PSTRWarning
from validation.claims import Claims
from validation.series import asymmetry, constancy, coverage, curves, speed, surge

PARTS = {
    "constancy": constancy.main,
    "surge": surge.main,
    "surge-coverage": coverage.surge,
    "asymmetry": asymmetry.main,
    "asymmetry-coverage": coverage.asymmetric,
    "curves": curves.main,
    "speed": speed.main,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--samples", type=int, default=2000)
    options, claims = parser.parse_args(), Claims()
    warnings.simplefilter("ignore", PSTRWarning)
    for name in options.only:
        print(f"## {name}\n")
        start = time.process_time()
        PARTS[name](claims, options.samples)
        print(f"{time.process_time() - start:.0f} s of CPU time.\n", flush=True)
    claims.exit()


if __name__ == "__main__":
    main()
