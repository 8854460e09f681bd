import numpy as np
import pandas as pd
import pytest
from linearmodels import PanelOLS
from scipy import stats

from tests.panels import KINDS, corrected, dummies, fitted_kind, make_panel, numeric_jacobian, residuals


@pytest.mark.parametrize("keep", [1, 0.8])
@pytest.mark.parametrize("time_effects", [False, True])
def test_linear_fit_equals_linearmodels(keep, time_effects):
    frame = make_panel(keep=keep).set_index(["unit", "year"])
    ours = corrected(frame, entity=None, time=None, time_effects=time_effects).EstPSTR()
    theirs = PanelOLS(frame["y"], frame[["x1", "x2"]], entity_effects=True, time_effects=time_effects).fit(
        cov_type="clustered", cluster_entity=True, debiased=False, auto_df=False, count_effects=False
    )
    for name in ("params", "std_errors"):
        assert getattr(ours, name).to_dict() == pytest.approx(getattr(theirs, name).to_dict(), rel=1e-7, abs=0)
    assert ours.pvalues.tolist() == pytest.approx(2 * stats.norm.sf(theirs.tstats.abs()), rel=1e-6, abs=0)
    assert ours.conf_int().to_numpy() == pytest.approx(theirs.conf_int().to_numpy())
    assert (ours.ssr, ours.rsquared_within, ours.llf) == pytest.approx(
        (theirs.resid_ss, theirs.rsquared, theirs.loglik)
    )
    assert ours.wald_test("x1 = x2").statistic == pytest.approx(theirs.wald_test(formula="x1 = x2").stat)
    # linearmodels takes a p-value as 1 − cdf, which is zero in the far tail.
    both = theirs.wald_test(np.eye(2), np.zeros(2)).stat
    assert 0 < ours.wald_test().pval == pytest.approx(stats.chi2.sf(both, 2), rel=1e-6, abs=0)
    assert ours.wald_test([[1, 2], [0, 1]], [5, 2]).stat == pytest.approx(
        theirs.wald_test(formula="x1 + 2*x2 = 5, x2 = 2").stat
    )


@pytest.mark.parametrize("kind", KINDS)
def test_covariance_is_the_sandwich_with_a_numeric_hessian(kind):
    frame, model, function, _ = fitted_kind(kind, time_effects=True)
    annihilator = residuals(np.eye(len(frame)), dummies(frame, True))

    def scores(params):
        u = annihilator @ (frame["y"].to_numpy() - function(params))
        return u[:, None] * (annihilator @ numeric_jacobian(function, params))

    params = model.params.to_numpy()
    bread = np.linalg.inv(numeric_jacobian(lambda at: scores(at).sum(axis=0), params, 1e-4))
    by_unit = pd.DataFrame(scores(params)).groupby(frame["unit"]).sum().to_numpy()
    expected = bread @ by_unit.T @ by_unit @ bread.T
    scale = np.outer(model.se, model.se)
    assert model.cov.to_numpy() / scale == pytest.approx(expected / scale, abs=1e-4)


@pytest.mark.parametrize("shape", [(30, 8), (9, 20)])
def test_time_effects_equal_year_dummies(shape):
    frame = make_panel(*shape, keep=0.85)
    years = pd.get_dummies(frame["year"], prefix="d", drop_first=True)
    by_hand = corrected(frame.join(years), indep=["x1", "x2", *years], indep_k=["x1", "x2"]).EstPSTR(iq="q").EvalTest()
    absorbed = corrected(frame, time_effects=True).EstPSTR(iq="q").EvalTest()
    labels, effects = [f"{name}_0" for name in years], absorbed.time_effects()[1:]
    assert effects["estimate"].to_numpy() == pytest.approx(by_hand.params[labels].to_numpy(), abs=1e-6)
    assert effects["se"].to_numpy() == pytest.approx(by_hand.se[labels].to_numpy(), rel=1e-5)
    assert absorbed.vM == pytest.approx(by_hand.vM, abs=1e-6)
    assert dict(absorbed.tv[1]) == pytest.approx(dict(by_hand.tv[1]), rel=1e-5, abs=0)
    assert absorbed.bic == pytest.approx(by_hand.bic)


def test_a_single_series_gets_white_standard_errors():
    frame = make_panel(1, 80)
    x = frame[["x1", "x2"]].to_numpy() - frame[["x1", "x2"]].mean().to_numpy()
    model = corrected(frame).EstPSTR()
    influence = np.linalg.pinv(x) * model.vU
    assert model.cov.to_numpy() == pytest.approx(influence @ influence.T)


def test_a_step_between_two_periods_has_an_interval_that_spans_them():
    frame = make_panel(jump=0)
    frame["y"] += frame["x1"] * np.array([0, 0, 0, -2, 12, 10, 10, 10])[frame["year"] - 2001]
    model = corrected(frame).EstPSTR(time_varying=1, par=[400, 0.56])
    assert model.se.isna().tolist() == [False] * 4 + [True, False]
    assert model.conf_int().loc["c_1", "lower"] < 0.52 and model.conf_int().loc["c_1", "upper"] > 0.6
    assert any("is a step" in note for note in model.warnings)
    assert np.isfinite(model.coefficients()).all(axis=None)


def test_a_step_fitted_to_a_smooth_transition_gets_errors_that_cover_the_truth():
    covered, spanned = [], []
    for seed in range(30):
        model = corrected(make_panel(seed=seed, jump=0.7)).EstPSTR(iq="q")
        if any("not significantly worse" in note for note in model.warnings):
            found, truth = model.coefficients(), 1 + 0.7 / (1 + np.exp(-4 * (model.mQ[:, 0] - 3.5)))
            covered.append(np.mean(np.abs(found["x1"] - truth) < 1.96 * found["x1_se"]))
            assert not model.se["gamma"] < model.gamma / 3
            ends = model.conf_int(method="bootstrap", iB=40, seed=1).loc[["gamma", "c_1"]]
            spanned.append((ends["lower"] < [4, 3.5]) & (ends["upper"] > [4, 3.5]))
    assert len(covered) >= 5
    assert np.mean(covered) > 0.9
    assert np.mean(spanned, axis=0).min() > 0.88


def test_a_variance_that_is_zero_by_construction_is_not_reported():
    model = corrected(make_panel(2, 30), time_effects=True).EstPSTR()
    assert model.se.isna().all()
    assert model.coefficients()["x1_se"].isna().all()
    assert any("zero by construction" in note for note in model.warnings)
    lone = corrected(make_panel().eval("x1 = x1 * (unit == 1)")).EstPSTR()
    assert any("'x1' is in one individual" in note for note in lone.warnings)
