import contextlib
import io
import re

import pytest
from lxml import html

import pypstr
from tests.report.readers import compiled, from_markdown, needs_latex, visible, widest
from tests.report.shown_models import AWKWARD, STATES, model, shown

TITLES = {
    "summary": "Summary of the model",
    "tests": "linearity (homogeneity) tests",
    "estimates": "Results of the PSTR estimation",
    "evaluation": "Results of the evaluation tests",
}


def printed(m, *arguments, **options):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        m.print(*arguments, **options)
    return output.getvalue()


def numbers_after(label, text):
    return [float(word) for word in re.search(rf"^{re.escape(label)} +(.*)$", text, re.M)[1].split()]


@pytest.mark.parametrize("state", STATES)
def test_every_state_fits_names_its_conventions_and_repeats_its_warnings(state):
    m = shown(state)
    for format in ("simple", "pipe", "latex"):
        for digits in (1, 4, 15):
            assert widest(printed(m, "all", format, digits)) <= 100
    assert widest(repr(m)) <= 100
    assert not re.search(r"(?<![\d.])0\.0+(?!\d)", str(m).partition("Warnings")[0])
    readings = (str(m), visible(html.fromstring(m._repr_html_())), visible(from_markdown(printed(m, "su", "pipe"))))
    for text in (*readings, printed(m, "tests")):
        for sentence in (f'compat="{m.compat}"', *m.warnings):
            assert "".join(sentence.split()) in "".join(text.split())


@pytest.mark.parametrize(
    ("mode", "sections"),
    [
        ((), ["summary"]),
        (("eval",), ["evaluation"]),
        (("e",), ["estimates", "evaluation"]),
        ((["est", "su"],), ["summary", "estimates"]),
        (("all",), list(TITLES)),
    ],
)
def test_modes(mode, sections):
    text = printed(shown("R2"), *mode)
    assert [name for name, title in TITLES.items() if title in text] == sections


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mode": "results"}, "mode must be"),
        ({"mode": []}, "mode must be"),
        ({"mode": "latex"}, "format='latex'"),
        ({"format": "html"}, "format must be"),
        ({"digits": 0}, "digits"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(pypstr.PSTRError, match=message):
        shown("new").print(**options)


def test_printed_numbers_are_the_models():
    m = shown("R2")
    text = printed(m, "est", digits=8)
    for label in m.est.index:
        assert numbers_after(label, text)[:2] == pytest.approx([m.est[label], m.se[label]], rel=1e-7)
    assert numbers_after("x1_{0+1}", text)[0] == pytest.approx(m.est["x1_0"] + m.est["x1_1"], rel=1e-7)
    for mode, test in (("tests", m.test["q"][2]), ("evaluation", m.tv[2])):
        expected = [test[key] for key in ("df1", "df2", "LM1_X", "LM1_F", "LM2_X", "LM2_F")]
        assert numbers_after("2", printed(m, mode)) == pytest.approx(expected, abs=5e-5)
    expected = [m.tv[1][key] for key in ("PV1_X", "PV1_F", "PV2_X", "PV2_F")]
    assert numbers_after("p-val", printed(m, "eval")) == pytest.approx(expected, abs=5e-5)


def test_tiny_and_huge_estimates_keep_their_digits():
    m = shown("rescaled")
    for label in m.est.index:
        assert numbers_after(label, str(m))[0] == pytest.approx(m.est[label], rel=1e-3, abs=0)


def test_the_box_is_shown_around_the_start():
    text = printed(shown("R2"), "est").partition("Box searched")[2]
    assert numbers_after("c_1", text) == [0.25, -0.75, 0.75]
    assert numbers_after("gamma", text) == pytest.approx([3, 1.104, 4.946])


def test_a_linear_fit_is_headed_as_linear():
    text = printed(shown("linear"), "estimates")
    assert "Results of the linear panel regression" in text
    assert "PSTR estimation" not in text and "gamma" not in text


def test_the_seed_shown_repeats_a_bootstrap_that_had_none():
    first = model().WCB_LinTest(iB=200)
    seed = int(re.search(r"seed=(-?\d+)", str(first))[1])
    assert model().WCB_LinTest(iB=200, seed=seed).wcb_test["q2"].equals(first.wcb_test["q2"])


def test_a_bootstrap_pvalue_of_zero_is_a_bound():
    m = shown("bootstrap only")
    assert m.wcb_test["q"].loc[1, "WCB_PV"] == 0
    assert re.search(r"p-val +<0.05 +<0.05", str(m))


def test_tests_against_different_values_do_not_share_a_table():
    m = shown("linear")
    m.EvalTest("het", vq=m.mQ[:, 0]).WCB_HETest(m.mQ[:, 1], iB=5, seed=1)
    assert str(m).count("No remaining heterogeneity test") == 2
    assert str(m.WCB_HETest(m.mQ[:, 0], iB=5, seed=1)).count("No remaining heterogeneity test") == 1


def test_what_is_missing_names_its_call():
    m = shown("new")
    for mode, call in (("tests", "LinTest()"), ("estimates", "EstPSTR("), ("evaluation", "EvalTest()")):
        assert call in printed(m, mode) and call in str(m)


def test_selection_is_told_in_sentences():
    text = " ".join(str(shown("selected")).split())
    assert "Homogeneity is rejected at the 5% level" in text
    assert "By the HAC p-values, q ranks first of 2 candidates" in text
    assert "not rejected at the 2.5% level" in text
    assert "the linear model is kept" in " ".join(str(shown("selected linear")).split())


def test_names_stay_text():
    m = shown("awkward")
    for tree in (html.fromstring(m._repr_html_()), from_markdown(m.summary().as_markdown())):
        assert all(name in visible(tree) for name in [*AWKWARD.values(), "<script>0</script>"])
        assert not tree.xpath("//b | //script | //em | //code")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_narrow_encoding_does_not_stop_printing(encoding):
    m, output = shown("awkward"), io.TextIOWrapper(io.BytesIO(), encoding)
    with contextlib.redirect_stdout(output):
        print(m, m.summary(), repr(m), sep="\n")
        for format in ("simple", "pipe", "latex"):
            m.print("all", format)
    output.seek(0)
    text = output.read()
    assert widest(text) <= 100
    assert "\\u589e" in text
    assert ("été" in text) == (encoding == "cp1252")


@needs_latex
def test_latex_compiles_with_no_package(tmp_path):
    states = ("awkward", "long names", "many regressors", "one series", "time-varying", "rescaled")
    text, log = compiled("".join(printed(shown(state), "all", "latex") for state in states), tmp_path)
    assert "regressor 44" in text.replace("_", " ")
    assert "Overfull \\vbox" not in log
