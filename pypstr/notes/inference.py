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
