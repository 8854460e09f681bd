"""The surge model and its tests against loops over the thesis's equations, with numerical derivatives."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from pypstr import PSTRWarning, timeseries
from pypstr.companions.series.surge.process import Surge

TRUTH, SMOOTH = (0.8, -0.8, 3, -1, 1), (0.7, -0.9, 1.5, -1.5, 1.5)


def undone(e, theta1, theta2, gamma, c_1, c_2):
    return (theta1 + theta2 * special.expit(gamma * (e - c_1) * (e - c_2))) * e


def levels(params, rows, seed=1):
    e = np.random.default_rng(seed).normal(size=rows + 1)
    return np.cumsum(e - np.append(0, undone(e[:-1], *params)))


def shocks(y, carried):
    found = [0.0]
    for change in np.diff(y):
        found.append(change + carried(found[-1]))
    return np.array(found[1:])


def jacobian(function, at):
    return np.column_stack([(function(at + step) - function(at - step)) / 2e-6 for step in 1e-6 * np.eye(len(at))])


def left(y, x):
    return y - x @ np.linalg.lstsq(x, y)[0]


def least(function, low, high):
    return optimize.minimize_scalar(lambda x: np.sum(function(x) ** 2), bounds=(low, high), options={"xatol": 1e-10}).x


def test_linearity_equals_the_auxiliary_regressions():
    y = levels(TRUTH, 150)

    def cubic(a):
        return shocks(y, lambda e: -a[0] * e - a[1] * e**2 - a[2] * e**3)

    null = np.array([least(lambda a: cubic([a, 0, 0]), -0.99, 0.99), 0, 0])
    e, x = cubic(null), jacobian(cubic, null)
    robust = 150 - np.sum(left(np.ones(150), e[:, None] * left(x[:, 1:], x[:, :1])) ** 2)
    expected = [150 * (1 - np.sum(left(e, x) ** 2) / (e @ e)), robust]
    table = timeseries.surge_linearity(y)
    assert table["statistic"].tolist() == pytest.approx(expected, rel=1e-4)
    assert table["pvalue"].tolist() == pytest.approx(stats.chi2.sf(expected, 2), rel=1e-3, abs=0)


def equation_4_13(changes, robust):
    u = changes / math.sqrt(np.mean(changes**2))
    past, grid = np.append(0, u[:-1]), []
    for gamma, low, high in [(g, a, b) for g in (2, 10) for a in (-1, 0, 1) for b in (-1, 0, 1) if a <= b]:
        x = np.column_stack([past, past * special.expit(gamma * (past - low) * (past - high))])
        grid.append(u @ x @ np.linalg.inv(x.T * (u**2 if robust else 1) @ x) @ x.T @ u)
    return [max(grid), np.mean(grid), np.log(np.mean(np.exp(np.array(grid) / 2)))]


@pytest.mark.parametrize("robust", [False, True])
def test_random_walk_equals_equation_4_13(robust):
    y = levels(TRUTH, 200)
    table = timeseries.surge_random_walk(y, (10, 2), (1, 0, -1), robust, draws=19, seed=1)
    assert table["statistic"].tolist() == pytest.approx(equation_4_13(np.diff(y), robust))
    assert table.loc["exp", "pvalue"] == 1 / 20


@pytest.mark.parametrize("robust", [False, True])
def test_random_walk_pvalues_rank_the_statistic_among_simulated_walks(robust):
    y = np.random.default_rng(0).standard_normal(41).cumsum()
    walks = (np.diff(y), *np.random.default_rng(1).standard_normal((99, 40)))
    found = np.array([equation_4_13(changes, robust) for changes in walks])
    table = timeseries.surge_random_walk(y, (10, 2), (1, 0, -1), robust, draws=99, seed=1)
    assert table["pvalue"].tolist() == pytest.approx(np.mean(found >= found[0], axis=0))


def test_stopbreak_equals_steps_1_to_3():
    y = 2 * levels((2, -2, 1, 0, 0), 200)

    def model(p):
        return shocks(y, lambda e: undone(e, p[0], p[1], p[2], p[3], p[3]))

    gamma = least(lambda g: model([2, -2, g, 0]), 0.05, 1)
    null = np.array([2, -2, gamma, 0])
    x = jacobian(model, null)
    e = left(model(null), x[:, 2:3])
    table = timeseries.surge_stopbreak(y)
    assert table.attrs["gamma"] == pytest.approx(gamma, rel=1e-4)
    assert table.loc["LM", "statistic"] == pytest.approx(200 * (1 - np.sum(left(e, x) ** 2) / (e @ e)), rel=1e-3)
    assert table.loc["LM", "df"] == 3


def test_the_fit_is_least_squares_and_its_parts_follow_their_definitions():
    y = 7 * levels(SMOOTH, 600, seed=3)  # a sample whose fit is on no limit
    fit = timeseries.surge_model(y)
    params = fit.params.to_numpy()

    def model(p):
        return shocks(y, lambda e: undone(e, *p))

    e, x = model(params), jacobian(model, params)
    slope = (undone(e + 1e-6, *params) - undone(e - 1e-6, *params)) / 2e-6
    assert fit.ssr <= 2 * optimize.least_squares(model, np.array(SMOOTH) * [1, 1, 1 / 49, 7, 7]).cost * (1 + 1e-9)
    assert fit.shocks.to_numpy() == pytest.approx(e)
    assert fit.std_errors.tolist() == pytest.approx(np.sqrt(e @ e / 595 * np.diag(np.linalg.inv(x.T @ x))), rel=1e-4)
    assert fit.permanent_effect.to_numpy() == pytest.approx(1 - slope, abs=1e-6)
    assert fit.invertibility == pytest.approx(np.abs(slope).mean())
    assert fit.llf == pytest.approx(stats.norm.logpdf(e, scale=math.sqrt(e @ e / 600)).sum())
    assert fit.forecast() == pytest.approx(y[-1] - undone(e[-1], *params))


def test_many_starts_at_once_give_the_shocks_of_each_alone():
    rng = np.random.default_rng(1)
    model, theta = Surge(rng.normal(size=30)), rng.uniform(0, 0.9, (40, 5))
    assert model.shocks(theta, np.arange(40))[:2] == pytest.approx(model.shocks(theta[:2], np.arange(2)))


def test_broken_assumptions_warn():
    e = np.random.default_rng(1).normal(size=400)
    assert "no drift" in timeseries.surge_random_walk(np.cumsum(e + 1), draws=1).attrs["reasons"]["sup"]
    assert "too often" in timeseries.surge_linearity(e).attrs["reasons"]["LM"]
    assert "hardly any shock" in timeseries.surge_stopbreak(e).attrs["reasons"]["LM"]
    assert timeseries.surge_linearity(np.cumsum(e * np.repeat([1, 5], 200))).attrs["doubts"] == ["LM"]
    with pytest.warns(PSTRWarning) as heard:
        fit = timeseries.surge_model(e[:80].cumsum())
    assert {"surge-weak", "surge-not-invertible"} & {one.message.code for one in heard}
    assert "Warning:" in repr(fit)


def test_a_step_has_errors_for_theta_alone_and_they_are_not_tiny():
    with pytest.warns(PSTRWarning, match="no standard error for gamma, c_1, c_2"):
        fit = timeseries.surge_model(levels((0.8, -0.8, 400, -1, 1), 300))
    assert fit.std_errors[:2].between(0.03, 0.3).all()


def test_locations_that_meet_have_no_errors():
    with pytest.warns(PSTRWarning, match=r"\(c_1 = c_2\), so there is no standard error for c_1, c_2"):
        fit = timeseries.surge_model(levels(SMOOTH, 600))
    assert fit.std_errors.isna().tolist() == [False, False, False, True, True]
