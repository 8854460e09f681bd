import numpy as np
import pytest

from pypstr.companions.common.dynamics import Autoregression, climb, lag_orders
from tests.companions import textbook
from tests.companions.textbook import sample_of


def test_lags_are_found_across_gaps_and_nothing_else_is():
    data = textbook.autoregression(5, 20, lost=0.2)
    sample = sample_of(textbook.model(data), "q")
    shuffled = np.random.default_rng(0).permutation(sample.y)
    assert lag_orders(sample.layout, sample.y, np.vstack([sample.x, shuffled])).tolist() == [1, 2, 0, 0]


@pytest.mark.parametrize("time_effects", [False, True])
def test_a_simulated_sample_obeys_the_model_and_has_its_own_lags(time_effects):
    data = textbook.autoregression(5, 20, lost=0.2)
    sample = sample_of(textbook.model(data, time_effects), "q")
    rho, errors = np.array([0.9, -0.4]), np.random.default_rng(1).standard_normal((3, len(data)))
    simulated = Autoregression(sample).simulate(rho, errors)

    exogenous, target = textbook.design(data, time_effects)[:, 2:], sample.y - rho @ sample.x[:2]
    left = textbook.residuals(exogenous, target)
    sigma = np.sqrt(left @ left / (len(data) - exogenous.shape[1] - 2))
    np.testing.assert_allclose(simulated.y - rho @ simulated.x[:, :2], target - left + sigma * errors, atol=1e-9)
    by_date = dict(zip(zip(data.unit, data.year, strict=True), simulated.y[2], strict=True))
    second = [by_date.get((row.unit, row.year - 2), row.x2) for row in data.itertuples()]
    for rebuilt in (simulated.x[2, 1], simulated.k[2, 1], simulated.q[2]):
        np.testing.assert_array_equal(rebuilt, second)


def test_the_estimate_and_its_covariance_are_those_of_least_squares():
    data = textbook.autoregression(3, 30)
    rho, spread = Autoregression(sample_of(textbook.model(data))).estimate()
    design = textbook.design(data)
    beta, ssr = np.linalg.lstsq(design, data.y)[:2]
    covariance = ssr / (len(data) - design.shape[1]) * np.linalg.inv(design.T @ design)
    np.testing.assert_allclose(rho, beta[:2])
    np.testing.assert_allclose(spread.T @ spread, covariance[:2, :2])


def test_the_search_stays_stable_and_finds_a_distant_peak():
    model, tried = Autoregression(sample_of(textbook.model(textbook.autoregression(1, 60)))), []

    def closeness(rho):
        tried.append(np.abs(np.roots([1, *-rho])).max())
        return np.array([-np.linalg.norm(rho - [-1, -0.5])])

    *_, best = climb(model, closeness, np.random.default_rng(0), 60)
    assert max(tried) < 1 + 1e-6
    assert best[0] > -0.2
