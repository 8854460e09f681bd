"""The table that every diagnostic returns: one row a variant, NaN with the reason where it is undefined."""

from dataclasses import dataclass
from math import isnan, nan

import pandas as pd

from pypstr.errors import warn


@dataclass(frozen=True)
class Row:
    """One variant of a test. `df` is NaN where the reference distribution has no degrees of freedom.

    `reason` says why the variant is undefined or, beside a number, why that number is doubtful.
    """

    statistic: float
    df: float
    pvalue: float
    reason: str = ""

    @classmethod
    def undefined(cls, reason: str) -> "Row":
        """A variant that these data do not allow."""
        return cls(nan, nan, nan, reason)


def as_frame(rows: dict[str, Row]) -> pd.DataFrame:
    """Columns `statistic`, `df`, `pvalue`; `.attrs["reasons"]` maps a variant to its reason, and each is a warning."""
    frame = pd.DataFrame(
        [(row.statistic, row.df, row.pvalue) for row in rows.values()],
        index=list(rows),
        columns=["statistic", "df", "pvalue"],
        dtype=float,
    )
    reasons = {name: reason for name, row in rows.items() if (reason := _reason(row))}
    frame.attrs["reasons"] = reasons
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
