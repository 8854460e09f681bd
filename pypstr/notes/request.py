"""Arguments of EstPSTR that have no effect."""

from pypstr.notes.kind import Kind

ORDER_IGNORED = Kind(
    "order-ignored",
    "The model has no transition in q, so the order given was not used.",
    "im is ignored without iq. Give iq (--iq) to fit a transition.",
)
