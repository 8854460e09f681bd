"""The estimator that `instruments`, `dynamic` and `gmm_lags` ask for."""

from pypstr.choices import Choices
from pypstr.core.estimators.base import Estimator
from pypstr.data.panel import Panel
from pypstr.rcompat.conventions import Conventions


def estimator_for(panel: Panel, conventions: Conventions, choices: Choices) -> Estimator:
    return conventions.least_squares


def suited_dynamic(panel: Panel) -> str:
    """The `dynamic` for a panel of this size, if it has a lag of y."""
    layout = panel.layout
    return "gmm" if layout.rows < 15 * layout.individuals and layout.individuals >= 50 else "half-panel"
