"""Warnings of the time-series methods."""

from pypstr.notes.kind import Kind

GAPS = Kind(
    "series-gaps",
    "The periods of {name} have {count}, the first after {label}. The rows on either side are treated as neighbours.",
    "Fill in what is missing, or keep the longest stretch without a gap.",
)
PERSISTENT = Kind(
    "series-persistent",
    "The fitted autoregression has a root of modulus {root:.3f}, which {rows} periods cannot tell from a unit root. "
    "The method assumes a stationary series, so p-values may be wrong.",
    "If the data trend or wander, use differences or growth rates.",
    rank=2,
)
BARELY_INVERTIBLE = Kind(
    "series-barely-invertible",
    "The fitted moving average has a root of modulus {root:.3f}, so near 1 that with {rows} periods the test rejects "
    "too often.",
    "Check that the series has not been differenced once too often.",
    rank=2,
)
CHANGING_VARIANCE = Kind(
    "series-changing-variance",
    "Large shocks follow large shocks (ARCH test, p = {pvalue:.2g}), and a test that assumes a constant variance then "
    "rejects too often.",
    "{instead}",
)
WRONG_SIZE = Kind(
    "series-wrong-size",
    "With {rows} periods for {terms} tested coefficients, this form does not reject a true null 5% of the time.",
    "{instead}",
)
NO_ORDER = Kind(
    "series-no-order",
    "{rows} periods are too few for a test of order 2, so no order is selected.",
    "Use fewer lags or fewer series.",
)
NO_BREAK_DATE = Kind(
    "series-no-break-date",
    "No break date leaves the {needed} periods on each side that the coefficients need.",
    "Use fewer lags, or a smaller trim.",
)
EXPLOSIVE = Kind(
    "series-explosive",
    "The fitted autoregression is explosive (a root of modulus {root:.3f}), so the test does not apply and no samples "
    "can be drawn from it.",
    "Use differences or growth rates.",
    rank=1,
)
DRIFT = Kind(
    "surge-drift",
    "The changes of the series have a mean of {mean:.3g} (t = {t:.1f}), but the surge model has no drift, and can "
    "mistake one for an effect of past shocks.",
    "If the series has a trend, subtract a straight line from it first.",
    rank=2,
)
STEEP_STOPBREAK = Kind(
    "surge-steep-stopbreak",
    "The fitted STOPBREAK model is a random walk: too few shocks are small enough to determine γ, so the test does not "
    "apply.",
    "Use the test of a random walk instead.",
)
FLAT_STOPBREAK = Kind(
    "surge-flat-stopbreak",
    "Under the fitted STOPBREAK model hardly any shock is permanent (γ times the variance of the shocks is "
    "{steepness:.2g}), and with {rows} periods the test then rejects too often.",
    "Check that the series is in levels and is not stationary.",
)
NOT_INVERTIBLE = Kind(
    "surge-not-invertible",
    "The measure of invertibility is {value:.3f}, not below 1, so the shocks may not be recoverable from the series "
    "and the estimates are unreliable.",
    "Check that the series is in levels and is not stationary, and test linearity first.",
    explains=("surge-weak", "surge-steep", "surge-not-converged"),
    rank=1,
)
WEAK_SURGE = Kind(
    "surge-weak",
    "The evidence against a linear moving average is weak (likelihood ratio {ratio:.1f}), so the transition is poorly "
    "determined and all standard errors are too small.",
    "Test linearity first, and keep the linear model unless it is clearly rejected.",
    explains=("surge-steep", "surge-not-converged"),
    rank=2,
)
STEEP_SURGE = Kind(
    "surge-steep",
    "The transition is steep: {shocks} fall within it. The sum of squares then has many local minima, and "
    "the standard errors are too small.",
    "Read the estimates as a description, without intervals.",
    explains=("surge-not-converged",),
    rank=3,
)
SURGE_LIMIT = Kind(
    "surge-limit",
    "The fit is at a limit of the model ({limits}), so there is no standard error for {names}.",
    "Read the estimates as a description, without intervals.",
    explains=("surge-not-converged",),
)
SURGE_NOT_CONVERGED = Kind(
    "surge-not-converged",
    "The search for the least sum of squares stopped before it converged.",
    "Read the estimates as a description, without intervals.",
)
UNPROVED = Kind(
    "asymmetry-unproved",
    "The estimator of the asymmetric autoregression has not been proved consistent, and its standard errors treat the "
    "signs of the shocks as known.",
    "Read the estimates as a description, and base the finding of asymmetry on the test.",
    rank=8,
)
CYCLING = Kind(
    "asymmetry-cycling",
    "The iteration does not converge: the signs of some shocks keep changing, and move an estimate by {moves:.2g} "
    "standard errors. The best of these fits is shown. The estimator has not been proved consistent either.",
    "Let fewer lags be asymmetric, and base the finding of asymmetry on the test.",
    explains=("asymmetry-unproved",),
    rank=3,
)
