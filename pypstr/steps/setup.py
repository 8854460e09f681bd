"""From a panel and the model's keywords to what is absorbed, the estimator and the covariance."""

from pypstr.choices import Choices
from pypstr.data.formula import Terms
from pypstr.data.panel import Panel
from pypstr.rcompat.conventions import Conventions
from pypstr.results import Results
from pypstr.steps.choose_covariance import covariance_for
from pypstr.steps.choose_estimator import estimator_for


def start(panel: Panel, conventions: Conventions, order: int, choices: Choices, terms: Terms | None) -> Results:
    """Results in which no step has run yet."""
    for name, value in choices.given().items():
        conventions.require_beyond_r(f"This model has {name}={value!r}")
    estimator = estimator_for(panel, conventions, choices)
    return Results(panel, conventions, order, estimator, covariance_for(panel, conventions, choices), choices, terms)
