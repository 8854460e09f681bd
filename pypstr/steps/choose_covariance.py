"""The covariance that `vcov`, `cluster` and `bandwidth` ask for."""

from pypstr.choices import Choices
from pypstr.core.covariance.base import Covariance
from pypstr.core.covariance.cluster import Clustered
from pypstr.core.covariance.white import White
from pypstr.data.panel import Panel
from pypstr.rcompat.conventions import Conventions


def covariance_for(panel: Panel, conventions: Conventions, choices: Choices) -> Covariance:
    return Clustered() if conventions.keeps_invalid_errors or panel.layout.individuals > 1 else White()
