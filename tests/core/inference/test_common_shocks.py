import numpy as np
import pytest

from pypstr.core.effects.layout import Layout
from pypstr.core.inference.common_shocks import shock_test
from validation.country_designs import autoregression


@pytest.mark.parametrize(("rho", "time_effects"), [(0.95, False), (0.5, True)])
def test_the_statistic_is_about_standard_normal_for_independent_individuals(rho, time_effects):
    rng, full = np.random.default_rng(0), Layout.balanced(5, 40)
    layout = Layout(full.entity, full.period, time_effects)
    samples = (layout.within(autoregression(rng, rho, 5, 40).ravel()) for _ in range(100))
    statistics = [shock_test(layout, residuals).statistic for residuals in samples]
    assert abs(np.mean(statistics)) < 0.4 and 0.75 < np.std(statistics) < 1.3


def test_a_common_shock_is_found_beneath_wandering_series():
    rng, layout = np.random.default_rng(0), Layout.balanced(10, 40)
    samples = (autoregression(rng, 0.97, 10, 40) + 0.2 * rng.normal(size=40) for _ in range(20))
    assert np.mean([shock_test(layout, layout.within(values.ravel())).rejected for values in samples]) > 0.8


@pytest.mark.parametrize(("shock", "low", "high"), [(0, 0, 0.12), (0.6, 0.9, 1)])
def test_size_and_power_hold_when_most_rows_come_after_a_gap(shock, low, high):
    rng, full = np.random.default_rng(0), Layout.balanced(12, 60)
    layout = full.take(kept := rng.random(full.rows) < 0.45)
    samples = (autoregression(rng, 0.7, 12, 60) + shock * rng.normal(size=60) for _ in range(60))
    assert low <= np.mean([shock_test(layout, layout.within(u.ravel()[kept])).rejected for u in samples]) <= high
