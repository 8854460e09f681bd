"""Regressors that are correlated with the errors: lags of y, and endogenous variables."""

from pypstr.notes.kind import Kind

LAGGED_DEPENDENT = Kind(
    "lagged-dependent",
    "The past of '{dep}' enters the model through {names}. Beside fixed effects this biases the estimates (Nickell's "
    "bias, of order 1/T with T = {periods:.0f} periods for each individual), and the intervals do not allow for it.",
    'Make the model with dynamic="{best}" (--dynamic {best}).',
    rank=2,
)
