"""From a panel and the model's keywords to what is absorbed, the estimator and the covariance."""

from dataclasses import replace

from pypstr.choices import Choices
from pypstr.data.formula import Terms
from pypstr.data.panel import Panel
from pypstr.rcompat.conventions import Conventions
from pypstr.results import Results
from pypstr.steps.choose_covariance import covariance_for, with_clusters
from pypstr.steps.choose_estimator import estimator_for
from pypstr.steps.factors import with_factors


def start(panel: Panel, conventions: Conventions, order: int, choices: Choices, terms: Terms | None) -> Results:
    """Results in which no step has run yet."""
    for name, value in choices.given().items():
        conventions.require_beyond_r(f"This model has {name}={value!r}")
    panel = with_clusters(panel, choices)
    panel, factors = with_factors(panel, choices.factors)
    if factors is not None and not factors.by_means:  # from here on, the number itself; none is as if not asked for
        choices = replace(choices, factors=factors.count or None)
    estimator = estimator_for(panel, conventions, choices)
    return Results(
        panel, conventions, order, estimator, covariance_for(panel, conventions, choices), choices, terms, factors
    )
