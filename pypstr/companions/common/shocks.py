"""Common shocks, under which no test that takes individuals as independent holds."""

from collections.abc import Iterable

from pypstr.companions.common.regression import Regression
from pypstr.companions.common.table import Row, doubting
from pypstr.core.inference.common_shocks import shock_test
from pypstr.steps.checks.shocks import shows_shocks

SHOCKS = "unreliable, because the individuals share shocks, and the method takes them as independent."
_TIME_EFFECTS = "time_effects=True (--time-effects) removes shocks that hit all alike."


def shares_shocks(regression: Regression) -> bool:
    """By the test and the levels of a fit's own warning."""
    layout = regression.layout
    return not regression.why_untestable and shows_shocks(layout, shock_test(layout, regression.residuals))


def doubted_if_shocks(
    regression: Regression, rows: dict[str, Row], but: Iterable[str] = (), takes_factors: bool = True
) -> dict[str, Row]:
    """`regression` has the residuals to judge by; the variants in `but` allow for common shocks."""
    if not shares_shocks(regression):
        return rows
    # A method that refuses factors must not advise them.
    remedy = regression.shocks_remedy if takes_factors else _TIME_EFFECTS * (not regression.layout.time_effects)
    return doubting(rows, (name for name in rows if name not in but), SHOCKS, remedy)


def doubted_if_grouped(regression: Regression, rows: dict[str, Row], names: Iterable[str]) -> dict[str, Row]:
    """Under `cluster=`, flag the variants that are not clustered."""
    doubt = "does not allow for the correlation within the model's clusters."
    return rows if regression.layout.group is None else doubting(rows, names, doubt)
