"""Operators that mean one thing in a formula here, and another in arithmetic or in other packages."""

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
GROUPS_AFTER_BAR = Kind(
    "after-the-bar",
    "'{name}' looks like the codes of groups, but after the formula's bar it is a regressor whose coefficient "
    "switches, not a fixed effect.",
    "Each individual always has a fixed effect, and time_effects=True (--time-effects) adds one for each period.",
    rank=1,
)
INSTRUMENTS_AFTER_BAR = Kind(
    "after-the-bar",
    "'{name}' is only after the formula's bar, so it is a regressor whose coefficient switches from zero, not an "
    "instrument.",
    "Name any instruments in instruments= (--instruments).",
)
