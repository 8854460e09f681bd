"""Tables whose cells are also claims."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from validation.cells import SIZE_BAND, Cell, markdown
from validation.claims import Claims


def published(claims: Claims, title: str, header: Sequence[str], rows: dict[str, list[Cell]]) -> None:
    """Ours with the published rate in brackets, in per cent. Each must be within three standard errors."""

    def shown(design: str, name: str, cell: Cell) -> str:
        text = f"{100 * cell.ours:.1f} ({100 * (cell.published or 0):.4g})"
        return (
            text if claims.between(f"{title}, {design}, {name}: the distance", cell.distance, -3, 3) else f"**{text}**"
        )

    lines = [[key, *(shown(key, *pair) for pair in zip(header, cells, strict=True))] for key, cells in rows.items()]
    farthest = max(abs(cell.distance) for cells in rows.values() for cell in cells)
    print(markdown([title, *header], lines), f"The farthest is {farthest:.1f} standard errors away.\n", sep="\n\n")


def size(claims: Claims, what: str, pvalues: ArrayLike, warned: ArrayLike = False, assumed: bool = True) -> str:
    """The size in per cent, starred if most samples get a warning.

    Where the test's assumptions hold it must be inside the band or starred, and no more than the band's top may be
    rejected without a warning. An undefined statistic warns, and does not reject.
    """
    rejected, warned = np.less_equal(pvalues, 0.05), np.isnan(pvalues) | np.asarray(warned, dtype=bool)
    if assumed:
        claims.between(f"{what}: the size without a warning", np.mean(rejected & ~warned), 0, SIZE_BAND[1])
        if warned.mean() <= 0.5:
            claims.between(f"{what}: the size", rejected.mean(), *SIZE_BAND)
    return f"{100 * rejected.mean():.1f}" + "*" * int(warned.mean() > 0.5)
