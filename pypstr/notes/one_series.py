"""Forecasts and impulse responses of one series."""

from pypstr.notes.kind import Kind

EXPLOSIVE = Kind(
    "explosive-paths",
    "The fitted model is explosive from some states: {share:.2g}% of the simulated paths run far outside the range of "
    "the data, the first after {step} periods. Means over the paths are not to be trusted from about there.",
    "Ask for fewer steps, fit fewer lags, or model the series' differences.",
    rank=2,
)
