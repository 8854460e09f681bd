"""Rival models to set beside a smooth transition. Each is a function of a model, and leaves it as it is."""

from pypstr.alternatives.heterogeneous_slopes import HeterogeneousSlopes, heterogeneous_slopes
from pypstr.alternatives.threshold_model import threshold_model
from pypstr.alternatives.threshold_results import ThresholdModel

__all__ = ["HeterogeneousSlopes", "ThresholdModel", "heterogeneous_slopes", "threshold_model"]
