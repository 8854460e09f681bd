import numpy as np
import pytest

from pypstr import PSTR, PSTRError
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
    assert model.wald_test("lag(x1)_0 = 0").pvalue == pytest.approx(model.pvalues["lag(x1)_0"])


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
