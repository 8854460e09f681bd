"""Rival models to set beside a smooth transition. Each is a function of a model, and leaves it as it is."""

from pypstr.alternatives.slopes import heterogeneous_slopes
from pypstr.alternatives.threshold import threshold_model
from pypstr.alternatives.threshold_results import ThresholdModel
from pypstr.companions.heterogeneous_slopes.mean_slopes import HeterogeneousSlopes

__all__ = ["HeterogeneousSlopes", "ThresholdModel", "heterogeneous_slopes", "threshold_model"]
