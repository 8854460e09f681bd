"""What the manual claims of a measured figure. A command exits with 1 if it misses any claim."""

import math
import sys
from typing import NoReturn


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
