import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from scipy.special import expit

import pypstr
from pypstr.model import results_of
from tests.companions.panels import from_plm
from tests.panels import dummies
from validation.country_designs import KEYS, panel


def model(frame, **options):
    return pypstr.PSTR(frame, "y", ["x"], None, ["q"], **KEYS, **options)


def drawn(design="factor", seed=0, N=30, T=25, jump=0.0, keep=1.0):
    rng = np.random.default_rng(seed)
    frame = panel(design, rng, N, T, jump)
    return frame[rng.random(len(frame)) < keep]


def codes(fitted):
    return [note.code for note in results_of(fitted).notes()]


@pytest.mark.parametrize("time_effects", [False, True])
@pytest.mark.parametrize("iq", [None, "q"])
def test_estimates_minimise_bais_sum_of_squares(time_effects, iq):
    frame = drawn(jump=2)
    y, x, q = (frame[name].to_numpy().reshape(30, 25) for name in "yxq")

    def ssr(p):
        left = y - x * (p[0] + p[1] * expit(p[2] * (q - p[3])) if iq else p[0])
        left -= left.mean(axis=1, keepdims=True)
        return (np.linalg.svd(left - time_effects * left.mean(axis=0), compute_uv=False)[2:] ** 2).sum()

    fitted = model(frame, factors=2, time_effects=time_effects).EstPSTR(iq=iq)
    best = optimize.minimize(ssr, [1, 2, 3, 0] if iq else [1], method="BFGS")
    assert fitted.ssr == pytest.approx(best.fun, rel=1e-6)
    assert fitted.params.to_numpy() == pytest.approx(best.x, abs=2e-3)


def test_unbalanced_factors_recover_a_nearly_exact_model_and_predict_its_missing_cells():
    rng = np.random.default_rng(1)
    frame = drawn("plain")
    common = rng.normal(size=(30, 2)) @ rng.normal(size=(2, 25)) + rng.normal(size=(30, 1))
    frame["y"] = frame["x"] * (1 + expit(3 * frame["q"])) + common.ravel() + 0.01 * rng.normal(size=750)
    kept = rng.random(750) < 0.8
    fitted = model(frame[kept], factors=2).EstPSTR(iq="q")
    assert fitted.params.to_numpy() == pytest.approx([1, 1, 3, 0], abs=0.03)
    assert fitted.predict(frame).to_numpy() == pytest.approx(frame["y"].to_numpy(), abs=0.08)
    assert fitted.predict(frame[kept]).to_numpy() == pytest.approx(fitted.predict().to_numpy())
    with pytest.warns(pypstr.PSTRWarning, match="outside the fit"):
        assert fitted.predict(frame.assign(year=frame["year"] + 25)).isna().all()


def test_cce_is_plms_pooled_estimator(tmp_path):
    frame = drawn(N=15, T=20)
    theirs = from_plm(frame, tmp_path, 'coef(pcce(y ~ x + q, d, index = c("unit", "year"), model = "p"))')
    ours = pypstr.PSTR(frame, "y", ["x", "q"], None, ["q"], factors="cce", **KEYS).EstPSTR()
    assert ours.params.to_numpy() == pytest.approx(theirs, rel=1e-8)


def test_cce_takes_the_mean_of_a_candidate_that_is_no_regressor():
    frame = drawn(N=10, T=15)
    means = frame.groupby("year")[["y", "x", "q"]].transform("mean").assign(one=1.0)
    design = np.hstack([frame[["x"]], *(dummies(frame) * means[[name]].to_numpy() for name in means)])
    expected = np.linalg.lstsq(design, frame["y"])[0][0]
    assert model(frame, factors="cce").EstPSTR().params["x"] == pytest.approx(expected)


def test_the_jackknife_equals_full_refits_of_the_factors_by_another_optimiser():
    def ssr(slope, y, x):
        left = y - slope[0] * x
        return (np.linalg.svd(left - left.mean(axis=1, keepdims=True), compute_uv=False)[3:] ** 2).sum()

    for frame in (drawn(seed=seed, N=20, T=20) for seed in range(3)):
        fitted = model(frame, factors=3, vcov="jackknife").EstPSTR()
        yx, slope = frame[["y", "x"]].to_numpy().T.reshape(2, 20, 20), fitted.params["x"]
        refits = [optimize.minimize(ssr, slope, tuple(np.delete(yx, i, 1))).x[0] for i in range(20)]
        assert fitted.std_errors["x"] == pytest.approx(np.linalg.norm(np.subtract(refits, slope)), rel=0.02)


@pytest.mark.parametrize(("factors", "iq", "keep"), [(2, "q", 1), ("cce", "q", 0.9), ("cce-plain", None, 0.9)])
def test_the_jackknife_equals_models_made_without_each_individual(factors, iq, keep):
    frame = panel("shock", np.random.default_rng(1), 12, 25, 3.0)
    frame = frame[np.random.default_rng(0).random(len(frame)) < keep]
    fitted = model(frame, factors=factors, vcov="jackknife").EstPSTR(iq=iq)
    refits = [model(frame[frame["unit"] != one], factors=factors).EstPSTR(iq=iq).params for one in range(1, 13)]
    np.testing.assert_allclose(fitted.std_errors, np.linalg.norm(refits - fitted.params.to_numpy(), axis=0), rtol=0.03)


def errors_by_hand(frame, fitted, at, **options):
    parts = (frame[frame["unit"] != one] for one in frame["unit"].unique())
    refits = [model(part, **options).EstPSTR(iq="q", trim=0.1).coefficients(at=at)["x"] for part in parts]
    return np.linalg.norm(refits - fitted.coefficients(at=at)["x"].to_numpy(), axis=0)


def says_it_descends(fitted):
    return "each refit starts from the estimate" in " ".join(str(fitted.summary()).split())


def test_the_jackknife_follows_a_search_that_ends_elsewhere_without_an_individual(monkeypatch):
    at, frame = [-1, 0, 1], drawn(seed=1, N=12, T=20, jump=1.0)

    def jackknife():
        fitted = model(frame, factors=3, vcov="jackknife").EstPSTR(iq="q", trim=0.1)
        return fitted, fitted.coefficients(at=at)["x_se"].to_numpy(), says_it_descends(fitted)

    fitted, errors, named = jackknife()
    expected = errors_by_hand(frame, fitted, at, factors=3)
    np.testing.assert_allclose(errors, expected, rtol=0.01)
    assert not named
    monkeypatch.setattr("pypstr.core.covariance.jackknife._MOST_WORK", 0)
    _, errors, named = jackknife()
    assert named
    assert (errors / expected).min() < 0.8


def test_the_jackknife_beside_factors_bears_what_varies_in_one_individual_alone():
    frame = drawn(N=10, T=20, jump=2.0)
    frame["event"] = (frame["unit"] == 1) * frame["q"] ** 2
    options = {**KEYS, "factors": 1, "vcov": "jackknife"}
    control = pypstr.PSTR(frame, "y", ["x", "event"], ["x"], "q", **options).EstPSTR(iq="q")
    assert control.std_errors.isna()[["x_0", "event_0"]].tolist() == [False, True]
    transition = pypstr.PSTR(frame, "y", "x", None, "event", **options).EstPSTR(iq="event")
    assert says_it_descends(transition)


def test_plain_means_give_pesarans_pooled_estimate_where_individuals_enter_late():
    frame = drawn(N=20, T=20).query("year > unit % 4 * 2")
    means, left = frame.groupby("year")[["y", "x", "q"]].mean(), []
    for _, rows in frame.groupby("unit"):
        loaded, own = np.c_[np.ones(len(rows)), means.loc[rows["year"]]], rows[["y", "x"]].to_numpy()
        left.append(own - loaded @ np.linalg.lstsq(loaded, own)[0])
    y, x = np.vstack(left).T
    plain, net = (model(frame, factors=kind).EstPSTR() for kind in ("cce-plain", "cce"))
    assert plain.params["x"] == pytest.approx(x @ y / (x @ x)) != net.params["x"]
    assert "cce-plain" in str(net) and "cce-plain" not in str(model(drawn(), factors="cce").EstPSTR())


def test_factors_remove_false_transitions_and_the_warning_announces_them():
    outcomes = []
    for seed in range(20):
        plain, absorbed = (model(drawn(seed=seed), factors=k).select(0.05, 1, 0, 59, seed) for k in (None, "auto"))
        rejected = [one.selection["rejected"].iloc[0] for one in (plain, absorbed)]
        outcomes.append([*rejected, "common-shocks" in codes(plain), "common-shocks" in codes(absorbed)])
    without, with_factors, warned, still_warned = np.sum(outcomes, axis=0)
    assert without >= 7 and with_factors <= 4 and warned >= 18 and still_warned <= 3


def test_the_warning_is_rare_without_shocks_repeats_itself_and_leaves_the_stream():
    pypstr.set_seed(1)
    fits = [model(drawn("plain", seed), time_effects=seed % 2).EstPSTR() for seed in range(40)]
    assert sum("common-shocks" in codes(fitted) for fitted in fits) <= 6
    after = fits[0].WCB_LinTest(50).wcb_test["q"]
    pd.testing.assert_frame_equal(after, fits[0].WCB_LinTest(50, seed=1).wcb_test["q"])
    assert model(drawn()).EstPSTR().warnings == model(drawn()).EstPSTR().warnings
    assert "common-shocks" not in codes(model(drawn(), compat="R2").EstPSTR())


def test_factors_do_not_depend_on_units_or_on_the_effects():
    frame = drawn(jump=2, keep=0.9)
    moved = frame.assign(y=1000 * frame["y"] + 50 * frame["unit"], x=1000 * frame["x"], q=frame["q"] / 100 + 7)
    for factors in (2, "cce"):
        one, other = (model(data, factors=factors).EstPSTR(iq="q").coefficients() for data in (frame, moved))
        assert other.to_numpy() == pytest.approx(one.to_numpy(), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factors": "many"}, "must be a number"),
        ({"factors": -1}, "must be a number"),
        ({"factors": True}, "must be a number"),
        ({"factors": 23}, "absorb nearly all"),
        ({"factors": 1, "compat": "R2"}, "corrected"),
    ],
)
def test_bad_factors_are_refused(options, message):
    with pytest.raises(pypstr.PSTRError, match=message):
        model(drawn(), **options)


def test_what_factors_cannot_identify_is_refused_or_announced():
    frame = drawn().assign(oil=lambda data: np.sin(data["year"]))
    with pytest.raises(pypstr.PSTRError, match="'oil' cannot be told from the common factors"):
        pypstr.PSTR(frame, "y", ["x", "oil"], None, ["q"], factors="cce", **KEYS)
    with pytest.raises(pypstr.PSTRError, match="cannot be told from the factors"):
        model(frame, factors=1, time_effects=True).EstPSTR().time_effects()
    assert "small-for-factors" in codes(model(drawn(T=7), factors=1))
    assert "absorbed-individuals" in codes(model(frame[(frame["unit"] > 1) | (frame["year"] < 4)], factors=2))


@pytest.mark.parametrize("factors", [2, "cce"])
def test_a_prediction_that_the_factors_do_not_determine_is_missing(factors):
    frame = drawn()
    who, when = (pd.factorize(frame[name])[0] for name in KEYS.values())
    short = (who == 0) & (when >= 2) | (who == 1) & (when == 5)
    predicted = model(frame[~short], factors=factors).EstPSTR().predict(frame)
    assert np.array_equal(predicted.isna(), short & (who == 0))
    apart = (who < 15) == (when < 12)
    assert np.array_equal(model(frame[apart], factors=factors).EstPSTR().predict(frame).notna(), apart)


def test_a_false_transition_that_a_small_panels_hidden_factors_make_is_mostly_warned_of():
    fits = [model(drawn(seed=seed, T=10), factors="auto").select(0.05, 1, 0, 59, seed) for seed in range(40)]
    false = [one for one in fits if one.selection["rejected"].iloc[0]]
    warned = [one for one in false if "hidden-shocks" in codes(one)]
    assert len(warned) >= 2 and len(false) - len(warned) <= 4
    assert all("factors=2" in " ".join(one.warnings) for one in warned)
    assert "hidden-shocks" not in codes(model(drawn("plain", T=10, jump=4), factors="auto").select(0.05, 1, 0, 59, 1))


def test_the_search_beside_factors_reaches_the_minimum_that_the_jackknifes_refit_does(data_dir):
    frame = pd.read_csv(data_dir / "saving-investment.csv")

    def fitted(rows, **options):
        keys = {"tvars": "openness", "entity": "country", "time": "year"}
        return pypstr.PSTR(rows, "investment", "saving", **keys, factors=3, **options).EstPSTR(iq="openness")

    refits = results_of(fitted(frame, vcov="jackknife")).fit.arrays.estimate.replicates
    for country in ("LUX", "PRT"):
        alone = fitted(frame[frame["country"] != country]).params.iloc[:2]
        np.testing.assert_allclose(alone, refits[sorted({*frame["country"]}).index(country), :2], atol=0.02)


@pytest.mark.parametrize(
    ("N", "T", "options", "remedy"),
    [
        (45, 15, {}, "jackknife"),
        (120, 15, {}, "one more factor"),
        (45, 35, {}, None),
        (45, 15, {"vcov": "jackknife"}, None),
        (20, 15, {}, None),  # the warning of few individuals says it already
    ],
)
def test_errors_beside_estimated_factors_are_doubted_in_a_short_panel(N, T, options, remedy):
    fitted = model(drawn(N=N, T=T), factors=2, **options).EstPSTR()
    found = [note.remedy for note in fitted.warnings if note.code == "errors-beside-factors"]
    assert [remedy in one for one in found] == [True] * bool(remedy)
    assert ("can be too large" in " ".join(str(fitted.summary()).split())) == bool(options)
