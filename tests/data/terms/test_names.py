"""Any column name works in any term, and a term works wherever a variable is named."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pypstr
from pypstr import PSTR, PSTRError
from pypstr.cli.variables import find_variables
from pypstr.data.terms.names import alias
from tests.panels import corrected, make_panel

KEYS = {"entity": "unit", "time": "year"}
FRAME = make_panel(6).assign(w=lambda rows: np.exp(rows["x1"]))
EARLIER = FRAME.groupby("unit")["w"]
TERMS = {
    "log({})": np.log(FRAME["w"]),
    "lag({}, 2)": EARLIER.shift(2),
    "diff(log({}))": np.log(FRAME["w"] / EARLIER.shift()),
    "np.sqrt({})": np.sqrt(FRAME["w"]),
    "I(x2 * {} - 1)": FRAME["x2"] * FRAME["w"] - 1,
}
ODD = [
    "gov_def_gdp",
    "v_61_",
    alias("x2"),
    "lambda",
    "in",
    "not",
    "None",
    "km²",
    "µ",
    "ﬁ",
    "np",
    "log",
    "lag",
    "k",
    "C",
]
ODD += [
    "GDP (current US$)",
    "R&D %",
    "a-b",
    "a b",
    "a, b",
    "2nd",
    "x.y",
    "L.x",
    "x2.mean",
    "#firms",
    "men's",
    "債務",
    "€",
]


def check(name, written, template):
    frame, term = FRAME.drop(columns="w").assign(**{name: FRAME["w"]}), template.format(written)
    expected = TERMS[template].dropna().to_numpy()
    listed = PSTR(frame, "y", term, tvars=term, **KEYS)
    formula = PSTR.from_formula(f"{term} ~ q2", frame, "q", **KEYS)
    assert listed.mQ[:, 0] == pytest.approx(expected)
    assert formula.vY == pytest.approx(expected)
    assert name in listed.EstPSTR().params.index[0]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.text(min_size=1, max_size=8) | st.text("`'\"\\(){}~|+:x2. \n", min_size=1), st.sampled_from(list(TERMS)))
@example("a`b", "log({})")
@example("2020", "lag({}, 2)")
def test_any_name_works_in_backticks(name, template):
    if name not in FRAME:
        check(name, f"`{name}`", template)


@pytest.mark.parametrize(("at", "name"), list(enumerate(ODD)))
def test_odd_names_work_bare(at, name):
    check(name, name, list(TERMS)[at % len(TERMS)])
    assert (
        find_variables([f"lag({name},2),log({name})"], [name, "x2"], "--indep")[0].replace("`", "") == f"lag({name}, 2)"
    )


def test_terms_in_the_constructor_equal_columns_made_by_hand():
    frame = make_panel(40, keep=0.9).assign(kind=lambda rows: np.where(rows["q2"] > 3.5, "a", "b"))
    before = frame.assign(year=frame["year"] + 1)[["unit", "year", "q"]].rename(columns={"q": "z"})
    by_hand = frame.merge(before, how="left").eval("s = x1**2\np = x1 * x2\nv = y / 2\nb = kind == 'b'\nr = log(q2)")
    expected = corrected(by_hand, dep="v", indep=["x1", "s", "b", "p"], indep_k="s", tvars="z").EstPSTR(iq="z")
    position = list(frame).index("x1") + 1
    model = PSTR(frame, "y/2", [position, "x1**2", "C(kind)", "x1:x2"], "x1 ** 2", "lag(q,1)", **KEYS)
    assert model.EstPSTR(iq="lag(q)").est.to_numpy() == pytest.approx(expected.est.to_numpy())
    assert model.predict(frame).dropna().to_numpy() == pytest.approx(expected.predict().to_numpy())
    assert expected.EvalTest(vq="log(q2)").ht[1] == expected.EvalTest(vq="r").ht[1]
    again = {"pypstr": pypstr, "data": frame}
    exec("\n".join(model.to_dict()["calls"]), again)
    assert again["m"].est.equals(model.est)


def test_a_product_as_a_candidate_and_a_term_as_the_cluster():
    frame = make_panel().eval("p = q * q2\npair = unit // 2")
    model = corrected(frame, tvars="q:q2", cluster="unit // 2").EstPSTR(iq="q:q2")
    assert model.se.to_numpy() == pytest.approx(
        corrected(frame, tvars="p", cluster="pair").EstPSTR(iq="p").se.to_numpy(), nan_ok=True
    )


def test_a_real_column_wins():
    frame = FRAME.assign(**{"log(w)": FRAME["x2"], "lag(w)": FRAME["q2"], "x1-x2": FRAME["q"]})
    model = PSTR(frame, "y", "diff(x1)", tvars=["log( w )", "lag(w, 1)", "x1-x2"], **KEYS)
    assert model.mQ == pytest.approx(FRAME.query("year > year.min()")[["x2", "q2", "q"]].to_numpy())


def test_a_term_is_found_however_it_is_spelt():
    frame = make_panel(60, 10)  # x1 and q move two periods back, so that the lags carry the transition
    frame[["x1", "q"]] = frame.groupby("unit")[["x1", "q"]].shift(-2).fillna(3)
    model = PSTR(frame, "y", ["lag(x1,2)", "x2"], tvars="lag(q,k=2)", **KEYS).LinTest().EstPSTR(iq="lag(q ,2)")
    assert model.test["lag(q,2)"] == model.test[1]
    assert model.wald_test("lag(x1,2)_1 = 0").pvalue == pytest.approx(model.pvalues["lag(x1, 2)_1"], abs=0, rel=1e-6)
    assert "Included but not shown: lag(x1, 2)" in " ".join(pypstr.table(model, omit="lag(x1,2)").split())
    assert pypstr.diagnostics.threshold_effect(model, "lag(x1,2)", draws=9, seed=1).shape[0]
    assert model.regimes(transition="lag(q,2)").equals(model.regimes())
    with pytest.raises(PSTRError, match="twice"):
        PSTR(FRAME, "y", ["lag(x1,2)", "lag(x1, 2)"], tvars="q", **KEYS)


def test_the_command_line_splits_terms_and_ignores_case():
    found = find_variables(["log(GDP),np.clip(x,0,1),X*gdp,a, b"], ["gdp", "x", "a, b"], "--indep")
    assert found == ["log(gdp)", "np.clip(x,0,1)", "x*gdp", "a, b"]
