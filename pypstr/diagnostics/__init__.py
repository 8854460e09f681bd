"""Companion tests. Each is a function of a model, and returns a row a variant: `statistic`, `df` and `pvalue`."""

from pypstr.diagnostics.linearity import monte_carlo_linearity, stability, threshold_effect
from pypstr.diagnostics.residuals import serial_correlation, slope_homogeneity
from pypstr.diagnostics.transitions import common_transition, common_transition_by_individual

__all__ = [
    "common_transition",
    "common_transition_by_individual",
    "monte_carlo_linearity",
    "serial_correlation",
    "slope_homogeneity",
    "stability",
    "threshold_effect",
]
