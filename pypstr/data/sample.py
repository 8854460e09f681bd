"""`where=`: the rows to analyse. The others stay in the frame, so that lags can reach them, as under Stata's `if`."""

import ast
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pypstr.core.linalg.arrays import Mask
from pypstr.data.condition import Condition, conjuncts
from pypstr.data.keys import Keying
from pypstr.data.terms.names import readable
from pypstr.errors import PSTRError


@dataclass(frozen=True, eq=False)
class Sample:
    """`rows` marks those of the frame that meet the `condition`. `undecided` of the `total` lacked a value for it."""

    condition: str
    rows: Mask
    total: int
    undecided: int

    @property
    def description(self) -> str:
        unknown = f"; {self.undecided:,} that lack a value for it are left out" * bool(self.undecided)
        return f"{self.condition} ({self.rows.sum():,} of {self.total:,} rows{unknown})"


def selected(frame: pd.DataFrame, keying: Keying, where: Any) -> tuple[pd.DataFrame, Sample]:
    parts, total = conjuncts(where, frame), len(frame)
    if not keying.length:
        frame = _one_row_a_period(frame, keying, parts)
    truth = Condition(frame, keying).of_all(parts) if len(frame) else pd.Series([], dtype="boolean")
    if not truth.any():
        raise PSTRError(f"where keeps no row: none of the {total:,} has {where}.")
    return frame, Sample(where.strip(), truth.fillna(False).to_numpy(bool), total, int(truth.isna().sum()))


def _one_row_a_period(frame: pd.DataFrame, keying: Keying, parts: list[ast.expr]) -> pd.DataFrame:
    """Where a part such as country == 'USA' picks among the rows of a period, the others are no one's past."""

    def repeats() -> bool:
        return pd.DataFrame(dict(enumerate(one.array for one in keying.labels(frame)))).dropna().duplicated().any()

    for part in parts:
        orders = any(isinstance(node, ast.Lt | ast.LtE | ast.Gt | ast.GtE | ast.Call) for node in ast.walk(part))
        picks = not orders and not _of_time(part, frame, keying)
        if picks and repeats():
            frame = frame[Condition(frame, keying).truth(part).fillna(False).to_numpy(bool)]
    return frame


def _of_time(part: ast.expr, frame: pd.DataFrame, keying: Keying) -> bool:
    names = {readable(node.id) for node in ast.walk(part) if isinstance(node, ast.Name)}
    return keying.labels(frame)[1].name in names
