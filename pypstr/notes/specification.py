"""The variables of a model, and the rounds of its selection."""

from pypstr.notes.kind import Kind

DEPENDENT_CANDIDATE = Kind(
    "dependent-candidate",
    "The dependent variable '{name}' is a candidate for the transition variable, which must be exogenous.",
    "It is in tvars (--tvars): use its lag instead.",
    rank=1,
)
SWITCHES_ONLY = Kind(
    "switches-only",
    "{names} enters only through the transition, so the tests mix its plain effect with heterogeneity and depend "
    "on the origin of q.",
    "It can switch but is not in indep: add it (--indep) unless it has no effect in the lower regime.",
    rank=3,
)
ORDER_NOT_USED = Kind(
    "order-not-used",
    "The selection chooses each transition's order; the order given only extends the tests.",
    "To fit that order, name the transition variable with iq (--iq).",
)
NOT_EVALUATED = Kind("not-evaluated", "The fit could not be evaluated.", "{why}")
MOST_TRANSITIONS = Kind(
    "most-transitions",
    "Heterogeneity remains, but the number of transitions was limited to {most}.",
    "max_transitions={most} allows no further transition: raise it (--max-transitions) to go on.",
    rank=4,
)
TRANSITION_NOT_FITTED = Kind(
    "transition-not-fitted", "Heterogeneity remains, but another transition could not be fitted.", "{why}", rank=3
)
UNTESTED_CANDIDATE = Kind(
    "untested-candidate", "'{name}' could not be tested in round {round}: too few rows, or no new terms.", ""
)
WILD_BOOTSTRAP_DECIDED = Kind(
    "wild-bootstrap-decided",
    "The cluster bootstrap cannot reach the level with {individuals}, so the wild bootstrap decided. It does not "
    "allow for correlation within individuals.",
    "",
    rank=3,
)
RANKED_BY_STANDARD_TEST = Kind(
    "ranked-by-standard-test",
    "Too few individuals leave the HAC test undefined, so the standard LM test ranked the candidates.",
    "",
    rank=7,
)
LEVEL_OUT_OF_REACH = Kind(
    "level-out-of-reach",
    "{draws} draws cannot reach the level {level:g} of the last round.",
    "Use more draws, with iB (--draws).",
    rank=4,
)
NOT_CONSTANT = Kind(
    "not-constant",
    "The chosen model's coefficients are not constant over time.",
    "Fit it again with a transition in time: EstPSTR(iq=..., time_varying=1) (--iq ... --time-varying 1).",
    rank=4,
)
SAME_MODEL = Kind(
    "same-model",
    "The table shows the same model more than once: each step changes a model and returns that very model, so an "
    "earlier fit has been replaced by the last.",
    "Keep each fit on a copy, as in a = m.clone().EstPSTR(...).",
    rank=1,
)
