"""The estimate by plain fixed effects, to stand beside one with factors or a correction that `fit` chose."""

from dataclasses import replace

from pypstr.results import Fit, Results
from pypstr.steps import setup
from pypstr.steps.estimation import held_fit


def added_by_fit(results: Results) -> list[str]:
    """Which of `factors` and `dynamic` were chosen from the data."""
    return [one.option for one in results.chosen if one.option in ("factors", "dynamic") and one.value]


def plain_fixed_effects(results: Results, fit: Fit) -> Results:
    """The fit without those, at the same γ and c."""
    added = added_by_fit(results)
    factors = None if "factors" in added else results.choices.factors
    dynamic = None if "dynamic" in added else results.choices.dynamic
    choices = replace(results.choices, factors=factors, dynamic=dynamic, vcov=None, bandwidth=None)
    plain = setup.restart(results, choices)
    return replace(plain, fit=held_fit(plain, fit))
