"""Operators that mean one thing in a formula and another in arithmetic."""

from pypstr.notes.kind import Kind

NESTED_NOT_DIVIDED = Kind(
    "nested-not-divided",
    "In a formula {a}/{b} is no ratio: it stands for the two terms {a} and {a}:{b}.",
    "For the ratio, write I({a} / {b}).",
    rank=1,
)
NOTHING_REMOVED = Kind(
    "nothing-removed",
    "In a formula a minus sign removes a term, and {term} was not there to remove, so it is not in the model.",
    "For a difference, write I(x - {term}).",
    rank=1,
)
