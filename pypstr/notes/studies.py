"""Monte Carlo studies."""

from pypstr.notes.kind import Kind

FEW_REPLICATIONS = Kind(
    "few-replications",
    "There are too few replications to estimate a bootstrap critical value, so the rates of WB and WCB are unreliable.",
    "Use at least {least:,.0f}, and better ten times as many.",
)
NO_HAC_RATE = Kind(
    "no-hac-rate",
    "The HAC tests of order {order} have no rejection rate with {individuals} individuals: their covariance is "
    "singular.",
    "They need well over {terms} individuals, one for each added term.",
)
