"""The paper's application against its published tables."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from typer.testing import CliRunner

from pypstr import PSTRError
from pypstr.cli.replicate import replicate
from pypstr.replication import published
from pypstr.replication.comparison import Cell, Comparison, bootstrap_gap, is_reversed
from pypstr.replication.corrected_section import _verdict
from pypstr.replication.paper_section import agreement, row_order
from pypstr.replication.run import Replication
from pypstr.replication.tables import evaluation_tests

DRAWS = 39


@pytest.fixture(scope="module")
def done(hansen):
    return Replication.of(hansen, DRAWS, 1, lambda _: None)


@pytest.mark.parametrize(("number", "count"), [(6, 35), (7, 96), (8, 96), (10, 89), (11, 20)])
def test_every_figure_is_within_one_unit_of_its_last_digit(done, number, count):
    cells = list(done.tables[number].cells())
    assert len(cells) == count
    assert [cell for cell in cells if not cell.agrees] == []


def test_table_9_differs_only_where_r_prints_rounding_error(done):
    table = done.tables[9]
    assert [(cell.row, cell.column[:3]) for cell in table.undefined] == [("constancy", "HAC")] * 4
    (miss,) = table.misses
    assert (miss.row, miss.column) == ("debta", "LM F p")
    test = evaluation_tests(done.paper)["debta"][0]
    assert miss.ours == pytest.approx(stats.f.sf(test.LM1_F, test.df1, test.df2), rel=1e-6, abs=0)
    # The printed value is six steps of the doubles just below 1, and ours lies between five and six.
    assert f"{6 * np.spacing(0.5):.1e}" == miss.printed
    assert 5 < miss.ours / np.spacing(0.5) < 6
    assert "371 come out" in agreement(done)


def test_only_table_8_has_its_bootstrap_columns_reversed(done):
    assert row_order(done).startswith("Table 8's bootstrap p-values are printed in reverse row order.")
    # Three standard errors of a share at its most uncertain.
    assert max(bootstrap_gap(done.tables[7]), bootstrap_gap(done.tables[9])) < 1.5 / np.sqrt(DRAWS)
    # H01 is Table 7's test for m = 1, yet that test's p-values stand beside H03.
    assert published.TABLE_7["debta, m=1"][-2:] == published.TABLE_8["debta, H03"][-2:]


def test_a_table_in_the_right_order_is_not_called_reversed(done):
    table = done.tables[8]
    ours = {row: [cell.ours for cell in cells] for row, cells in table.rows.items()}
    other_end = {row: row[:-1] + str(4 - int(row[-1])) for row in ours}
    mended = {row: cells[:-2] + published.TABLE_8[other_end[row]][-2:] for row, cells in published.TABLE_8.items()}
    table = Comparison.of(8, "", table.columns, ours, mended, table.random)
    assert not is_reversed(table, 3, DRAWS)
    assert row_order(replace(done, tables={8: table})).startswith("These draws do not show")


def test_the_corrected_fit_is_better(done):
    assert done.corrected.model.ssr <= 14.50121 < done.paper.model.ssr


@pytest.mark.parametrize(
    ("pvalue", "phrases"),
    [(0.012, ["rejects parameter constancy (p = 0.012)."]), (0.055, ["rejects nothing", "too near the level"])],
)
def test_the_verdict_follows_the_pvalues(pvalue, phrases):
    sentence = _verdict("corrected", {"vala": 0.5, "constancy": pvalue}, 999)
    assert all(phrase in sentence for phrase in phrases)


@given(st.floats(1e-12, 1e3), st.sampled_from([".2f", ".4f", ".1e"]))
def test_a_cell_agrees_with_its_own_rounding_and_not_two_units_off(value, form):
    cell = Cell("", "", value, format(value, form))
    assert cell.agrees
    assert cell.written == cell.printed
    assert not replace(cell, ours=value + 2 * cell.unit).agrees


def run(*words):
    app = typer.Typer()
    app.command()(replicate)
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def test_the_command_prints_and_writes_its_files(done, data_dir, tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(Replication, "of", lambda _, draws, seed, __: asked.append((draws, seed)) or done)
    page, folder = tmp_path / "paper.html", tmp_path / "new" / "figures"
    result = run("--data", data_dir, "--draws", DRAWS, "--seed", 7, "--report", page, "--figures", folder)
    assert asked == [(DRAWS, 7)]
    assert max(map(len, result.stdout.splitlines())) <= 100
    assert all(f"Table {number}." in result.stdout for number in range(6, 12))
    assert (folder / "figure-1.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "figure-2.pdf").read_bytes().startswith(b"%PDF")
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(page.read_text(encoding="utf-8"))
    assert (tags.count("table"), tags.count("img")) == (9, 4)


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--draws", "0", "--draws is the number"),
        ("--seed", str(2**40), "seed"),
        ("--report", "paper.txt", "must end in .html"),
        ("--figures", "taken", "cannot make the folder"),
        ("--data", "nowhere", "does not exist"),
    ],
)
def test_bad_options_are_refused(data_dir, tmp_path, monkeypatch, flag, value, message):
    folder = data_dir.resolve()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    with pytest.raises(PSTRError, match=message):
        run("--data", folder, flag, value)
