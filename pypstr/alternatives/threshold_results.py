"""A fitted threshold model, as users hold it."""

from pypstr.companions.threshold.fit import ThresholdFit


class ThresholdModel(ThresholdFit):
    """What `threshold_model` returns."""
