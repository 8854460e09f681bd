"""Whether the individuals are independent, as every test and error assumes."""

from collections.abc import Iterator

from pypstr.core.fit.interactive import unexplained
from pypstr.core.fit.switching import Switching
from pypstr.core.inference.common_shocks import ShockTest, shock_test
from pypstr.notes import factors as said
from pypstr.notes.kind import Note
from pypstr.results import Fit, Results

# Once factors are estimated the test rejects too often, and what is left of the shocks matters less.
LEVEL_AFTER_FACTORS = 1e-4


def shocks(results: Results, fit: Fit | None = None) -> ShockTest:
    """The test on the residuals of `fit`, of the model's own fit, or else of the linear model."""
    if (fit := fit or results.fit) is None:
        layout = results.panel.layout
        return shock_test(layout, layout.within(unexplained(results.panel.equation(Switching()))))
    arrays = fit.arrays
    return shock_test(arrays.layout, arrays.layout.within(arrays.y - arrays.estimate.fitted))


def shock_warnings(results: Results, fit: Fit) -> Iterator[Note]:
    if results.conventions.limited_to_r or not (test := shocks(results, fit)).rejected:
        return
    factors, pvalue = results.factors, "< 0.001" if test.pvalue < 0.001 else f"= {test.pvalue:.3f}"
    if factors is None or not (factors.count or factors.automatic):
        yield said.COMMON_SHOCKS(pvalue=pvalue, option=_against_shocks(results))
    elif factors.by_means and test.pvalue < LEVEL_AFTER_FACTORS:
        yield said.SHOCKS_REMAIN(after="beside the cross-section means", pvalue=pvalue, more='"auto"', flag="auto")
    elif not factors.count or test.pvalue < LEVEL_AFTER_FACTORS:
        after = f"beside {factors.description}" if factors.count else "in this fit"
        yield said.SHOCKS_REMAIN(after=after, pvalue=pvalue, more=factors.count + 1, flag=factors.count + 1)


def _against_shocks(results: Results) -> str:
    """The option that the model's estimator can be combined with."""
    if results.choices.dynamic != "gmm":
        return 'factors="{0}" (--factors {0})'.format("cce" if results.choices.instruments else "auto")
    if not results.panel.layout.time_effects:
        return "time_effects=True (--time-effects)"
    return 'dynamic="half-panel" and factors="auto" (--dynamic half-panel --factors auto), if it has periods enough'
