"""Everything that is checked of a fit. To add a warning, append its check to CHECKS.

A check is cheap, gives the same answer every time, and takes nothing from the user's random stream. It gets the
`Results` from before the fit, and the new `Fit`.
"""

from collections.abc import Callable, Iterable

from pypstr.notes.kind import Note, diagnose
from pypstr.results import Fit, Results
from pypstr.steps.checks.errors import error_warnings
from pypstr.steps.checks.estimator import estimator_warnings
from pypstr.steps.checks.shocks import shock_warnings
from pypstr.steps.checks.transitions import transition_warnings

Check = Callable[[Results, Fit], Iterable[Note]]

CHECKS: list[Check] = [
    shock_warnings,
    estimator_warnings,
    transition_warnings,
    error_warnings,
]


def checked(results: Results, fit: Fit) -> tuple[Note, ...]:
    """The fit's notes, the weightiest first, without those that another explains."""
    return diagnose(note for check in CHECKS for note in check(results, fit))
