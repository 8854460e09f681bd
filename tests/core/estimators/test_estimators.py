"""Instruments, GMM and the half-panel jackknife, against textbook formulas and the simulated truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import pypstr
from pypstr import PSTRError, PSTRWarning
from pypstr.data.own_lags import own_lags, predetermined
from pypstr.model import results_of
from tests.panels import residuals, textbook_lm
from validation.country_designs import KEYS, panel

ESTIMATORS = {
    "instruments": ("instruments", (150, 12), "y ~ x", {"instruments": {"x": "z"}}),
    "gmm": ("dynamic", (400, 7), "y ~ y_lag + x | x", {"dynamic": "gmm"}),
    "half-panel": ("dynamic", (100, 20), "y ~ y_lag + x | x", {"dynamic": "half-panel"}),
}


def data(design, *size, jump=0.0):
    return panel(design, np.random.default_rng(0), *size, jump=jump)


def model(formula, frame, tvars="q", **options):
    return pypstr.PSTR.from_formula(formula, frame, tvars, **KEYS, **options)


def codes(made):
    return {getattr(note, "code", "") for note in made.warnings}


def demeaned(frame, columns):
    return (frame[columns] - frame.groupby("unit")[columns].transform("mean")).to_numpy()


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_cycle_finds_the_truth(name):
    design, size, formula, options = ESTIMATORS[name]
    frame = data(design, *size, jump=1.0).sample(frac=0.95, random_state=0).sort_index()
    made = model(formula, frame, time_effects=True, **options).select(iB=99, seed=1, max_transitions=1)
    table = made.coefficients(at=[-1.0, 1.0])
    assert made.transitions and made.gradient_norm < 1e-6
    assert (np.abs(table["x"] - [1.047, 1.953]) < 3 * table["x_se"]).all() and (table["x_se"] < 0.2).all()
    if design == "dynamic":
        assert abs(made.params["y_lag_0"] - 0.6) < 3 * made.std_errors["y_lag_0"]
    assert not codes(made) & {"lagged-dependent", "weak-instruments"}
    assert "AIC" not in str(made) and made.to_dict()["estimator"] in " ".join(str(made).split())
    with pytest.warns(PSTRWarning, match="no likelihood"):
        assert np.isnan(made.bic)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_sandwich_jackknife_and_bootstrap_agree(name):
    design, size, formula, options = ESTIMATORS[name]
    frame = data(design, 50, size[1])
    made, jackknifed = (model(formula, frame, vcov=vcov, **options).EstPSTR() for vcov in ("cluster", "jackknife"))
    assert list(jackknifed.std_errors) == pytest.approx(list(made.std_errors), rel=0.1)
    drawn = made.conf_int(0.8, method="bootstrap", iB=100, seed=1)
    assert (np.abs(drawn - made.conf_int(0.8)).max(axis=1) < 0.6 * made.std_errors).all()


def test_homogeneity_test_is_the_gmm_score_test():
    frame = data("instruments", 20, 10).assign(xq=lambda d: d.x * d.q)
    (x, z), y = demeaned(frame, ["x", "z"]).T, demeaned(frame, ["y"])[:, 0]
    frame["hq"] = (frame.x.mean() + (z @ x) / (z @ z) * (frame.z - frame.z.mean())) * frame.q
    instruments, regressors = demeaned(frame, ["z", "hq"]), demeaned(frame, ["x", "xq"])
    residuals = y - x * (z @ y) / (z @ x)
    null, added = (instruments @ np.linalg.lstsq(instruments, regressors)[0]).T
    residuals -= null * (null @ residuals) / (null @ null)
    scores = pd.Series((added - null * (null @ added) / (null @ null)) * residuals).groupby(frame.unit).sum()
    found = model("y ~ x", frame, instruments={"x": "z"}).LinTest().test["q"][1]
    assert pytest.approx(scores.sum() ** 2 / (scores**2).sum(), rel=1e-9) == found.LM2_X


def test_instruments_remove_a_transition_that_endogeneity_fakes():
    frame = data("instruments", 200, 10)
    frame["y"] += (frame.x - frame.z) * (frame.q > 0)
    plain, instrumented = (model("y ~ x", frame, instruments=z).LinTest().test["q"][1] for z in (None, {"x": "z"}))
    assert plain.PV2_X < 1e-4 and instrumented.PV2_X > 0.01


@pytest.mark.parametrize(("periods", "cuts"), [(12, [6]), (11, [5, 6])])
def test_half_panel_is_the_textbook_combination(periods, cuts):
    def within(part):
        return np.linalg.lstsq(demeaned(part, ["y_lag", "x"]), demeaned(part, ["y"])[:, 0])[0]

    frame = data("dynamic", 15, periods)
    halves = [half for cut in cuts for _, half in frame.groupby(frame.year > cut)]
    mean = np.average([within(half) for half in halves], axis=0, weights=[len(half) for half in halves])
    made = model("y ~ y_lag + x", frame, dynamic="half-panel").EstPSTR()
    assert list(made.params) == pytest.approx(2 * within(frame) - mean)


def test_half_panel_tests_with_extrapolated_instruments():
    frame, names = data("dynamic", 20, 12).eval("lq = y_lag * q").eval("xq = x * q"), ["y_lag", "x", "lq", "xq"]
    made = model("y ~ y_lag + x", frame, dynamic="half-panel").EstPSTR().LinTest()
    regressors = demeaned(frame, names)
    instruments = 2 * regressors - demeaned(frame.assign(unit=2 * frame.unit + (frame.year > 6)), names)
    null, added = np.hsplit(regressors - residuals(regressors, instruments), 2)
    expected = textbook_lm(made.vU, null, added, frame.unit)[1]
    assert pytest.approx(expected, rel=1e-9) == made.test["q"][1].LM2_X


def test_the_pvalue_of_several_instruments_is_the_classical_one_under_equal_variances():
    frame, names = data("instruments", 1000, 3), ["a", "b", "c"]
    frame[names] = np.random.default_rng(1).standard_normal((len(frame), 3))
    x, z = demeaned(frame, ["x"])[:, 0], demeaned(frame, names)
    left = np.sum(residuals(x, z) ** 2)
    classical = stats.f.sf((x @ x - left) / 3 / (left / 1997), 3, 1997)
    found = pypstr.diagnostics.instrument_tests(model("y ~ x", frame, instruments={"x": names}))
    assert found.loc["F(x)", "pvalue"] == pytest.approx(classical, rel=0.15)


def test_half_panel_holds_a_dummy_that_one_half_lacks():
    frame = data("dynamic", 60, 12).assign(crisis=lambda d: 1.0 * (d.year == 12), y=lambda d: d.y + 2 * d.crisis)
    made = model("y ~ y_lag + x + crisis", frame, dynamic="half-panel").EstPSTR()
    assert abs(made.params["crisis"] - 2) < 3 * made.std_errors["crisis"] < 1


@settings(max_examples=5)
@given(st.sampled_from(list(ESTIMATORS)), st.floats(-5, 5), st.integers(0, 99))
def test_units_and_row_order_change_nothing(name, power, seed):
    design, _, formula, options = ESTIMATORS[name]
    frame = data(design, 30, 8)
    other = frame.assign(x=frame.x * 10**power, q=3 - frame.q / 10**power).sample(frac=1, random_state=seed)
    tests = [model(formula, one, im=2, **options).LinTest().sqtest["q"][2].LM2_X for one in (frame, other)]
    assert tests[0] == pytest.approx(tests[1], rel=1e-5)


def test_lags_of_y_are_found_by_value():
    frame = data("dynamic", 10, 12)
    by_unit = frame.groupby("unit")["y"]
    frame = frame.assign(old=by_unit.shift(3).astype("float32"), careless=frame.y.shift(2), level=by_unit.cumsum())
    found = results_of(model("y ~ old + careless + x + lag(x) + lag(level) + lag(y):x", frame, "y_lag")).panel
    assert own_lags(found) == {"old": 3, "careless": 2, "y_lag": 1}
    assert set(predetermined(found)) == {"old", "careless", "y_lag", "lag(level)", "lag(y):x"}


def test_warnings():
    frame, outside = data("dynamic", 60, 8), data("instruments", 30, 10).assign(noise=lambda d: np.sin(d.index**2))
    with pytest.warns(PSTRWarning, match='dynamic="gmm"'):
        assert "lagged-dependent" in codes(model("y ~ y_lag + x", frame).EstPSTR())
    assert "lagged-dependent" not in codes(model("y ~ x + lag(x)", frame).EstPSTR())
    assert "lagged-dependent" not in codes(model("y ~ y_lag + x", data("dynamic", 1, 60)).EstPSTR())
    assert "weak-instruments" in codes(model("y ~ x", outside, instruments={"x": "noise"}).EstPSTR())
    assert "endogenous-transition" in codes(model("y ~ x", outside, "x", instruments={"x": "z"}).EstPSTR(iq="x"))
    many = model("y ~ y_lag + x", data("dynamic", 10, 20), dynamic="gmm", gmm_lags=(2, 99))
    assert "many-instruments" in codes(many.EstPSTR())


def test_j_and_ar2_reject_invalid_instruments():
    frame = data("dynamic", 400, 8)
    frame["y"] += 2 * np.sin(frame.index**2)  # an error of measurement
    tests = pypstr.diagnostics.instrument_tests(model("y ~ lag(y) + lag(x) + x", frame, dynamic="gmm"))
    outside = data("instruments", 60, 10).assign(bad=lambda d: d.x - d.z)
    found = pypstr.diagnostics.instrument_tests(model("y ~ x", outside, instruments={"x": ["z", "bad"]}))
    assert tests.loc["AR2", "pvalue"] < 0.05 and found.loc["J", "pvalue"] < 0.01


def test_long_run_adds_up_lags():
    frame = data("dynamic", 40, 16).assign(before=lambda d: d.groupby("unit")["x"].shift())
    made = model("y ~ lag(y) + lag(y, 2) + x + before", frame, dynamic="half-panel").EstPSTR()
    (a, b, c, d), table = made.params, made.long_run(at=0)
    gradient = np.array([c + d, c + d, 1 - a - b, 1 - a - b]) / (1 - a - b) ** 2
    assert list(table) == ["x", "x_se"]
    assert list(table.iloc[0]) == pytest.approx(
        [(c + d) / (1 - a - b), np.sqrt(gradient @ made.cov_params() @ gradient)]
    )


@pytest.mark.parametrize("lags", [(1.3, -0.5), (-0.7, 0.5), (0.9, -0.9, 0.7), (0.9, 0.6, -0.7), (-0.9, 0.6, 0.8)])
def test_the_long_run_exists_where_the_roots_are_stable(lags):
    frame = data("dynamic", 10, 20)
    pushes = (frame.x + 0.01 * frame.q).to_numpy().reshape(10, 20)
    frame["y"] = signal.lfilter([1], polynomial := [1, *np.negative(lags)], pushes).ravel()
    terms = " + ".join(f"lag(y, {k + 1})" for k in range(len(lags)))
    expected = 1 / sum(polynomial) if np.abs(np.roots(polynomial)).max() < 1 else np.nan
    found = model(f"y ~ {terms} + x", frame).EstPSTR().long_run(at=0)["x"].iloc[0]
    assert found == pytest.approx(expected, rel=0.02, nan_ok=True)


def test_long_run_of_an_explosive_model_is_nan():
    frame = data("dynamic", 20, 16).assign(y=lambda d: d.y + d.unit * 1.2**d.year)
    with pytest.warns(PSTRWarning, match="never settle"):
        assert model("y ~ lag(y) + x", frame).EstPSTR().long_run().isna().all(axis=None)
    with pytest.raises(PSTRError, match="needs a lag"):
        model("y ~ x", frame).EstPSTR().long_run()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {"instruments": ["q"]}, "maps each"),
        ("y ~ x", {"instruments": {"w": "q"}}, "not a regressor"),
        ("y ~ x", {"instruments": {"x": []}}, "columns or terms"),
        ("y ~ x", {"instruments": {"x": "x"}}, "cannot be an instrument"),
        ("y ~ x", {"instruments": {"x": "unit"}}, "absorb"),
        ("y ~ x + q", {"instruments": {"x": "q"}}, "cannot identify"),
        ("y ~ x + I(x**2)", {"instruments": {"x": "lag(x)"}}, "endogenous too"),
        ("y ~ x", {"instruments": {"x": "lag(x)"}, "factors": 1}, "cce"),
        ("y ~ x", {"dynamic": "gmm"}, "has none"),
        ("y ~ y_lag", {"dynamic": True}, "must be"),
        ("y ~ y_lag", {"gmm_lags": (2, 3)}, "Add that"),
        ("y ~ y_lag", {"dynamic": "gmm", "gmm_lags": (1, 3)}, "at least 2"),
        ("y ~ y_lag", {"dynamic": "gmm", "gmm_lags": "all"}, "too many"),
        ("y ~ y_lag", {"dynamic": "gmm", "factors": 1}, "differencing does not"),
        ("y ~ y_lag + x", {"dynamic": "gmm", "instruments": {"x": "lag(x)"}}, "second lag"),
        ("y ~ lag(y, 6)", {"dynamic": "half-panel"}, "at least 6"),
    ],
)
def test_what_cannot_be_done_is_refused(formula, options, message):
    with pytest.raises(PSTRError, match=message):
        model(formula, data("dynamic", 20, 10), **options)
