"""The published cells, sizes, coverage and speed of `pypstr.timeseries`."""

from validation.claims import run_parts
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

if __name__ == "__main__":
    run_parts(PARTS, __doc__, 2000)
