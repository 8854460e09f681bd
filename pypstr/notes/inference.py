"""Warnings about standard errors, intervals, tests and bootstraps."""

from pypstr.notes.kind import Kind

OUTSIDE_DATA = Kind(
    "outside-data",
    "{value:.4g} is outside the range of '{name}' in the data ({low:.4g} to {high:.4g}), so the result there is an "
    "extrapolation.",
    'For a percentile, write it as in "90%".',
)
TANGLED_TERMS = Kind(
    "tangled-terms",
    "The formula uses {names} in more than one term. Each column is the effect of that term with the other terms held "
    "fixed, not the whole effect of the variable.",
    "",
)
EFFECT_IN_TAILS = Kind(
    "effect-in-tails",
    "The standard errors of the effect of {names} by row are the delta method's. In rows far from the transition they "
    "are too small: 95% intervals cover about 80% there. The other columns are not affected.",
    'Ask for the effect at chosen values, as in at=["10%", "50%", "90%"], where its error allows for that.',
)
UNLINKED_PERIODS = Kind(
    "unlinked-periods",
    "The time effects of {periods} are NaN: no individual, or chain of individuals, is seen both in those periods and "
    "in the first, {first}, so they cannot be told from the individual effects. The slopes are not affected.",
    "To see them, fit those periods on their own, with where= (--where).",
)
LONE_PERIODS = Kind(
    "lone-periods",
    "The time effects of {periods} have no standard error: their difference from the first period rests on one {unit}.",
    "Leave out the periods in which only one is seen, above all at the start of the sample, with where= (--where).",
)

FEW_INDIVIDUALS = Kind(
    "few-individuals",
    "Standard errors clustered on only {clusters} {units} tend to be too small, so intervals are too narrow and stars "
    "too many.",
    '{needs}vcov="jackknife" (--vcov jackknife) allows for that.',
    explains=("errors-beside-factors",),
    rank=4,
)
ERRORS_BESIDE_FACTORS = Kind(
    "errors-beside-factors",
    "Loadings estimated from only {periods} periods can bias the slopes, by more than these standard errors allow for.",
    "{remedy}",
    rank=4,
)
# Its remedies, for few individuals and for many.
TAKE_THE_JACKKNIFE = 'vcov="jackknife" (--vcov jackknife) gives errors that are wide enough.'
VARY_THE_FACTORS = "See whether the finding holds with one more factor (--factors), and report both."
SMALL_GROUPS = Kind(
    "small-groups",
    "The standard errors are too small, since effects that several clusters share use up {share:.0%} of the rows.",
    'Keep each group within one cluster, as cluster="region" (--cluster region) does for an effect for each region '
    "and year.",
    rank=4,
)
FEW_PERIODS = Kind(
    "few-periods",
    "The standard errors ({kind}) tend to be too small with only {count} {units}.",
    'Compare vcov="jackknife" (--vcov jackknife), with time_effects=True (--time-effects) or factors="auto" '
    "(--factors auto) for the common shocks.",
    explains=("errors-beside-factors",),
    rank=4,
)
WHITE_IN_SHORT_PANEL = Kind(
    "white-in-short-panel",
    "White's standard errors are too small in this panel, whose fixed effects use up {share:.0%} of the rows.",
    'vcov="cluster" (--vcov cluster) holds however short the panel.',
    rank=4,
)
LONE_REGRESSOR = Kind(
    "lone-regressor",
    "Nearly all the variation behind {labels} is in one {unit}, so its clustered standard error is too small.",
    '{needs}vcov="jackknife" (--vcov jackknife) allows for that.',
)
LONE_EVENT = Kind(
    "lone-regressor",
    "Nearly all the variation behind {labels} is in one {unit}, so its standard error is too small.",
    "Keep it as a control, but do not report its standard error or stars.",
)
NO_VARIANCE = Kind(
    "no-standard-error",
    "The standard error of {labels} is NaN: the estimate rests on a single {unit}, or a single contrast of two, so its "
    "clustered variance is zero by construction.",
    "The other standard errors are not affected.",
)
R_CLUSTERS_ONE_SERIES = Kind(
    "r-single-series",
    "R clusters the standard errors by individual, and with a single time series they are meaningless.",
    """These are R's numbers; compat="corrected" (--compat corrected) gives heteroskedasticity-robust ones.""",
    rank=2,
)
SERIES_ERRORS = Kind(
    "single-series",
    "A single time series has no clusters: standard errors allow for heteroskedasticity, not autocorrelation.",
    'vcov="driscoll-kraay" (--vcov driscoll-kraay) allows for both.',
)
SERIES_HAC = Kind("single-series", "{reason}", "")
SERIES_BOOTSTRAP = Kind(
    "single-series", "The WCB p-value is NaN: a single time series has no individuals to cluster by.", "Use WB."
)
SERIES_INTERVALS = Kind(
    "single-series", "A single time series has no clusters, so the intervals come from the wild bootstrap.", ""
)
NO_STATISTIC = Kind("no-statistic", "{reason}", "{remedy}")
NO_BOOTSTRAP = Kind(
    "no-statistic",
    "Where the statistic is NaN so are its bootstrap p-values: there are too few rows or no new terms.",
    "",
)
COARSE_BOOTSTRAP = Kind(
    "coarse-bootstrap",
    "With {individuals} individuals the cluster bootstrap has only {distinct} distinct draws, so its p-value is "
    "coarse.",
    'compat="corrected" (--compat corrected) draws six-point weights in place of signs.',
)
WEAK_BOOTSTRAP = Kind(
    "coarse-bootstrap",
    "With {clusters} clusters the cluster bootstrap can hardly reject, so a large p-value says little.",
    "Use WB if the errors are not correlated within a cluster.",
)
NO_TRANSITION_UNDER_NULL = Kind(
    "unidentified-under-null",
    "Under this null there is no transition, so gamma and c are not identified and the Wald p-value is too small.",
    "Test homogeneity with LinTest() or WCB_LinTest(), or with fit() (--auto).",
    rank=2,
)
BOOTSTRAP_IGNORES_VCOV = Kind(
    "bootstrap-ignores-vcov",
    "The bootstrap draws each cluster, or each row of one series, on its own. Its intervals do not allow for the "
    "dependence that the standard errors ({kind}) do.",
    'conf_int(method="profile") (--intervals profile) does.',
)
NARROW_INTERVALS = Kind(
    "few-individuals",
    "The {method} intervals are too narrow {cause}, as the clustered standard errors are.",
    'Make the model with vcov="jackknife" (--vcov jackknife), which widens them.',
    rank=4,
)
R_BOOTSTRAP_INTERVALS = Kind(
    "r-bootstrap-intervals",
    "The draws stay close to this irregular fit, so the intervals are too narrow.",
    'compat="corrected" (--compat corrected) gives valid ones.',
)
