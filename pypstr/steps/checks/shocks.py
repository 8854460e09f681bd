"""Whether the individuals are independent, as every test and error assumes."""

from collections.abc import Iterator

from pypstr.core.effects.dummies import marked_periods
from pypstr.core.effects.layout import Layout
from pypstr.core.fit.interactive import unexplained
from pypstr.core.fit.switching import Switching
from pypstr.core.inference.common_shocks import NAME, ShockTest, shock_test
from pypstr.notes import factors as said
from pypstr.notes.kind import Note
from pypstr.results import Fit, Results
from pypstr.steps.options.combinations import Setting, advised

# Once factors are estimated the test rejects too often, and what is left of the shocks matters less.
LEVEL_AFTER_FACTORS = 1e-4
# Up to this many rows the test misses two strong factors in one sample of twenty, and at 300 rows in two of five.
HIDES_SHOCKS = 600


def shocks(results: Results, fit: Fit | None = None) -> ShockTest:
    """The test on the residuals of `fit`, of the model's own fit, or else of the linear model."""
    if (fit := fit or results.fit) is None:
        layout = results.panel.layout
        return shock_test(layout, layout.within(unexplained(results.panel.equation(Switching()))))
    arrays = fit.arrays
    return shock_test(arrays.layout, arrays.layout.within(arrays.y - arrays.estimate.fitted))


def shows_shocks(layout: Layout, test: ShockTest) -> bool:
    return test.rejected if layout.factors is None else test.pvalue < LEVEL_AFTER_FACTORS


def shock_warnings(results: Results, fit: Fit) -> Iterator[Note]:
    if results.conventions.limited_to_r or not shows_shocks(fit.arrays.layout, test := shocks(results, fit)):
        return
    factors, pvalue = results.factors, "< 0.001" if test.pvalue < 0.001 else f"= {test.pvalue:.3f}"
    beside = f" beside {factors.description}" if factors and factors.count else ""
    yield said.COMMON_SHOCKS(beside=beside, test=NAME, pvalue=pvalue, remedy=shocks_remedy(results))


def shocks_remedy(results: Results) -> str:
    """What this model, with its size and its options, can do about common shocks."""
    layout, choices, factors = results.panel.layout, results.choices, results.factors
    if (marked_periods(layout, results.panel.x) >= 0).any():
        return said.INSTEAD_OF_DUMMIES
    best = advised("factors", Setting(results.panel, choices))
    if best is None or (best == "cce" and choices.factors):
        return said.NO_ROOM_LEFT if layout.time_effects or choices.factors else said.TIME_EFFECTS_INSTEAD
    # Where the data have chosen already, "auto" would choose the same again.
    was_chosen = best == "auto" and any(one.option == "factors" for one in results.chosen)
    if was_chosen or (factors and (factors.estimated or factors.automatic)):
        return said.MORE_FACTORS.format(count=1 + (factors.count if factors else 0))
    return said.ADD_FACTORS.format(kind=best)
