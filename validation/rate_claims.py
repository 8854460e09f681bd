"""What the manual claims of the companion methods' rejection rates, and the command that checks it."""

import argparse
from collections.abc import Callable, Iterable
from math import sqrt

from validation.cells import SIZE_BAND, Cell
from validation.claims import Claims

REPLICATIONS = 2000


class RateClaims(Claims):
    def rate(
        self, what: object, rate: float, samples: int, low: float = SIZE_BAND[0], high: float = SIZE_BAND[1]
    ) -> None:
        """The true rate is between `low` and `high`, for all that two standard errors of the simulated one tell."""
        below, above = (2 * sqrt(end * (1 - end) / samples) for end in (low, high))
        self.between(str(what), rate, low - below, high + above)

    def sizes(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            self.rate(_name(cell), cell.ours, cell.replications)

    def agree(self, cells: Iterable[Cell], below: float = 0.0, above: float = 0.0) -> None:
        """Ours is at most `below` under the published rate and `above` over it, give or take three standard errors."""
        for cell in cells:
            assert cell.published is not None
            noise = 3 * cell.standard_error
            self.between(_name(cell), cell.ours, cell.published - below - noise, cell.published + above + noise)


def _name(cell: Cell) -> str:
    return ", ".join(map(str, cell.labels))


def command(main: Callable[[int, RateClaims], None], description: str | None, samples: int = REPLICATIONS) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--samples", type=int, default=samples, help="replications of each design")
    claims = RateClaims()
    main(parser.parse_args().samples, claims)
    claims.exit()
