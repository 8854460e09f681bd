"""The companion tests and the rival models."""

from pypstr.notes.kind import Kind

VARIANT_UNDEFINED = Kind("variant-undefined", "{variants}: {reason}", "{remedy}", rank=6)
VARIANT_DOUBTFUL = Kind("variant-doubtful", "{variants}: {reason}", "{remedy}", rank=4)
VARIANT_LIMITED = Kind("variant-limited", "{variants}: {reason}", "{remedy}", rank=7)
INDIVIDUALS_NOT_TESTED = Kind("individuals-not-tested", "{count} of {total} individuals are not tested: {reason}", "")
INDIVIDUALS_IRREGULAR = Kind(
    "individual-tests-doubtful",
    "For {count} of {total} individuals ({names}) the own transition is nearly a step or ends on a limit. Their tests "
    "are unreliable, and can change with rounding.",
    "For the panel as a whole, use common_transition (--diagnostics).",
    rank=4,
)
INDIVIDUALS_CORRELATED = Kind(
    "individual-tests-doubtful",
    "The pooled model's residuals are serially correlated. Unless the individuals' own coefficients remove that, their "
    "tests reject too often.",
    "Add lags to the regressors (--indep), or use the row entity of common_transition (--diagnostics).",
    rank=4,
)

MEAN_GROUP_PARTIAL = Kind(
    "mean-group-partial",
    "Each mean-group slope is averaged over the individuals whose own rows determine it, and is NaN if they are "
    "fewer than two. That is not all {total} for {names}.",
    "",
)
MEAN_SLOPE_UNDEFINED = Kind(
    "mean-slope-undefined",
    "{estimators}: NaN, because too few individuals have periods to spare beyond their own slopes for the time effects "
    "and common coefficients.",
    "Name fewer slopes in regressors=, or make the model with fewer regressors (--indep).",
)
MEAN_SLOPE_NO_JACKKNIFE = Kind(
    "mean-slope-no-jackknife",
    "Some standard errors are NaN, because a slope cannot be estimated once the jackknife leaves out an individual.",
    "Leave out the regressors that vary for only one or two individuals.",
)
MEAN_SLOPE_FEW = Kind(
    "mean-slope-few-individuals",
    "The standard errors of {names} are unreliable: they are clustered by individual, and the regressor varies for "
    "fewer than {least}.",
    "",
    rank=3,
)
MEAN_SLOPE_UNEVEN = Kind(
    "mean-slope-few-individuals",
    "The standard errors of the pooled slopes of {names} tend to be too small, since few individuals hold most of "
    "the variation.",
    "Read the mean group, which weights all individuals alike.",
    rank=3,
)
MEAN_SLOPE_DOUBTFUL = Kind("mean-slope-doubtful", "These estimators are {reason}", "{remedy}", rank=2)

THRESHOLD_AT_END = Kind(
    "threshold-at-end",
    "A threshold lies at the end of the range allowed, which leaves {share} of the rows beyond it, so its regime may "
    "only be fitting a few outlying rows.",
    "Try another trim= (--threshold-trim).",
    explains=("threshold-imprecise",),
    rank=2,
)
THRESHOLD_DYNAMIC = Kind(
    "threshold-dynamic",
    "The past of the dependent variable enters the model. Hansen's estimator is for static panels: with few periods "
    "its coefficients are biased and its tests unreliable.",
    "{remedy}",
    rank=1,
)
THRESHOLD_SHOCKS = Kind(
    "common-shocks",
    "The individuals share shocks that the threshold model leaves in its residuals, so its tests reject too often and "
    "its intervals are too narrow.",
    "{remedy}",
    rank=1,
)
THRESHOLD_IMPRECISE = Kind(
    "threshold-imprecise",
    "The standard errors take the thresholds as known, but other thresholds that fit about as well move {names} by "
    "more than a standard error, so the errors are too small.",
    'Report conf_int(method="union") (--intervals union), which allows for that.',
    rank=3,
)
THIN_REGIME = Kind(
    "thin-regime",
    "Regime {regime} rests on about {count:.0f} of the {total} clusters, too few for its standard errors to hold.",
    "Raise trim= (--threshold-trim).",
    explains=("threshold-at-end", "threshold-imprecise", "threshold-no-error"),
    rank=2,
)
THRESHOLD_NO_ERROR = Kind(
    "threshold-no-error", "{names} can have no standard error: a single cluster determines the estimate.", "", rank=3
)
THRESHOLDS_UNTESTED = Kind(
    "thresholds-untested",
    "The number of thresholds has no p-value, because its bootstrap does not allow for the correlation that the "
    "standard errors allow for.",
    'To test it, make the model without vcov={vcov!r} (--vcov), and with factors="auto" (--factors auto) or with lags.',
    rank=4,
)
