import numpy as np
import pytest
from scipy.special import expit

import pypstr
from tests.panels import textbook_wcb
from validation.country_designs import panel
from validation.country_study import model


def drawn(design="plain", jump=0.0, N=16, T=16, seed=0):
    return panel(design, np.random.default_rng(seed), N, T, jump)


def checked(frame, iq="q", **options):
    return model(frame, **options).EstPSTR(iq=iq).robustness(seed=1, iB=99)


def test_a_strong_transition_holds_and_each_row_is_the_refit_that_it_names():
    frame = drawn(jump=4)
    table = checked(frame)
    assert table.index[0] == "baseline" and len(table) == 8 and table["holds"].all()
    assert table.attrs["summary"].startswith("The transition in q holds") and table.attrs["summary"] in repr(table)
    refits = {"time effects": model(frame, time_effects=True), "second half": model(frame[frame["year"] > 8])}
    for name, refit in refits.items():
        ends = refit.EstPSTR(iq="q").coefficients(at=list(frame["q"].quantile([0.1, 0.9])))["x"]
        assert table.loc[name, ["c", "low", "high", "nobs"]].tolist() == pytest.approx([*refit.c, *ends, refit.nobs])
    inside = frame["q"].between(*frame["q"].quantile([0.025, 0.975]))
    assert table["nobs"]["trimmed tails"] == (inside & frame["x"].between(*frame["x"].quantile([0.01, 0.99]))).sum()
    sharp = pypstr.alternatives.threshold_model(model(frame), "q", trim=0.1, draws=0)
    assert table.loc["sharp threshold", ["low", "high"]].tolist() == pytest.approx(sharp.params.tolist())


def test_the_pvalue_is_the_cluster_bootstraps():
    tests = textbook_wcb(frame := drawn(), ["x"], ["q"], 1, 99, 1)
    assert 0.05 < checked(frame)["pvalue"]["baseline"] == np.mean(tests >= tests[0]) < 0.95


def test_a_significant_transition_that_goes_the_other_way_does_not_hold():
    frame = drawn(N=24)
    frame["y"] += frame["x"] * expit(3 * frame["q"]) * np.where(frame["year"] <= 8, 12, -4)
    row = checked(frame).loc["second half"]
    assert row["pvalue"] <= 0.05 and row["low"] > row["high"] and not row["holds"]


def test_a_transition_in_one_individual_or_one_half_is_found_out():
    frame = drawn()
    step = 6 * frame["x"] * expit(3 * frame["q"])
    table = checked(frame.assign(y=frame["y"] + step * (frame["year"] <= 8)))
    assert table["holds"]["first half"] and not table["holds"]["second half"]
    frame.loc[frame["unit"] == 5, "q"] = np.linspace(-3, 3, 16)
    table = checked(frame.assign(y=frame["y"] + 20 * frame["x"] * expit(3 * frame["q"]) * (frame["unit"] == 5)))
    assert not table["holds"]["leave one out"] and "Without unit 5," in table["note"]["leave one out"]


def test_common_factors_undo_the_transition_that_they_made():
    frames = (drawn("factor", N=30, T=20, seed=seed) for seed in range(20))
    frame = next(one for one in frames if model(one).WCB_LinTest(99, seed=1).wcb_test["q"]["WCB_PV"][1] < 0.02)
    table = checked(frame)
    assert table["holds"]["baseline"] and not table["holds"]["common factors"]


def test_a_linear_fit_holds_where_no_transition_is_found():
    table = checked(drawn(), iq=None)
    assert (table["holds"] == (table["pvalue"] > 0.05)).all() and table["effect"].isna().all()


def test_a_check_that_cannot_run_says_why_and_a_new_fit_clears_the_table():
    fitted = model(drawn("dynamic", 2), dynamic="half-panel").EstPSTR(iq="q")
    table = fitted.robustness(seed=1, iB=19)
    assert table["holds"].isna()["sharp threshold"] and "dynamic" in table["note"]["sharp threshold"]
    assert fitted._results.robustness and not fitted.EstPSTR()._results.robustness
    with pytest.raises(pypstr.PSTRError, match="needs a fitted model"):
        model(drawn()).robustness()
