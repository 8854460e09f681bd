"""The estimator that `instruments`, `dynamic` and `gmm_lags` ask for."""

from pypstr.choices import Choices
from pypstr.core.estimators.base import Estimator
from pypstr.data.panel import Panel
from pypstr.rcompat.conventions import Conventions


def estimator_for(panel: Panel, conventions: Conventions, choices: Choices) -> Estimator:
    return conventions.least_squares
