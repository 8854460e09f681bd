"""Errors and warnings of fits for which the sandwich fails."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import expit

from pypstr import PSTRError
from pypstr.core.fit.region import Member, Region
from tests.panels import as_in_r, corrected, dummies, make_panel, residuals


def with_slope(slope, individuals=45, seed=0):
    frame = make_panel(individuals, 8, seed=seed, jump=0)
    return frame.assign(y=frame["y"] + frame["x1"] * slope(frame))


def codes(model):
    return [note.code for note in model.warnings]


def test_the_profile_interval_of_gamma_ends_where_brute_force_reaches_the_critical_value():
    frame = with_slope(lambda f: 4 * expit(4 * (f["q"] - 3.5)), 25)
    model, effects = corrected(frame, vcov="white").EstPSTR(iq="q"), dummies(frame)
    x, q, y = frame[["x1", "x2"]].to_numpy(), frame["q"].to_numpy(), frame["y"].to_numpy()

    def ssr(c, gamma):
        return np.sum(residuals(y, np.hstack([effects, x, x * expit(gamma * (q - c))[:, None]])) ** 2)

    for gamma in model.conf_int(method="profile").loc["gamma"]:
        rise = optimize.minimize_scalar(ssr, bounds=(3, 4), args=(gamma,)).fun - model.ssr
        assert rise / model.ssr * (200 - 25 - 4) == pytest.approx(stats.chi2.ppf(0.95, 1) + 1, rel=0.15)


def test_a_true_step_has_one_warning_no_error_for_gamma_and_an_interval_that_holds_the_threshold():
    frame = with_slope(lambda f: 4.0 * (f["q"] > 3.6))
    model = corrected(frame).EstPSTR(iq="q")
    assert codes(model) == ["sharp-transition"] and list(model.bse.index[model.bse.isna()]) == ["gamma"]
    assert model.conf_int().loc["c_1", "lower"] < 3.6 < model.conf_int().loc["c_1", "upper"]
    assert model.conf_int(method="profile").loc["gamma", "upper"] == np.inf
    assert model.wald_test("x2_1 = 0").pvalue == pytest.approx(model.pvalues["x2_1"], rel=1e-6, abs=0)
    assert np.linalg.eigvalsh(model.cov_params().drop(index="gamma", columns="gamma")).min() > 0
    r = as_in_r(frame).EstPSTR(iq="q", par=[300, 3.6])
    assert r.se.notna().all() and any("are R's, and are not valid" in note for note in r.warnings)


def test_beside_a_step_the_interval_holds_the_slope_of_each_transition_that_fits_as_well():
    frame = with_slope(lambda f: 1.5 * (f["q"] > 3.6))
    model, x, q = (
        corrected(frame, vcov="white").EstPSTR(iq="q"),
        frame[["x1", "x2"]].to_numpy(),
        frame[["q"]].to_numpy(),
    )
    within, at, slopes = residuals(np.eye(360), dummies(frame)), np.linspace(3.5, 3.7, 11), []
    for gamma, c in product([20, 50, 150, 500], np.linspace(3.55, 3.65, 41)):
        design = within @ np.hstack([x, x * expit(gamma * (q - c))])
        beta, (ssr,), *_ = np.linalg.lstsq(design, within @ frame["y"])
        if (ssr / model.ssr - 1) * (360 - 45 - 4) < stats.chi2.ppf(0.95, 1):
            slopes.append(beta[0] + beta[2] * expit(gamma * (at - c)))
    table = model.coefficients(at=at)
    assert np.ptp(slopes, axis=0).max() > 1
    assert (np.abs(slopes - table["x1"].to_numpy()) < 1.96 * table["x1_se"].to_numpy()).all()


def test_a_linear_interaction_has_no_regimes_but_has_coefficients():
    model = corrected(with_slope(lambda f: f["q"] - 3.5)).EstPSTR(iq="q", par=[0.01, 3.5], trim=0.3)
    assert model.bse[:5].isna().all() and model.mse.isna().all() and "profile" in model.warnings[0]
    table = model.coefficients(at=[3, 4])
    assert (np.abs(table["x1"] - [0.5, 1.5]) < 3 * table["x1_se"]).all() and (table["x1_se"] < 0.3).all()
    with pytest.raises(PSTRError, match="profile"):
        model.wald_test("x1_1 = 0")


def test_few_individuals_are_named_until_the_jackknife_is_used():
    frame = with_slope(lambda f: 4 * expit(3 * (f["q"] - 3.5)), 20)
    assert "few-individuals" in codes(corrected(frame).EstPSTR())
    assert "few-individuals" not in codes(corrected(frame, vcov="jackknife").EstPSTR())
    assert (
        codes(corrected(with_slope(lambda f: 4 * expit(3 * (f["q"] - 3.5))), time_effects=True).EstPSTR(iq="q")) == []
    )


@pytest.mark.parametrize("outlying", [False, True])
def test_a_transition_of_one_individual_is_named(outlying):
    frame = make_panel(45, 8, jump=0)
    own = frame["unit"] == 7
    frame["q"] += 4 * outlying * own
    frame["x1"] *= 1 + 9 * own
    frame["y"] += own * frame["x1"] * np.where(frame["q"] > 3.5, 4, -2)
    (note,) = (note for note in corrected(frame).EstPSTR(iq="q").warnings if note.code == "one-individual")
    assert "'7'" in note and "robustness()" in note


@pytest.mark.parametrize("side", ["nsmallest", "nlargest"])
def test_a_rare_dummy_in_one_regime_gives_the_fit_without_its_switching_term(side):
    frame = with_slope(lambda f: 4 * expit(15 * (f["q"] - 3.5)))
    frame["crisis"] = frame.index.isin(getattr(frame["q"], side)(3).index) * 1.0
    model = corrected(frame, indep=["x1", "x2", "crisis"]).EstPSTR(iq="q")
    without = corrected(frame, indep=["x1", "x2", "crisis"], indep_k=["x1", "x2"]).EstPSTR(iq="q")
    np.testing.assert_allclose(model.params, without.params, rtol=1e-6)
    assert "term-dropped" in codes(model) and np.isfinite(model.EvalTest().tv[1].LM1_X)


@given(st.integers(0, 1000))
def test_a_widened_covariance_holds_the_region_in_every_direction(seed):
    rng = np.random.default_rng(seed)
    members = tuple(Member(rng.normal(size=3), np.zeros(0), rng.normal(size=(3, 3))) for _ in range(4))
    region, directions = Region(members, 0.95, ()), rng.normal(size=(3, 20))
    cov = region.cov(np.zeros(3), 0.01 * np.eye(3), lambda beta, _: beta, lambda *_: np.eye(3))
    reach = [np.abs(m.beta @ directions) + np.linalg.norm(m.spread.T @ directions, axis=0) for m in members]
    assert (1.96 * np.sqrt(np.diag(directions.T @ cov @ directions)) >= np.max(reach, axis=0)).all()
    errors = region.errors(np.zeros(20), lambda beta, _: beta @ directions, lambda *_: directions)
    assert stats.norm.ppf(0.975) * errors == pytest.approx(np.max(reach, axis=0))


def test_two_transitions_that_coincide_get_one_warning():
    frame = make_panel(45, 8, jump=0)
    g = expit(3 * (frame["q"] - 3.5))
    # g(1 − g) is the limit of a difference of two logistics.
    frame["y"] = 0.001 * frame["y"] + frame["x1"] * g * (1 - g)
    model = corrected(frame, indep_k="x1").EstPSTR(iq=["q", "q"])
    assert codes(model) == ["coinciding-transitions"]
    apart = with_slope(lambda f: 6 * (expit(5 * (f["q"] - 3)) - expit(5 * (f["q"] - 4))))
    assert "coinciding-transitions" not in codes(corrected(apart, indep_k="x1").EstPSTR(iq=["q", "q"]))


@pytest.mark.parametrize("vcov", ["white", "driscoll-kraay", "twoway"])
def test_a_dummy_for_one_row_is_flagged_under_every_sandwich(vcov):
    frame = make_panel(25, 25).assign(event=lambda f: 1.0 * (f.index == 7))
    assert "lone-regressor" in codes(corrected(frame, indep=["x1", "event"], vcov=vcov).EstPSTR())
    assert "lone-regressor" not in codes(corrected(frame, vcov=vcov).EstPSTR())
