"""The one piece of state that a model has."""

from pypstr.errors import PSTRError
from pypstr.results import Results


class HasResults:
    _results: Results


def results_of(model: object) -> Results:
    """For the package's own functions of a model."""
    if not isinstance(model, HasResults):
        raise PSTRError(f"This needs a model made by PSTR or NewPSTR, not {type(model).__name__}.")
    return model._results
