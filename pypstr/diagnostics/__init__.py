"""Companion tests. Each is a function of a model, and returns a row a variant: `statistic`, `df` and `pvalue`."""

from pypstr.diagnostics.common_transition import common_transition
from pypstr.diagnostics.monte_carlo_linearity import monte_carlo_linearity
from pypstr.diagnostics.serial_correlation import serial_correlation
from pypstr.diagnostics.slope_homogeneity import slope_homogeneity
from pypstr.diagnostics.stability import stability
from pypstr.diagnostics.threshold_effect import threshold_effect
from pypstr.diagnostics.transition_by_individual import common_transition_by_individual

__all__ = [
    "common_transition",
    "common_transition_by_individual",
    "monte_carlo_linearity",
    "serial_correlation",
    "slope_homogeneity",
    "stability",
    "threshold_effect",
]
