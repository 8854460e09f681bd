"""Which of a model's options a companion method allows for. It refuses the others by name."""

from pypstr.core.effects.layout import Layout
from pypstr.results import Results

# These covariances take individuals as independent, as the robust variants of every companion method do.
_INDEPENDENT = (None, "cluster", "jackknife", "white")


def takes_individuals_as_independent(results: Results) -> bool:
    return results.choices.vcov in _INDEPENDENT


def require_support(results: Results, what: str, *supported: str) -> None:
    """All the methods are least squares on exogenous regressors, and allow for nothing else but what is `supported`."""
    results.choices.refuse(what, but=(*supported, *["vcov"] * takes_individuals_as_independent(results)))


def cluster_noun(layout: Layout) -> str:
    return "individuals" if layout.group is None else "groups"
