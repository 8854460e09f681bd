"""Shocks that individuals have in common, and the factors that absorb them."""

from pypstr.notes.kind import Kind

COMMON_SHOCKS = Kind(
    "common-shocks",
    "The residuals of different individuals move together (test of independence: p {pvalue}). Such common shocks "
    "make the tests find transitions that are not there, and make the standard errors too small.",
    "Make the model with {option}.",
    rank=1,
)
SHOCKS_REMAIN = Kind(
    "common-shocks",
    "The residuals of different individuals still move together {after} (test of independence: p {pvalue}), so the "
    "tests may find transitions that are not there.",
    "See whether the finding holds with factors={more} (--factors {flag}).",
    rank=2,
)
SMALL_FOR_FACTORS = Kind(
    "small-for-factors",
    "With {individuals} individuals and {periods} periods for each, common factors are poorly estimated: tests and "
    "intervals that allow for them have been checked from {least} of both.",
    "Compare with a model that has time_effects=True (--time-effects) and no factors.",
    rank=3,
)
ABSORBED_INDIVIDUALS = Kind(
    "absorbed-individuals",
    "{count} of the {individuals} individuals have no more than {most} rows, which their own effect and loadings fit "
    "exactly, so they add nothing to the estimates.",
    "Use fewer factors (--factors) to keep them.",
    rank=6,
)
