import json
from functools import cache, partial

import numpy as np
import pytest
from lxml import html

import pypstr
from pypstr.report import answer, plots
from tests.report.readers import visible
from tests.report.shown_models import FITTED, STATES, homogeneous, model, panel, shown
from validation import country_designs


def opening(m):
    return " ".join(" ".join(str(m).splitlines()[:40]).split())


@cache
def automatic():
    data = panel()
    data.loc[3, "x1"] = np.nan
    m = model(data).fit(seed=1, iB=39)
    m.robustness(seed=1, iB=19)
    return m


@pytest.mark.parametrize("state", [state for state in FITTED if state != "long names"])
def test_the_first_40_lines_hold_the_coefficients_and_the_weightiest_warning(state):
    m = shown(state)
    assert "Coefficient" in opening(m)
    if notes := m._results.notes():
        assert min(notes, key=lambda note: note.kind.rank).diagnosis in opening(m)


def test_the_opening_has_the_verdict_its_pvalue_and_the_coefficients_with_errors():
    m = automatic()
    text, expected = opening(m), m.coefficients(at=["10%", "50%", "90%"])
    assert "The tests find a transition in q." in text and "wild cluster bootstrap p = 0.025" in text
    assert " ".join(["x1", *expected["x1"].map("{:.3f}".format), *expected["x1_se"].map("({:.3f})".format)]) in text
    assert f"({np.mean(m.mQ[:, 0] < m.c):.1%} of the rows lie below)" in text


def test_no_transition_is_said_first_and_an_unsupported_one_is_not_described():
    assert str(shown("selected linear")).splitlines()[5].startswith("The tests find no transition.")
    text = opening(model(homogeneous()).LinTest().EstPSTR(iq="q"))
    assert "The tests do not support the model fitted" in text and "goes from" not in text


def test_choices_and_robustness_reach_the_summary_the_report_and_the_record(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "figures_for", lambda results: iter(()))
    m = automatic()
    record = json.loads(json.dumps(m.to_dict(), allow_nan=False))
    assert {one["option"]: one["value"] for one in record["choices"]} == m.choices["value"].to_dict()
    assert record["robustness"]["checks"][0]["c"] == m.c[0]
    page = html.fromstring(m.report(tmp_path / "r.html").read_bytes())
    for text in (" ".join(str(m).split()), visible(page), visible(html.fromstring(m._repr_html_()))):
        assert all(sentence in text for sentence in (*m.choices["reason"], record["robustness"]["summary"]))
    assert len(page.xpath("//h2[.='Robustness']/preceding::img")) == 2
    assert len(page.xpath("//h2[.='Robustness']/following::tbody[1]/tr")) == len(record["robustness"]["checks"])


def test_rs_sections_have_no_opening(capsys):
    automatic().print("all")
    assert "The tests find" not in capsys.readouterr().out


@pytest.mark.parametrize("state", [state for state in STATES if state != "long names"])
def test_the_answer_alone_fits_a_screen_and_has_no_section(state, capsys):
    m = shown(state)
    m.print("answer")
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 40 and "Summary of the model" not in lines and "below." not in " ".join(lines)
    assert state == "new" or lines[:7] == str(m).splitlines()[:7]


def test_a_full_printout_ends_with_the_verdict_and_a_notebook_folds_the_details():
    m = automatic()
    paragraphs = str(m).split("\n\n")
    assert paragraphs[-1] == paragraphs[2] and paragraphs[-1].startswith("The tests find")
    page = html.fromstring(m._repr_html_())
    assert "Summary of the model" in page.xpath("//details[not(@open)]/summary/text()")
    assert len(page.xpath("//table[not(ancestor::details)]")) == 1


def test_a_control_that_does_not_switch_appears_once():
    rows = {line.split()[0]: line.split()[1:] for line in str(automatic()).split("\n\n")[3].splitlines()}
    assert (len(rows["x1"]), len(rows["z"])) == (3, 1)


def test_two_transitions_in_one_variable_are_told_apart():
    text = opening(model().EstPSTR(iq=["q", "q"]))
    assert "both in q" in text and "in q (first) is half-way" in text and "in q (second) is half-way" in text


def test_a_table_with_no_number_is_a_sentence(capsys):
    data = panel().assign(x1=lambda frame: 1.0 * (frame.x1 > 0))
    m = pypstr.PSTR(data, "y", "x1", tvars="q", entity="unit", time="year").EstPSTR()
    m.EvalTest("het", vq=data["x1"].to_numpy()).print("evaluation")
    text = capsys.readouterr().out
    assert "No statistic can be computed" in text.partition("Warnings")[0] and "NaN" not in text


@pytest.mark.parametrize(("sign", "end"), [(1, "lower"), (-1, "upper")])
def test_a_location_that_is_only_a_limit_is_not_given_as_the_transitions(sign, end):
    data = panel()
    data["y"] = data["x1"] * np.exp(-sign * (data["q"] - 3.5))
    m = model(data).EstPSTR(iq="q", trim=0.1)
    assert m.to_dict()["search"]["on_limits"] == ["c_1"]
    assert "half-way" not in opening(m) and f"at or beyond the {end} end" in opening(m)
    assert "(a limit)" in m.plot_transition().axes[0].get_title("left") + m.plot_transition().axes[0].get_title()


def test_the_plain_estimate_survives_a_dropped_term_and_is_never_left_out_in_silence(monkeypatch):
    frame = country_designs.panel("plain", np.random.default_rng(0), 20, 24, 3.0)
    frame["rare"] = 1.0 * (frame["q"] < frame["q"].quantile(0.01))
    frame["x"] *= frame["rare"] == 0
    frame["y"] += 3 * frame["x"] * (frame["q"] > frame["q"].median())
    made = partial(pypstr.PSTR, frame, "y", ["lag(y)", "x", "rare"], ["x", "rare"], "q", **country_designs.KEYS)
    m = made(vcov="cluster").fit(iq="q", seed=1, iB=19)
    assert m.choices["value"]["dynamic"] and "rare_1" not in m.params
    options = {"direct_effect": True, "time_effects": bool(m.choices["value"]["time_effects"])}
    low = made(**options).EstPSTR(iq="q", gamma=m.gamma, c=m.c).coefficients(at="10%")["x"].iloc[0]
    assert float(opening(m).split("x, plain FE ")[1].split()[0]) == pytest.approx(low, abs=1e-3)

    def failing(*_):
        raise pypstr.PSTRError("collinear")

    monkeypatch.setattr(answer, "plain_fixed_effects", failing)
    assert "There is no plain FE to compare with" in opening(m)
