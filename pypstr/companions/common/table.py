"""The table that every diagnostic returns: one row a variant, NaN with the reason where it is undefined."""

from dataclasses import dataclass, replace
from math import isnan, nan

import pandas as pd
from scipy import special

from pypstr.errors import warn


@dataclass(frozen=True)
class Row:
    """One variant of a test. `df` is NaN where the reference distribution has no degrees of freedom.

    `reason` says why the variant is undefined or, beside a number, why that number is doubtful. With `sound` the
    number is valid all the same, and `reason` only says what it covers.
    """

    statistic: float
    df: float
    pvalue: float
    reason: str = ""
    sound: bool = False

    @classmethod
    def undefined(cls, reason: str) -> "Row":
        """A variant that these data do not allow."""
        return cls(nan, nan, nan, reason)

    @classmethod
    def chi_square(cls, statistic: float, df: int, doubt: str = "") -> "Row":
        """A statistic that is χ²(df) under the null."""
        return cls(statistic, df, float(special.chdtrc(df, statistic)), doubt)

    def doubting(self, doubt: str) -> "Row":
        """With a doubt about the number, if there is a number."""
        return self if isnan(self.statistic) else replace(self, reason=doubt, sound=False)

    def noting(self, note: str) -> "Row":
        """With a note on what the number covers, which casts no doubt on it."""
        return self if self.reason else replace(self, reason=note, sound=True)


def as_frame(rows: dict[str, Row]) -> pd.DataFrame:
    """Columns `statistic`, `df` and `pvalue`. Each reason is issued as a warning.

    `.attrs["reasons"]` maps a variant to its reason, and `.attrs["doubts"]` lists those that should not be relied on.
    """
    frame = pd.DataFrame(
        [(row.statistic, row.df, row.pvalue) for row in rows.values()],
        index=list(rows),
        columns=["statistic", "df", "pvalue"],
        dtype=float,
    )
    reasons = {name: reason for name, row in rows.items() if (reason := _reason(row))}
    frame.attrs["reasons"] = reasons
    frame.attrs["doubts"] = [name for name in reasons if not rows[name].sound]
    for message in grouped_reasons(reasons):
        warn(message)
    return frame


def grouped_reasons(reasons: dict[str, str]) -> list[str]:
    """One sentence for each distinct reason, headed by the variants that share it."""
    variants: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        variants.setdefault(reason, []).append(name)
    return [f"{', '.join(names)}: {reason}" for reason, names in variants.items()]


def _reason(row: Row) -> str:
    if not row.reason and (isnan(row.statistic) or isnan(row.pvalue)):
        return "undefined, because the estimated variance of the score is singular for these data."
    return row.reason
