"""Arguments of EstPSTR that have no effect."""

from pypstr.notes.kind import Kind

ORDER_IGNORED = Kind(
    "order-ignored", "im is ignored: without iq the model has no transition in q.", "Give iq to fit one."
)
