import base64
import re

import numpy as np
import pandas as pd
import pytest
from lxml import html

import pypstr
from pypstr.findings.finding import Finding
from pypstr.report import plots
from tests.report.readers import visible
from tests.report.shown_models import AWKWARD, STATES, homogeneous, model, panel, shown


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing takes most of a report's time, and has tests of its own."""
    monkeypatch.setattr(plots, "figures_for", lambda results: iter(()))
    monkeypatch.setattr(plots, "coefficient_figures", lambda results: iter(()))


def report(m, folder, **options):
    return html.fromstring(m.report(folder / "report.html", **options).read_bytes())


def finding(m, folder):
    return (
        visible(report(m, folder).find(".//main")).partition("Repeating this analysis")[2].partition(" Data Data ")[0]
    )


def test_one_file_with_its_plots_in_which_names_stay_text(tmp_path):
    tree = report(shown("awkward"), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
    assert [heading.text.split()[0] for heading in tree.iter("h2")] == (
        ["Finding", "Data", "Tests", "Estimates", "Evaluation", "Warnings", "Plots", "Repeating"]
    )
    assert all(name in visible(tree) for name in [*AWKWARD.values(), "<script>0</script>"])
    assert not tree.xpath("//b | //script | //link")
    assert tree.xpath("//@href") == [f"#{name}" for name in tree.xpath("//h2/@id")]
    pictures = [base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in tree.xpath("//@src")]
    assert len(pictures) >= 3 and all(picture.startswith(b"\x89PNG") for picture in pictures)


@pytest.mark.parametrize("state", STATES)
def test_every_state_reports_its_warnings_and_version(state, tmp_path, no_plots):
    m = shown(state)
    text = visible(report(m, tmp_path))
    for sentence in (*m.warnings, f"pypstr {pypstr.__version__}", f'compat="{m.compat}"'):
        assert " ".join(sentence.split()) in text


@pytest.mark.parametrize(
    ("state", "said", "unsaid"),
    [
        ("selected", "homogeneity is rejected at the 5% level", "no evidence"),
        ("selected linear", "does not prove the coefficients constant", "transition in"),
        ("capped", "linear model shown here is not adequate", "is kept"),
        ("tested", "No allowance is made for trying 2 candidates", "coefficient of"),
        ("linear", "nothing here shows whether the coefficients vary", "rejected"),
        ("R2", "not valid, so no conclusion is drawn", "Constancy"),
        ("one series", "(wild bootstrap, order 1, p < 0.05)", "cluster bootstrap"),
        ("additive", "2 transitions, in q and q2", "tests support"),
    ],
)
def test_the_finding_claims_what_the_tests_support(state, said, unsaid, tmp_path, no_plots):
    text = finding(shown(state), tmp_path)
    assert said in text and unsaid not in text


def test_a_transition_without_evidence_is_not_presented_as_a_finding(tmp_path, no_plots):
    m = model(homogeneous()).LinTest().EstPSTR(iq="q")
    assert m.test["q"][1].PV2_X > 0.05
    assert "may thus have no such transition" in finding(m, tmp_path)


def test_the_finding_quotes_coefficients_inside_the_data(tmp_path, no_plots):
    m = shown("selected")
    quoted = re.search(
        r"of x1, which changes most clearly, goes from (\S+) at q = \S+ to (\S+) ", finding(m, tmp_path)
    ).groups()
    weights = 1 / (1 + np.exp(-m.gamma * (np.quantile(m.mQ[:, 0], [0.1, 0.9]) - m.c)))
    assert list(map(float, quoted)) == pytest.approx(m.est["x1_0"] + m.est["x1_1"] * weights, abs=0.005)


def test_the_calls_repeat_the_analysis(tmp_path, no_plots):
    first, session = model().select(iB=39), {"data": panel()}
    exec(report(first, tmp_path).findtext(".//code"), session)
    assert session["m"].to_dict() == first.to_dict()


def test_it_says_what_reading_the_file_skipped(tmp_path, no_plots):
    (tmp_path / "data.csv").write_text("Table 3\n" + panel().to_csv(index=False))
    m = model(pypstr.read_panel(tmp_path / "data.csv"))
    assert re.search("Reading the file: .*Skipped 1 row.*Table 3", visible(report(m, tmp_path)))


def test_diagnostics_are_run_or_taken_as_given(tmp_path, no_plots):
    m = shown("selected")
    assert "serial_correlation" in visible(report(m, tmp_path, diagnostics=True))
    table = pd.DataFrame({"statistic": [1.5], "df": [np.nan], "pvalue": [0.25]}, ["<i>"])
    text = visible(report(m, tmp_path, diagnostics=[Finding("own", "Is it?", table, "Perhaps.", ("A note.",))]))
    assert "Is it? (own) Perhaps. statistic df pvalue <i> 1.500 0.2500 A note." in text
    assert "serial_correlation" not in text


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("data.csv", {}, "HTML file"), ("r.html", {"diagnostics": "yes"}, "True or False")],
)
def test_a_refused_report_leaves_an_earlier_file_alone(name, options, message, tmp_path):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(pypstr.PSTRError, match=message):
        shown("new").report(tmp_path / name, **options)
    assert (tmp_path / name).read_text() == "earlier"
