"""Rerun the published tables and the simulated sizes of every companion test and rival model."""

import time
from importlib import import_module

from validation.rate_claims import RateClaims, command

METHODS = (
    "common_transition",
    "monte_carlo_linearity",
    "stability",
    "threshold_effect",
    "slope_homogeneity",
    "serial_correlation",
    "remaining_transitions",
    "threshold_model",
    "threshold_coverage",
    "heterogeneous_slopes",
    "companions_with_factors",
)


def main(replications: int, claims: RateClaims) -> None:
    for method in METHODS:
        print(f"## {method}\n", flush=True)
        start = time.process_time()
        import_module(f"validation.{method}").main(replications, claims)
        print(f"\n{time.process_time() - start:.0f} s of CPU time.\n", flush=True)


if __name__ == "__main__":
    command(main, __doc__)
