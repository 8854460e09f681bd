import numpy as np
import pandas as pd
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
    assert table.index[0] == "baseline" and len(table) == 15 and table["holds"].all()
    assert table.attrs["summary"].startswith("The transition in q holds") and table.attrs["summary"] in repr(table)
    refits = {"time effects": model(frame, time_effects=True), "second half": model(frame[frame["year"] > 8])}
    for name, refit in refits.items():
        ends = refit.EstPSTR(iq="q").coefficients(at=list(frame["q"].quantile([0.1, 0.9])))["x"]
        assert table.loc[name, ["c", "low", "high", "nobs"]].tolist() == pytest.approx([*refit.c, *ends, refit.nobs])
    inside = frame["q"].between(*frame["q"].quantile([0.025, 0.975]))
    assert table["nobs"]["trimmed tails"] == (inside & frame["x"].between(*frame["x"].quantile([0.01, 0.99]))).sum()
    sharp = pypstr.alternatives.threshold_model(model(frame), "q", trim=0.1, draws=0)
    assert table.loc["sharp threshold", ["low", "high"]].tolist() == pytest.approx(sharp.params.tolist())


def test_the_rows_for_other_explanations_are_the_models_that_they_name():
    frame = drawn(jump=4)
    table, at = checked(frame), list(frame["q"].quantile([0.1, 0.9]))
    for name, option in (("direct effect", "direct_effect"), ("individual trends", "individual_trends")):
        ends = model(frame, **{option: True}).EstPSTR(iq="q").coefficients(at=at)["x"]
        assert table.loc[name, ["low", "high"]].tolist() == pytest.approx(list(ends))
    row = table.loc["first differences"]
    frame["switching"] = frame["x"] * expit(row["gamma"] * (frame["q"] - row["c"]))
    changes = frame.groupby("unit")[["y", "x", "switching"]].diff().dropna()
    low, jump = np.linalg.lstsq(changes[["x", "switching"]], changes["y"])[0]
    ends = low + jump * expit(row["gamma"] * (np.array(at) - row["c"]))
    assert [row["low"], row["high"]] == pytest.approx(ends, abs=0.02)


def test_drift_fails_the_placebo_and_its_own_row():
    frame = drawn(N=24)
    frame = frame.assign(q=frame["q"] / 3 + frame["year"] / 4, y=frame["y"] + frame["x"] * frame["year"] / 4)
    table = checked(frame)
    assert table["holds"][["baseline", "placebo", "drift"]].tolist() == [True, False, False]
    assert "another individual's q" in table.attrs["summary"] and "as well by drift" in table.attrs["summary"]
    common = checked(frame.assign(q=frame["year"] % 5))
    assert pd.isna(common["holds"]["placebo"]) and "same for all" in common["note"]["placebo"]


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
    fitted = model(drawn("dynamic", 2), dynamic="gmm").EstPSTR(iq="q")
    table = fitted.robustness(seed=1, iB=19)
    assert table["holds"].isna()["common factors"] and "GMM" in table["note"]["common factors"]
    assert table["holds"].notna()["sharp threshold"]
    assert fitted._results.robustness and not fitted.EstPSTR()._results.robustness
    with pytest.raises(pypstr.PSTRError, match="needs a fitted model"):
        model(drawn()).robustness()


def test_leave_one_out_tests_without_every_individual_or_says_that_it_has_not(data_dir):
    frame = pd.read_csv(data_dir / "saving-investment.csv")
    made = pypstr.PSTR(frame, "investment", "saving", tvars="openness", entity="country", time="year", factors=2)
    row = made.select(seed=1, iB=199, trim=0.05).robustness(seed=1, iB=499).loc["leave one out"]
    without = pypstr.PSTR(
        frame.query("country != 'TUR'"),
        "investment",
        "saving",
        None,
        "openness",
        3,
        entity="country",
        time="year",
        factors=2,
    )
    assert row["pvalue"] > without.WCB_LinTest(1999, seed=1).wcb_test.to_frame()["WCB_PV"].iloc[-1] - 0.02
    summary = checked(drawn(jump=4, N=101, T=5)).attrs["summary"]
    assert "any one individual" not in summary and "most influential" in summary


def test_a_row_whose_transition_has_moved_to_a_tail_neither_holds_nor_turns():
    frame = drawn(N=30, T=20)
    cut = np.where(frame["year"] <= 10, frame["q"].median(), frame["q"].quantile(0.94))
    table = checked(frame.assign(y=frame["y"] + 30 * frame["x"] * (frame["q"] > cut)))
    row = table.loc["second half"]
    assert row["low"] == pytest.approx(row["high"], abs=0.05) and row["effect"] > 0 and not row["holds"]
    assert "in the second half" in table.attrs["summary"].partition("all but vanishes")[2]


@pytest.mark.parametrize(("im", "upper"), [(1, lambda rank: rank > 0.94), (2, lambda rank: abs(rank - 0.5) > 0.25)])
def test_low_and_high_are_read_where_the_baselines_coefficient_differs(im, upper):
    frame = drawn(N=24)
    frame["y"] += 9 * frame["x"] * upper(frame["q"].rank(pct=True))
    table = model(frame).EstPSTR(im, "q").robustness(seed=1, iB=19)
    assert abs(table["high"] - table["low"])["baseline"] > 7 and table.attrs["percentiles"] != (10, 90)


def test_the_summary_claims_nothing_of_a_rival_that_has_no_test_and_small_slopes_show():
    frame = drawn(N=30, T=8)
    frame["q"] = frame.groupby("unit")["q"].transform("mean")
    frame["y"] = 1e-5 * (frame["y"] + 6 * frame["x"] * (frame["q"] > frame["q"].median()))
    table = checked(frame)
    assert "No rival that could be tested (not individual slopes) explains it" in table.attrs["summary"]
    assert f"{table['high']['baseline']:.2g}" in repr(table)
