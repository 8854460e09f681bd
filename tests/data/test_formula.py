import numpy as np
import pytest

from pypstr import PSTR, PSTRError, PSTRWarning
from tests.panels import corrected, make_panel

KEYS = {"entity": "unit", "time": "year"}


def lagged(frame, name, k=1):
    earlier = frame[["unit", "year", name]].assign(year=frame["year"] + k)
    return frame[["unit", "year"]].merge(earlier, how="left")[name].to_numpy()


def test_lag_and_diff_respect_individuals_and_gaps():
    frame = make_panel(60, keep=0.9).query("year != 2005").sample(frac=1, random_state=0)
    model = PSTR.from_formula("y ~ lag(x1) + diff(x2) + x1:x2 | lag(x1)", frame, tvars="lag(q, 2)", **KEYS)
    by_hand = frame.assign(a=lagged(frame, "x1"), b=frame["x2"] - lagged(frame, "x2"), z=lagged(frame, "q", 2)).eval(
        "p = x1 * x2"
    )
    expected = corrected(by_hand, indep=["a", "b", "p"], indep_k="a", tvars="z").EstPSTR(iq="z")
    assert list(model.EstPSTR(iq="lag(q, 2)").est.index[:4]) == ["lag(x1)_0", "diff(x2)_0", "x1:x2_0", "lag(x1)_1"]
    assert model.est.to_numpy() == pytest.approx(expected.est.to_numpy())
    assert model.wald_test("diff(x2)_0 = 1").statistic == pytest.approx(((model.est - 1) / model.se)["diff(x2)_0"] ** 2)


def test_transforms_keep_what_they_learnt_for_new_data():
    frame = make_panel().rename(columns={"x2": "R&D %"}).assign(kind=lambda rows: np.where(rows["q2"] > 3.5, "a", "b"))
    model = PSTR.from_formula("log(y + 50) ~ center(x1) + `R&D %` + C(kind) | `R&D %`", frame, ["q"], **KEYS).EstPSTR(
        iq=1
    )
    assert model.predict(frame.head(9).drop(columns="y")).to_numpy() == pytest.approx(model.predict().to_numpy()[:9])
    assert model.EvalTest(vq="log(q2)").ht[1] == model.EvalTest(vq=np.log(frame["q2"])).ht[1]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ lag(xx1)", "Did you mean 'x1'"),
        ("y ~ xx1", "Did you mean 'x1'"),
        ("y ~ x1 +", "Cannot read"),
        ("x1 + x2", "Cannot read"),
        ("y ~ x1 | x1 | x2", "Cannot read"),
        ("y ~ lag(x1, 0.5)", "whole number"),
        ("y ~ lag(name)", "'name' must hold numbers"),
        ("y ~ log(0 * x1)", "infinite"),
    ],
)
def test_bad_formulas_say_why(formula, message):
    with pytest.raises(PSTRError, match=message):
        PSTR.from_formula(formula, make_panel().assign(name="a"), tvars="q", **KEYS)


def linear(formula, frame, tvars="q"):
    return PSTR.from_formula(formula, frame, tvars=tvars, **KEYS).EstPSTR()


def test_a_missing_input_never_becomes_false_or_spoils_a_mean():
    frame = make_panel()
    frame.loc[3, "x1"] = np.nan
    model = linear("y ~ I(lag(x2) > 0) + lag(x1 > 0) + center(x1)", frame)
    by_hand = frame.assign(a=lagged(frame, "x2"), b=lagged(frame, "x1")).dropna().eval("a = a > 0\nb = b > 0")
    assert model.params.to_numpy() == pytest.approx(
        corrected(by_hand, indep=["a", "b", "x1"]).EstPSTR().params.to_numpy()
    )
    assert "30 in 'lag(x2)'" in model.warnings[0]


def test_categories_are_coded_on_the_rows_used_and_across_terms():
    frame = make_panel().assign(kind=lambda rows: np.where(rows["q2"] > 3.5, "a", "b"))
    absorbed = PSTR.from_formula("y ~ lag(x1)", frame, "q", time_effects=True, **KEYS).EstPSTR()
    assert linear("y ~ lag(x1) + C(year)", frame).params["lag(x1)"] == pytest.approx(absorbed.params["lag(x1)"])
    assert list(linear("y ~ x1 * C(kind)", frame).params.index) == ["x1", "C(kind)[T.b]", "x1:C(kind)[T.b]"]
    with pytest.raises(PSTRError, match=r"C\(year\)"):
        linear("y ~ x1 + year", frame.astype({"year": "category"}))


def test_candidates_are_arithmetic_and_a_constant_can_switch():
    frame = make_panel().rename(columns={"x2": "x.two"})
    model = PSTR.from_formula("y ~ x1 + lag(x.two) | 1 + x1", frame, ["q-q2", "lag(q,k=1)"], **KEYS)
    assert model.mQ[:, 0] == pytest.approx((frame["q"] - frame["q2"])[frame["year"] > 2001].to_numpy())
    assert list(model.EstPSTR(iq="lag(q,1)").beta.index) == ["x1_0", "lag(x.two)_0", "intercept_1", "x1_1"]
    assert model.EvalTest(vq="q-q2").ht[1] == model.EvalTest(vq=model.mQ[:, 0]).ht[1]


def test_predict_takes_lags_on_the_fitted_calendar():
    frame = make_panel()
    model = linear("y ~ lag(x1) + x2", frame)
    found = model.predict(
        frame.query("unit == 1 and year in (2002, 2005, 2008)")
        .assign(unit=1, x2=0.0)
        .pipe(lambda rows: rows.assign(year=[2002, 2005, 2006]))
    )
    assert found.notna().tolist() == [False, False, True]


def test_marginal_effects_warn_where_terms_share_a_variable():
    with pytest.warns(PSTRWarning, match="'x1' in more than one term"):
        linear("y ~ x1 + I(x1**2)", make_panel()).marginal_effects()
