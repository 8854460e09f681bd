import numpy as np
import pandas as pd
import pytest

import pypstr
from pypstr import PSTR, PSTRError
from pypstr.model import results_of

KEYS = {"entity": "unit", "time": "year"}


@pytest.fixture
def data():
    frame = pypstr.simulation.panel("baseline", N=20, T=12, seed=2)
    frame["name"] = "u" + frame["unit"].astype(str)
    frame["gap"] = frame["x1"].mask(frame.index % 7 == 0)
    frame["R&D share"] = frame["x2"]
    frame["date"] = pd.date_range("2000-01-01", periods=12, freq="QS")[frame["year"] - 1]
    frame["month"] = frame["year"].map(lambda month: f"2001m{month}")
    return frame


def model(data, where, indep=("x1", "x2"), **options):
    return PSTR(data, "y", indep, tvars="q", where=where, **KEYS | options)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("year >= 3 & year <= 9 | unit = 1", "(year >= 3 and year <= 9) or unit == 1"),
        ("3 < year <= 9 and name not in ['u1', 'u12']", "3 < year <= 9 and unit != 1 and unit != 12"),
        ("!(gap > 0)", "gap <= 0"),
        ("gap != 0", "gap == gap"),
        ("gap > 0 or year > 2", "gap > 0 or year > 2"),
        ("abs(`R&D share` / 2) < 0.9 and x1 > -1", "-1.8 < x2 < 1.8 and x1 > -1"),
        ("date <= 2001", "year <= 8"),
        ("'2000Q3' < date", "year > 3"),
        ("lag(year, 2) > 1", "year > 3"),
    ],
)
def test_a_condition_keeps_the_rows_that_pandas_would(data, where, query):
    assert list(np.flatnonzero(results_of(model(data, where)).panel.sample.rows)) == list(data.query(query).index)


def test_periods_written_as_text_are_ordered_in_time(data):
    assert model(data, "month >= '2001m9'", time="month").iT == 4


def test_lags_reach_the_rows_left_out_and_dummies_do_not(data):
    found = model(data, "year >= 4 and year != 8", ["lag(x1)", "x2", "C(year)"], indep_k="x2").EstPSTR(iq="q")
    by_hand = data.assign(a=data.groupby("unit")["x1"].shift()).query("year >= 4 and year != 8")
    expected = model(by_hand, None, ["a", "x2", "C(year)"], indep_k="x2").EstPSTR(iq="q")
    assert found.nobs == 160
    np.testing.assert_allclose(found.est, expected.est, rtol=1e-6)
    assert not any("Dropped" in note for note in found.warnings)
    assert "year >= 4 and year != 8 (160 of 240 rows)" in str(found)


def test_a_term_need_not_be_defined_outside_the_sample(data):
    assert PSTR(data, "y", "log(x1)", tvars="log(x1)", where="x1 > 0", **KEYS).nobs == (data["x1"] > 0).sum()


def test_one_series_is_picked_from_a_panel_and_keeps_its_lags(data):
    found = PSTR(data, "y", "lag(y)", tvars="q", time="year", where="year > 2 and name == 'u3'")
    np.testing.assert_array_equal(results_of(found).panel.x[0], data.query("unit == 3")["y"].iloc[1:-1])


def test_a_forecast_starts_where_the_sample_ends():
    series = pd.DataFrame({"t": range(80), "y": np.random.default_rng(0).normal(size=80)})
    held_back, cut = (
        PSTR(frame, "y", "lag(y)", tvars="lag(y)", time="t", where=where).EstPSTR().forecast(2, seed=1)
        for frame, where in ((series, "t < 60"), (series[:60], None))
    )
    pd.testing.assert_frame_equal(held_back, cut)


def test_rs_conventions_need_balance_only_in_the_sample(data):
    found = model(data.iloc[1:], "year > 1 and unit < 20", compat="R2").EstPSTR(iq="q")
    expected = PSTR(data.query("year > 1 and unit < 20"), "y", ["x1", "x2"], tvars="q", iT=11).EstPSTR(iq="q")
    np.testing.assert_array_equal(found.est, expected.est)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("year > 99", "keeps no row"),
        ("yaer > 1", "Did you mean 'year'"),
        ("name == u1", "goes in quotes"),
        ("name != 'U1'", "Did you mean 'u1'"),
        ("name > 'u1'", "no order"),
        ("name == x1", "different kinds"),
        ("year > '3'", "holds numbers"),
        ("date > '01/04/2001'", "holds dates"),
        ("year", "no condition"),
        ("year > 3 # 4", "cannot read"),
        ("", "cannot read"),
        ("1 < 2", "does not compare"),
        ("x1.mean() > 0", "not allowed"),
        ("print(1) > x1", "not allowed"),
        (3, "as text"),
    ],
)
def test_a_condition_that_cannot_be_meant_is_refused(data, where, message):
    with pytest.raises(PSTRError, match=message):
        model(data, where)
