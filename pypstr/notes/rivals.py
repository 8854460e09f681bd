"""The direct effect of q, and other explanations of what looks like a transition."""

from pypstr.notes.kind import Kind

DIRECT_EFFECT_AT_MEAN = Kind(
    "direct-effect-at-mean",
    "{name} is missing in {count} of the {total} rows predicted, so there its own effect is the individual's mean.",
    "Give its values for those rows.",
)
DIRECT_EFFECT_ABSORBED = Kind(
    "direct-effect-absorbed",
    "The fixed effects absorb whatever {names} does by itself, so the effect shown is only that through the slopes, "
    "and it depends on where the regressors are zero.",
    "Report coefficients(at=...) (--at) instead.",
)
PAPERS_MODEL = Kind(
    "direct-effect",
    "In this model, the paper's, {names} cannot shift {dep} by itself. The answer changes once it may.",
    "Make the model with direct_effect=True (--direct-effect), which fit() takes by default.",
    rank=2,
)
PAPERS_MODEL_UNCHECKED = Kind(
    "direct-effect",
    "In this model, the paper's, {names} cannot shift {dep} by itself. The data cannot show whether the slopes depend "
    "on that: beside such a shift they cannot be estimated.",
    "Let fewer regressors switch, or accept the paper's model with direct_effect=False (--no-direct-effect).",
    rank=4,
)
RIVAL_EXPLANATION = Kind(
    "rival-explanation",
    "What looks like a transition in {variable} is explained as well by {rival}. Beside that, the transition is not "
    "significant (p = {pvalue:.2f}).",
    "{remedy}",
    rank=0,
)

MEANINGS = {
    "curvature": "curvature in the regressors",
    "individual slopes": "individual slopes, which differ between individuals but do not change",
    "drift": "drift in the slopes over time",
}
ADD_CURVATURE = "To fit that rival, add {terms} to indep (--indep {flags}). So that they do not switch, {keeping}."
LIST_THE_OTHERS = "list only the other regressors in indep_k (--indep-k)"
ADD_CURVATURE_TO_FORMULA = "To fit that rival, add {terms} to the formula, and put only what switches after a bar (|)."
ADD_ANY_CURVATURE = "To fit that rival, add products of the regressors to indep (--indep), and not to indep_k."
ADD_SLOPES = "To fit that rival, make the model with {option}."
ADD_ANY_SLOPES = (
    "To fit that rival, make a column of each dummy, and list them in individual_slopes (--individual-slopes)."
)
ADD_DRIFT = "To fit that rival, call fit(time_varying=1) (--time-varying 1)."

# Why a rival has no test of its own.
NO_CURVATURE = "No curvature can be told from the transition in {variable} and from the terms that the model has."
NO_SLOPES = (
    "Slopes that follow the individual's mean of {variable} add nothing here: the model has them, or {variable} varies "
    "only between individuals or only over time."
)
NO_DRIFT = "Drift adds nothing here: the model has it, or {variable} is itself a trend."

HEADINGS = {"pvalue": "Transition's p-value", "rival_pvalue": "Rival's p-value"}
RULE = (
    "Each is tested beside the other, by the bootstrap. By a rule of pypstr's own, a rival explains the pattern if the "
    "transition is then not significant and the rival's p-value is below 0.5, or 0.3 for individual slopes."
)
