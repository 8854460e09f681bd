"""One of the paper's tables as text, each of our rates beside the published one."""

from itertools import groupby
from typing import Any

import pandas as pd

from pypstr.studies.agreement import STANDARD_ERRORS, compared, summary
from pypstr.studies.paper import TABLES

# Six pairs of figures fit within 100 columns.
_PAIRS, _PAIR_WIDTH, _STUB_WIDTH = 6, 15, 10


def table_text(number: int, cells: pd.DataFrame, replications: int, seed: int) -> str:
    """`cells` is the result of `table_with_errors`."""
    cells = compared(cells, replications)
    lines = [
        f"Table {number}: {TABLES[number].title}",
        f"Rejections in per cent at the 5% level; {replications:,} replications, seed {seed}.",
    ]
    for errors, part in cells.groupby("errors", sort=False):
        columns = [group for _, group in part.groupby(["design", "T", "test"], sort=False)]
        for first in range(0, len(columns), _PAIRS):
            lines += ["", f"{errors.capitalize()} errors", *_block(columns[first : first + _PAIRS])]
    lines += ["", "* More than three binomial standard errors from the published figure.", *summary(cells)]
    return "\n".join(line.rstrip() for line in lines)


def _block(columns: list[pd.DataFrame]) -> list[str]:
    heads = [column.iloc[0] for column in columns]
    designs = [(name, len(list(run))) for name, run in groupby(head["design"] for head in heads)]
    lines = [
        " " * _STUB_WIDTH + "".join("  " + f" {name} ".center(span * _PAIR_WIDTH - 2, "-") for name, span in designs),
        " " * _STUB_WIDTH + "".join(f"T={head['T']} {head['test']}".rjust(_PAIR_WIDTH) for head in heads),
        "N order".rjust(_STUB_WIDTH) + "ours  paper".rjust(_PAIR_WIDTH) * len(columns),
    ]
    for row in zip(*(column.itertuples() for column in columns), strict=True):
        stub = f"{row[0].N} {row[0].order:>5}" if row[0].order == 1 else str(row[0].order)
        lines.append(stub.rjust(_STUB_WIDTH) + "".join(map(_pair, row)))
    return lines


def _pair(cell: Any) -> str:
    ours, theirs = ("-" if pd.isna(rate) else f"{100 * rate:.2f}" for rate in (cell.rejection, cell.published))
    return f"{ours}{'*' if abs(cell.binomial) > STANDARD_ERRORS else ' '}{theirs:>6}".rjust(_PAIR_WIDTH)
