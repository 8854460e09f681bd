"""Warnings about standard errors, intervals, tests and bootstraps."""

from pypstr.notes.kind import Kind

OUTSIDE_DATA = Kind(
    "outside-data",
    "{value:.4g} is outside the range of '{name}' in the data ({low:.4g} to {high:.4g}), so the result there is an "
    "extrapolation.",
    'For a percentile, write it as in "90%".',
)
TANGLED_TERMS = Kind(
    "tangled-terms",
    "The formula uses {names} in more than one term. Each column is the effect of that term with the other terms held "
    "fixed, not the whole effect of the variable.",
    "",
)
UNLINKED_PERIODS = Kind(
    "unlinked-periods",
    "The time effects of {periods} are NaN: no individual, or chain of individuals, is seen both in those periods and "
    "in the first, {first}, so they cannot be told from the individual effects. The slopes are not affected.",
    "To see them, fit those periods on their own.",
)
LONE_PERIODS = Kind(
    "lone-periods",
    "The time effects of {periods} have no standard error: their difference from the first period rests on one {unit}.",
    "Leave out the periods in which only one is seen, above all at the start of the sample.",
)
