"""Shocks that individuals have in common, and the factors that absorb them."""

from pypstr.notes.kind import Kind

COMMON_SHOCKS = Kind(
    "common-shocks",
    "The residuals of different individuals move together{beside} ({test}: p {pvalue}). Such common "
    "shocks make the tests find transitions that are not there, and make the standard errors too small.",
    "{remedy}",
    rank=1,
)
# Its remedies, of which the model's size and options leave one.
ADD_FACTORS = 'Make the model with factors="{kind}" (--factors {kind}).'
MORE_FACTORS = "See whether the finding holds with factors={count} (--factors {count})."
INSTEAD_OF_DUMMIES = (
    'Replace the period dummies by time_effects=True (--time-effects), and add factors="auto" (--factors auto).'
)
TIME_EFFECTS_INSTEAD = (
    "This model has no room for common factors, but time_effects=True (--time-effects) absorbs the shocks that move "
    "all individuals alike."
)
NO_ROOM_LEFT = (
    "This model has no room for more factors, so see whether the finding holds in robustness() (--robustness)."
)

HIDDEN_SHOCKS = Kind(
    "hidden-shocks",
    "With only {rows} rows, common shocks often go undetected, and they make the tests find transitions that are not "
    "there. Beside {factors} this one is no longer significant (p = {pvalue:.2f}).",
    "Report it as doubtful, or make the model with factors={count} (--factors {count}).",
    rank=2,
)
SMALL_FOR_FACTORS = Kind(
    "small-for-factors",
    "With {individuals} individuals and {periods} periods for each, common factors are poorly estimated: tests and "
    "intervals that allow for them have been checked from {least} of both.",
    "Compare with a model that has time_effects=True (--time-effects) and no factors.",
    explains=("errors-beside-factors",),
    rank=3,
)
ABSORBED_INDIVIDUALS = Kind(
    "absorbed-individuals",
    "{count} of the {individuals} individuals have no more than {most} rows, which their own effect and loadings fit "
    "exactly, so they add nothing to the estimates.",
    "Use fewer factors (--factors) to keep them.",
    rank=6,
)
