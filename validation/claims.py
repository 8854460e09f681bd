"""What the manual claims of a measured figure. A command exits with 1 if it misses any claim."""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from typing import NoReturn

from pypstr import PSTRWarning


class Claims:
    def __init__(self) -> None:
        self.missed: list[str] = []

    def between(self, what: str, value: float, low: float = -math.inf, high: float = math.inf) -> bool:
        """NaN is a miss."""
        if not (holds := bool(low <= value <= high)):
            self.missed.append(f"{what} is {value:.4g}, outside {low:g} to {high:g}")
        return holds

    def exit(self) -> NoReturn:
        print(*(f"MISSED: {line}" for line in self.missed), sep="\n", file=sys.stderr)
        sys.exit(bool(self.missed))


def run_parts(parts: Mapping[str, Callable[[Claims, int], None]], description: str | None, samples: int) -> NoReturn:
    """A command with the options --only and --samples."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--samples", type=int, default=samples)
    options, claims = parser.parse_args(), Claims()
    warnings.simplefilter("ignore", PSTRWarning)
    for name in options.only:
        print(f"## {name}\n")
        start = time.process_time()
        parts[name](claims, options.samples)
        print(f"{time.process_time() - start:.0f} s of CPU time.\n", flush=True)
    claims.exit()
