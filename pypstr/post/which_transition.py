"""Which of a fit's transitions a user means, and which of them moves a regressor."""

from typing import Any

from pypstr.arguments import is_whole
from pypstr.data.terms.names import spelt_as
from pypstr.errors import PSTRError
from pypstr.results import Fit


def transition_index(fit: Fit, which: Any) -> int:
    """Its place from 0, given its number from 1, its variable, or the regressor whose own it is."""
    if is_whole(which) and 1 <= which <= len(fit.transitions):
        return int(which) - 1
    if isinstance(which, str):
        for names in ([t.regressor for t in fit.transitions], [t.variable for t in fit.transitions]):
            found = [j for j, name in enumerate(names) if name == spelt_as(which, filter(None, names))]
            if len({fit.arrays.switching.groups[j] for j in found}) == 1:
                return found[0]
    listed = ", ".join(f"{number} (in '{one.name}')" for number, one in enumerate(fit.transitions, 1))
    raise PSTRError(f"transition={which!r} does not pick one transition. Give one of these numbers: {listed}.")


def own_transition(fit: Fit, which: int, regressor: str) -> int:
    """`which`, or its sibling that is this regressor's own."""
    return next((j for j in fit.arrays.switching.siblings(which) if fit.transitions[j].regressor == regressor), which)
