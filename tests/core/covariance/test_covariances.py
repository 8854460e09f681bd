"""Every `vcov` against linearmodels, plm, clubSandwich and refits by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from linearmodels import PanelOLS
from scipy import stats

import pypstr
from pypstr import PSTRError
from pypstr.core.covariance import jackknife
from tests.panels import as_in_r, corrected, dummies, make_panel, textbook_lm
from tests.r_reference.live import base_r

DEGREES = {"cluster": np.inf, "jackknife": 23, "driscoll-kraay": 11, "twoway": 11, "white": np.inf}
X = ["x1", "x2"]


def grouped(individuals=24, **options):
    frame = make_panel(individuals, 12, **options)
    return frame.assign(region=["abcdefghijkl"[unit % 12] for unit in frame["unit"]])


@pytest.mark.parametrize("time_effects", [False, True])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"vcov": "white"}, {"cov_type": "robust"}),
        ({"vcov": "twoway"}, {"cov_type": "clustered", "cluster_entity": True, "cluster_time": True}),
        ({"vcov": "driscoll-kraay"}, {"cov_type": "kernel"}),
        ({"vcov": "driscoll-kraay", "bandwidth": 4}, {"cov_type": "kernel", "bandwidth": 4}),
        ({"cluster": "region"}, {"cov_type": "clustered"}),
        ({"cluster": "region", "vcov": "twoway"}, {"cov_type": "clustered", "cluster_time": True}),
    ],
)
def test_linear_covariances_equal_linearmodels(ours, theirs, time_effects):
    frame = grouped(keep=0.85)
    indexed = frame.set_index(["unit", "year"])
    clusters = {"clusters": indexed["region"].map(ord).to_frame()} if "cluster" in ours else {}
    expected = PanelOLS(indexed["y"], indexed[X], entity_effects=True, time_effects=time_effects).fit(
        debiased=False, auto_df=False, count_effects=False, **theirs, **clusters
    )
    found = corrected(frame, time_effects=time_effects, **ours).EstPSTR().cov_params()
    np.testing.assert_allclose(found, expected.cov, rtol=1e-7)


@pytest.mark.r
def test_produc_equals_plm_and_clubsandwich():
    r = base_r().r
    r('data(Produc, package="plm"); f <- plm::plm(log(gsp) ~ log(pcap) + log(pc) + log(emp), Produc)')
    frame = pd.DataFrame({name: np.array(r(f"as.numeric(Produc${name})")) for name in r("names(Produc)")})
    for options, call in (
        ({"vcov": "driscoll-kraay", "bandwidth": 2}, "plm::vcovSCC(f, maxlag=2)"),
        ({"vcov": "twoway"}, "plm::vcovDC(f)"),
        ({"vcov": "white"}, 'plm::vcovHC(f, method="white1")'),
        ({"vcov": "jackknife"}, 'clubSandwich::vcovCR(f, type="CR3")'),
        ({"vcov": "jackknife", "cluster": "region"}, 'clubSandwich::vcovCR(f, Produc$region, type="CR3")'),
    ):
        formula = "log(gsp) ~ log(pcap) + log(pc) + log(emp)"
        model = pypstr.PSTR.from_formula(formula, frame, "unemp", entity="state", time="year", **options).EstPSTR()
        np.testing.assert_allclose(model.cov_params().to_numpy().ravel(), r(f"as.vector({call})"), rtol=1e-6)


@pytest.mark.parametrize("periods", [27, 28, 99, 100])
def test_the_default_bandwidth_steps_where_linearmodels_does(periods):
    indexed = (frame := make_panel(3, periods)).set_index(["unit", "year"])
    expected = PanelOLS(indexed["y"], indexed[X], entity_effects=True).fit(
        cov_type="kernel", debiased=False, auto_df=False, count_effects=False
    )
    np.testing.assert_allclose(corrected(frame, vcov="driscoll-kraay").EstPSTR().cov_params(), expected.cov, rtol=1e-7)


def test_driscoll_kraay_counts_lags_on_the_calendar():
    frame = grouped().query("year not in (2004, 2007, 2008, 2009)")
    model = corrected(frame, vcov="driscoll-kraay", bandwidth=2).EstPSTR()
    x = (frame[X] - frame.groupby("unit")[X].transform("mean")).to_numpy()
    scores, year = x * model.vU[:, None], frame["year"].to_numpy()
    bread, weights = np.linalg.inv(x.T @ x), np.maximum(1 - np.abs(year[:, None] - year) / 3, 0)
    np.testing.assert_allclose(model.cov, bread @ scores.T @ weights @ scores @ bread)


def test_the_jackknife_refits_the_transition_and_every_function_of_it():
    frame = grouped(jump=3)
    model = corrected(frame, time_effects=True, vcov="jackknife", cluster="region").EstPSTR(iq="q")
    refits = [corrected(frame[frame["region"] != one], time_effects=True).EstPSTR(iq="q") for one in "abcdefghijkl"]

    def by_hand(read):
        return np.sqrt(sum((read(refit) - read(model)) ** 2 for refit in refits))

    np.testing.assert_allclose(model.std_errors, by_hand(lambda m: m.params), rtol=1e-4)
    half = model.conf_int()["upper"] - model.params
    np.testing.assert_allclose(half, stats.t.ppf(0.975, len(refits) - 1) * model.std_errors)
    at = [3.0, 3.6]
    np.testing.assert_allclose(model.coefficients(at)["x1_se"], by_hand(lambda m: m.coefficients(at)["x1"]), rtol=1e-4)
    np.testing.assert_allclose(model.time_effects()["se"], by_hand(lambda m: m.time_effects()["estimate"]), rtol=1e-4)


@pytest.mark.parametrize(("vcov", "df"), DEGREES.items())
def test_every_output_uses_the_covariance_and_its_quantiles(vcov, df):
    model = corrected(grouped(jump=3), vcov=vcov, time_effects=True).EstPSTR(iq="q")
    estimate, error = model.params["x1_1"], model.std_errors["x1_1"]
    p, record = 2 * stats.t.sf(abs(estimate / error), df), model.to_dict()
    assert model.conf_int().loc["x1_1", "upper"] == pytest.approx(estimate + stats.t.ppf(0.975, df) * error)
    found = [model.pvalues["x1_1"], model.wald_test("x1_1 = 0").pvalue, record["pvalues"]["x1_1"]]
    assert [*found, model.tidy().loc["x1_1", "Pr(>|t|)"]] == pytest.approx([p] * 4, abs=0, rel=1e-6)
    gap = model.params[both := ["x1_1", "x2_0"]] - [3, 1]
    wald = gap @ np.linalg.solve(model.cov_params().loc[both, both], gap)
    joint = stats.f.sf(wald / 2, 2, df) if np.isfinite(df) else stats.chi2.sf(wald, 2)
    assert model.wald_test("x1_1 = 3, x2_0 = 1").pvalue == pytest.approx(joint, abs=0, rel=1e-6)
    assert record["fit"]["vcov"] == vcov and record["fit"]["standard_errors"] in " ".join(
        str(pypstr.table(model)).split()
    )
    assert model.coefficients(at=3.5)["x1_se"].iloc[0] > 0 and (model.time_effects()["se"].iloc[1:] > 0).all()
    line, _, upper = model.plot_coefficients("x1").axes[0].lines[:3]
    there = model.coefficients(at=line.get_xdata()[50]).iloc[0]
    assert upper.get_ydata()[50] == pytest.approx(there["x1"] + stats.t.ppf(0.975, df) * there["x1_se"])


@pytest.mark.parametrize("options", [{"vcov": "white"}, {"cluster": "region"}])
def test_time_effects_have_the_errors_of_dummies(options):
    frame = grouped(keep=0.8)
    kind = (
        ("cluster", {"groups": frame["region"].map(ord), "use_correction": False}) if "cluster" in options else ("HC0",)
    )
    expected = sm.OLS(frame["y"].to_numpy(), np.hstack([frame[X], dummies(frame, True)])).fit("pinv", *kind).bse[-11:]
    np.testing.assert_allclose(
        corrected(frame, time_effects=True, **options).EstPSTR().time_effects()["se"][1:], expected
    )


def test_time_effects_that_the_rows_do_not_identify_are_nan():
    whole = make_panel(20, 8)
    model = corrected(whole[(whole["unit"] <= 10) == (whole["year"] <= 2004)], time_effects=True).EstPSTR()
    with pytest.warns(pypstr.PSTRWarning, match="cannot be told"):
        assert model.time_effects().isna().sum(axis=1).tolist() == [0] * 4 + [2] * 4
    assert model.predict(whole[:8]).isna().tolist() == [False] * 4 + [True] * 4
    model = corrected(whole.query("year < 2008 or unit == 1"), time_effects=True, vcov="jackknife").EstPSTR()
    with pytest.warns(pypstr.PSTRWarning, match="rests on one individual"):
        assert model.time_effects().isna().sum(axis=1).tolist() == [0] * 7 + [1]


def test_a_regressor_that_one_cluster_identifies_has_no_jackknife_error():
    frame = grouped().assign(reform=lambda f: (f["unit"] == 3) * (f["year"] > 2006.0))
    model = corrected(frame, indep=[*X, "reform"], indep_k=X, vcov="jackknife").EstPSTR(iq="q")
    assert list(model.std_errors.index[model.std_errors.isna()]) == ["reform_0"]
    assert any("reform_0" in note for note in model.warnings) and model.coefficients(at=3)["x1_se"].notna().all()


def test_refitting_only_the_most_influential_clusters_changes_little(monkeypatch):
    frame = make_panel(160, 4)
    some = corrected(frame, vcov="jackknife").EstPSTR()
    assert len(some._results.fit.arrays.estimate.refitted) == jackknife.MOST_REFITS
    monkeypatch.setattr(jackknife, "MOST_REFITS", 160)
    np.testing.assert_allclose(some.bse, corrected(frame, vcov="jackknife").EstPSTR().bse, rtol=1e-3)


@given(st.integers(0, 1000))
def test_two_way_errors_are_positive_and_ignore_how_regressors_are_combined(seed):
    frame = make_panel(4, 4, seed=seed)
    plain = corrected(frame, vcov="twoway").EstPSTR().cov.to_numpy()
    mixed = corrected(frame.assign(x2=100 * (frame["x2"] + frame["x1"])), vcov="twoway").EstPSTR().cov.to_numpy()
    back = np.array([[1, 100], [0, 100]])
    assert np.linalg.eigvalsh(plain).min() > 0
    np.testing.assert_allclose(back @ mixed @ back.T, plain, rtol=1e-6)


def test_tests_and_bootstraps_go_by_cluster():
    frame = grouped(jump=0.3)
    model = corrected(frame, cluster="region").LinTest()
    null, added = np.hstack([frame[X], dummies(frame)]), frame[X].to_numpy() * frame[["q"]].to_numpy()
    assert (
        pytest.approx(textbook_lm(frame["y"].to_numpy(), null, added, frame["region"])[1]) == model.test["q"][1].LM2_X
    )
    # A copy of each individual in its own cluster adds no information, so no bootstrap may change.
    twice = pd.concat([frame, frame.assign(unit=frame["unit"] + 100)])
    fits = [corrected(data, cluster="region") for data in (frame, twice)]
    strong = [
        corrected(grouped(jump=4).loc[data.index].assign(unit=data["unit"].array), cluster="region")
        for data in (frame, twice)
    ]
    np.testing.assert_allclose(
        *(m.EstPSTR(iq="q").conf_int(method="bootstrap", iB=40, seed=1) for m in strong), rtol=0.02
    )
    once, doubled = (m.WCB_LinTest(999, seed=1).wcb_test["q"].loc[1] for m in fits)
    assert doubled["WCB_PV"] == pytest.approx(once["WCB_PV"], abs=0.05) and doubled["WB_PV"] < once["WB_PV"]


def test_few_clusters_get_six_point_weights_but_not_as_in_r():
    frame = make_panel(4, 30, jump=0.2)
    x, u = np.hstack([frame[X], dummies(frame)]), corrected(frame).EstPSTR().vU
    added, rng = frame[X].to_numpy() * frame[["q"]].to_numpy(), np.random.default_rng(0)
    weights = rng.choice([-1, 1], (600, 4)) * rng.choice(np.sqrt([0.5, 1, 1.5]), (600, 4))
    drawn = [textbook_lm(np.repeat(w, 30) * u, x, added, frame["unit"])[0] for w in weights]
    found = corrected(frame).WCB_LinTest(5000, seed=1).wcb_test["q"].loc[1]
    assert found["WCB_PV"] == pytest.approx(np.mean(drawn >= found["LM"]), abs=0.05)
    signs = as_in_r(frame).WCB_LinTest(20000, seed=1).wcb_test["q"].loc[1, "WCB_PV"]
    assert 8 * signs == pytest.approx(round(8 * signs), abs=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vcov": "robust"}, "one of"),
        ({"bandwidth": 2}, "driscoll-kraay"),
        ({"vcov": "driscoll-kraay", "bandwidth": 12}, "12 periods"),
        ({"vcov": "driscoll-kraay", "bandwidth": 1.5}, "whole number"),
        ({"vcov": "white", "cluster": "region"}, "no clusters"),
        ({"cluster": "year"}, "changes within"),
        ({"cluster": "regoin"}, "Did you mean"),
        ({"cluster": ["region", "year"]}, "twoway"),
        ({"cluster": "same"}, "one value"),
        ({"cluster": "partly"}, "missing in 12"),
        ({"vcov": "jackknife", "compat": "R2"}, "corrected"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    frame = grouped().assign(same=1, partly=lambda f: f["region"].where(f["unit"] > 1))
    with pytest.raises(PSTRError, match=cause):
        corrected(frame, **options)
