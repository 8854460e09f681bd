"""What people who come from R type, and what they must get."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pypstr
from pypstr import PSTRError, PSTRWarning
from pypstr.model import results_of
from tests.panels import as_in_r, corrected, make_panel

MODES = ("R1", "R2", "corrected")


@pytest.fixture
def frame():
    return make_panel(40, 10)


def test_one_name_needs_no_list(frame):
    bare, listed = (
        as_in_r(frame, indep=f("x1"), indep_k=f("x1"), tvars=f("q")).EstPSTR(iq=1) for f in (str, lambda s: [s])
    )
    assert bare.est.equals(listed.est)


@pytest.mark.parametrize("compat", MODES)
def test_second_order_on_a_small_panel(compat):
    model = as_in_r(make_panel(30, 10), compat=compat).EstPSTR(im=2, iq=1).EvalTest().WCB_TVTest(9)
    assert list(model.est.index[-3:]) == ["gamma", "c_1", "c_2"]
    assert np.isfinite([*model.se[:4], model.tv[1].LM1_X]).all()
    assert all(f"'{label}'" in " ".join(model.warnings) for label in model.se.index[model.se.isna()])


def test_forgetting_iq_fits_the_linear_model(frame):
    model = as_in_r(frame).EstPSTR()
    assert (model.gamma, model.transitions) == (None, [])
    with pytest.raises(PSTRError, match="Give iq"):
        model.EvalTest()


def test_range_of_q_as_limits_is_taken_as_distances(frame):
    model = as_in_r(frame).EstPSTR(iq=1, par=[1, 3], vLower=frame["q"].min(), vUpper=frame["q"].max())
    search = results_of(model).fit.search
    assert (search.lower[1], search.upper[1]) == (3 - frame["q"].min(), 3 + frame["q"].max())


def test_the_vignettes_start_warns_that_c_is_out_of_place(frame):
    with pytest.warns(PSTRWarning, match="outside the range of 'q'|edge of the box"):
        as_in_r(frame.assign(q=frame["q"] + 1)).EstPSTR(iq=1, useDelta=True, par=[-0.462, 0])


@pytest.mark.parametrize("compat", MODES)
def test_negative_q_needs_no_start(frame, compat):
    assert as_in_r(frame.assign(q=frame["q"] - 10), compat=compat).EstPSTR(iq=1).c[0] == pytest.approx(-6.5, abs=0.2)


@pytest.mark.parametrize("names", [{}, {"unit": "a", "year": "b"}])
@pytest.mark.parametrize(("by", "length"), [("unit", 40), ("year", 10), ("year", 40), ("unit", 400), ("unit", 5)])
def test_a_wrong_layout_warns(frame, by, length, names):
    data = frame.sort_values(by, kind="stable").rename(columns=names)
    if length == 5 and names:  # only the pair of columns shows this one
        data["b"] -= 2000
    with pytest.warns(PSTRWarning, match=f"iT={length} takes"):
        pypstr.NewPSTR(data, "y", "x1", tvars="q", iT=length)


def test_a_right_layout_does_not_warn(frame):
    months = frame.assign(year=2001 + (frame["year"] - 2001) // 5, month=frame["year"] % 5, region=frame["unit"] % 3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for data in (frame, months, frame.drop(columns=["unit", "year"])):
            assert pypstr.NewPSTR(data, "y", "x1", tvars="q", iT=10).iN == 40


def test_a_single_series_has_no_hac_and_no_wcb(frame):
    model = as_in_r(frame, iT=400).LinTest().WCB_LinTest(19)
    assert np.isnan([model.test["q"][1].LM2_X, model.wcb_test["q"].loc[1, "WCB_PV"]]).all()
    assert np.isfinite([model.test["q"][1].LM1_X, model.wcb_test["q"].loc[1, "WB_PV"]]).all()
    assert sum("single time series" in note for note in model.warnings) == 2


def test_lost_individuals_are_counted(frame):
    frame.loc[[3, 4, 25], "x2"] = np.nan
    with pytest.warns(PSTRWarning, match='Dropped 2 individuals.*"corrected".*would keep'):
        assert as_in_r(frame).iN == 38


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iT": 7}, "iT=7 does not divide the 400 rows.*entity= and time="),
        ({"iT": None}, "entity= and time="),
        ({"iT": 1}, "one row"),
        ({"indep": ["y", "x1"]}, "'y' is also in indep"),
        ({"indep": ["x1", "x1"]}, "'x1' twice"),
        ({"indep": ["x1", "unit"]}, "'unit' in indep: constant within"),
        ({"indep": ["x1", *(f"d_{year}" for year in range(2001, 2011))]}, "collinear.*: 'd_2001', .*Remove 'd_2010'"),
        ({"indep": ["x1", "x2", "q2", "total"]}, "collinear.*: 'x1', 'x2', 'total'"),
        ({"indep": "X11"}, "Did you mean 'x1'"),
        ({"dep": 0}, "count from 1"),
        ({"dep": "total"}, "explained exactly"),
        ({"indep": "text"}, "'text'.*row 6 .*'n/a'"),
        ({"indep": "logged"}, "'logged' has an infinite value.*row 8 "),
        ({"tvars": "one"}, "constant.*no smooth transition"),
        ({"tvars": "d_2001"}, "two values.*no smooth transition"),
        ({"tvars": None}, "tvars is required"),
        ({"compat": "R3"}, "compat must be"),
        ({"im": 0}, "im is the order"),
    ],
)
def test_bad_models_name_the_cause(frame, options, message):
    frame = frame.join(pd.get_dummies(frame["year"], prefix="d")).assign(total=frame["x1"] + frame["x2"], one=1)
    frame["text"] = frame["x1"].astype(str).mask(frame.index == 5, "n/a")
    frame["logged"] = frame["x1"].mask(frame.index == 7, -np.inf)
    with pytest.raises(PSTRError, match=message):
        as_in_r(frame, **options)


def test_a_repeated_pair_is_shown(frame):
    with pytest.raises(PSTRError, match=r"\(unit, year\) = \(2, 2003\) occurs twice"):
        corrected(pd.concat([frame, frame[12:13]]))


def test_abbreviations_and_columns_of_mq(frame):
    model = as_in_r(frame).EstPSTR(iq=1).EvalTest(type="time")
    assert model.ht is None
    assert model.clone().EvalTest(vq=model.mQ[:, 0]).ht == model.EvalTest("het").ht
    assert model.EstPSTR(iq=1).tv is None


@pytest.mark.parametrize("compat", MODES)
@pytest.mark.parametrize("unit", [1e9, 1e-3])
def test_units_of_q_change_no_test(frame, compat, unit):
    plain, scaled = (as_in_r(frame.assign(q=frame["q"] * u), im=3, compat=compat).LinTest() for u in (1, unit))
    assert dict(scaled.test["q"][3]) == pytest.approx(dict(plain.test["q"][3]))
    assert dict(scaled.sqtest["q"][3]) == pytest.approx(dict(plain.sqtest["q"][3]))
    assert dict(plain.EstPSTR(iq=1).EvalTest(vq=frame["q2"] * unit).ht[3]) == pytest.approx(
        dict(plain.EvalTest(vq="q2").ht[3])
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.WCB_LinTest(iB=0), "iB is .* at least 1"),
        (lambda m: m.WCB_LinTest(seed=0.5), "seed must be"),
        (lambda m: m.WCB_LinTest(cpus=0), "cpus"),
        (lambda m: m.EstPSTR(iq=1, par=[1, 2, 3]), "par needs 2"),
        (lambda m: m.EstPSTR(iq=1, par=[-0.4, 3]), "useDelta=True"),
        (lambda m: m.EstPSTR(iq=1, par=[50, -50]), "flat over the data"),
        (lambda m: m.EstPSTR(iq=1, vLower=-3), "distances"),
        (lambda m: m.EstPSTR(iq=0), "count from 1"),
        (lambda m: m.EstPSTR(iq="q2"), "Add it to tvars"),
        (lambda m: m.EstPSTR(iq=1, method="SANN"), "method must be"),
        (lambda m: m.EvalTest(), "Call EstPSTR"),
        (lambda m: m.WCB_HETest("q"), "Call EstPSTR"),
        (lambda m: m.EvalTest(type="both"), "type must be"),
    ],
)
def test_bad_calls_say_what_to_do_and_change_nothing(frame, call, message):
    model = as_in_r(frame).LinTest()
    before = results_of(model)
    with pytest.raises(PSTRError, match=message):
        call(model)
    assert results_of(model) is before


def test_r_results_that_are_not_valid_warn(frame):
    model = as_in_r(frame)
    with pytest.warns(PSTRWarning, match="CG stopped short"):
        model.EstPSTR(iq=1, par=[0.05, 9], method="CG")
    with pytest.warns(PSTRWarning, match='not valid.*"corrected"'):
        model.EstPSTR(iq=1).EvalTest()
    with pytest.warns(PSTRWarning, match="never refit") as caught:
        model.WCB_TVTest(3)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("compat", "copies"), [("R1", True), ("R2", False)])
def test_function_spellings_copy_only_under_r1(frame, compat, copies):
    model = as_in_r(frame, compat=compat)
    changed = pypstr.EstPSTR(use=pypstr.LinTest(model), iq=1)
    assert changed.test is not None
    assert (changed is not model, model.est is None) == (copies, copies)


def test_the_recorded_calls_repeat_the_analysis(frame):
    model = corrected(frame).WCB_LinTest(29).EstPSTR(iq=["q"], par=np.array([2, 3.5])).WCB_HETest("q2", 19)
    names = {"pypstr": pypstr, "data": frame}
    exec("\n".join(results_of(model).calls), names)
    assert names["m"].wcb_ht.equals(model.wcb_ht)
    assert names["m"].wcb_test["q2"].equals(model.wcb_test["q2"])
