import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pypstr
from pypstr.data.files import read_panel

KEYS = {"entity": "unit", "time": "year"}
MODEL = ["--dep", "y", "--indep", "x1,x2", "--tvars", "q", "--entity", "unit", "--time", "year"]
ONE_FIT = [*MODEL, "--iq", "q"]


def results(output):
    return json.loads(output.out, parse_constant=pytest.fail)


def fitted(data, **options):
    return pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", **options).EstPSTR(iq="q")


def test_without_iq_it_selects_as_the_library_does(data, run):
    expected = pypstr.PSTR(data, "y", ["x1", "x2"], "x1", "q", time_effects=True, **KEYS).select(iB=39, seed=4)
    output = run(
        "fit", "panel.csv", *MODEL, "--indep-k", "x1", "--time-effects", "--draws", "39", "--seed", "4", "--json"
    )
    assert results(output) == expected.to_dict()
    assert "320 rows, 7 columns, 40 individuals, 8 periods" in output.err


@pytest.mark.parametrize("compat", ["R1", "R2"])
def test_rs_conventions_on_a_shuffled_balanced_file(data, run, compat):
    data.sample(frac=1, random_state=0).to_csv("panel.csv", index=False)
    found = results(run("fit", "panel.csv", *ONE_FIT, "--compat", compat, "--json"))
    assert found["est"] == pytest.approx(fitted(data, iT=8, compat=compat).est.to_dict())


def test_several_transitions_lags_and_bootstraps(data, run):
    flags = ["--indep", "lag(X1,2)", "--indep", "diff(x2)", "--iq", "lag(q),q2", "--im", "1,2", "--draws", "19"]
    output = run("fit", "panel.csv", "--dep", "y", "--entity", "unit", "--time", "year", *flags, "--json")
    by_unit = data.groupby("unit")
    shifted = data.assign(a=by_unit["x1"].shift(2), b=by_unit["x2"].diff(), c=by_unit["q"].shift())
    expected = pypstr.PSTR(shifted, "y", ["a", "b"], tvars=["c", "q2"], **KEYS).EstPSTR(iq=["c", "q2"], im=[1, 2])
    assert list(results(output)["est"].values()) == pytest.approx(expected.est.tolist())
    assert "WCB_PV" in output.out


def test_a_newcomers_spreadsheet_becomes_a_report(data, run, tmp_path):
    data.loc[[3, 50], "x1"] = np.nan
    expected = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", **KEYS).select(iB=39, seed=1)
    quarters = pd.date_range("2001-03-31", periods=8, freq="QE").strftime("%d/%m/%Y")
    sheet = data.assign(year=quarters[data["year"] - 1]).rename(columns=lambda name: f" {name.upper()} ")
    text = "Enquête;;;\n\n" + sheet.to_csv(sep=";", decimal=",", index=False, na_rep="..") + "\nSource: moi\n"
    (tmp_path / "panel.csv").write_text(text, encoding="cp1252")
    output = run("fit", "panel.csv", *MODEL, "--draws", "39", "--seed", "1", "--report", "out.html", "--json")
    assert list(results(output)["est"].values()) == pytest.approx(expected.est.tolist())
    for said in ("Enquête", "Source: moi", "Dropped 2 of 320 rows", "from 2001-03-31 to 2002-12-31", "out.html"):
        assert said in output.err
    assert "<svg" in (page := (tmp_path / "out.html").read_text("utf-8")) or "<img" in page


def test_diagnostics_join_the_text_and_the_json(data, run):
    assert "slope_homogeneity" in run("fit", "panel.csv", *ONE_FIT, "--diagnostics", "--seed", "1").out
    found = results(run("fit", "panel.csv", *ONE_FIT, "--diagnostics", "--seed", "1", "--json"))
    assert "slope_homogeneity" in [finding["name"] for finding in found["diagnostics"]]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_coefficients_are_written(data, run, name):
    run("fit", "panel.csv", *ONE_FIT, "--coefficients", name)
    pd.testing.assert_frame_equal(read_panel(name), fitted(data, **KEYS).coefficients().reset_index())


def test_users_text_stays_text_in_spreadsheets(data, run):
    openpyxl = pytest.importorskip("openpyxl")
    names = {"x1": "=cmd()", "x2": "<b>R&D_%</b>, réel"}
    data.assign(unit="{=1+" + data["unit"].astype(str) + "}").rename(columns=names).to_csv("panel.csv", index=False)
    flags = ["fit", "panel.csv", "--dep", "y", "--indep", ",".join(names.values()), "--iq", "q", *MODEL[-4:]]
    assert "=cmd()" in run(*flags, "--coefficients", "out.xlsx").out
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert set(names.values()) <= {cell.value for cell in sheet[1]}
    assert {cell.data_type for cell in (*sheet[1], *sheet["A"])} == {"s"}
    assert "Put ' before '=cmd()'" in run(*flags, "--coefficients", "out.csv").err
    assert {"'=cmd()", names["x2"]} <= set(pd.read_csv("out.csv").columns)


def test_the_reading_flags_reach_the_reader(data, run, tmp_path):
    dates = pd.date_range("2001-01-01", periods=8, freq="QS").strftime("%d/%m/%Y")
    data.loc[5, "y"] = np.nan
    text = data.assign(year=dates[data["year"] - 1]).to_csv(sep="^", decimal=",", index=False, na_rep="-")
    (tmp_path / "panel.csv").write_text("Łódź\n" + text, encoding="cp1250")
    flags = ["--separator", "^", "--decimal", ",", "--encoding", "cp1250", "--header-row", "2", "--missing", "-"]
    assert "--day-first" in run("fit", "panel.csv", *ONE_FIT, *flags, status=2).err
    output = run("fit", "panel.csv", *ONE_FIT, *flags, "--day-first", "--json")
    assert "Łódź" in output.err
    assert results(output)["est"] == pytest.approx(fitted(data, **KEYS).est.to_dict())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--dep", "yy"], "Did you mean 'y'"),
        (["--dep", "y,q2"], "one column"),
        (["--indep", "y"], "also in indep"),
        (["--indep-k", ""], "--indep-k is empty"),
        (["--iq", "q2"], "not among --tvars"),
        (["--iq", "q", "--im", "1,2"], "2 orders"),
        (["--im", "one"], "--im takes"),
        (["--compat", "R2"], "--iq"),
        (["--compat", "R3"], "R3"),
        (["--draws", "0"], "--draws"),
        (["--seed", "-1"], "--seed"),
        (["--time", "x1,x2"], "no column"),
        (["--report", "nowhere/out.html"], "cannot write in nowhere"),
        (["--report", "."], "is a folder"),
        (["--report", "out.pdf"], "must end in .html"),
        (["--coefficients", "./panel.csv"], "would overwrite the data"),
        (["--colour"], "--colour"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(data, run, tmp_path, flags, message):
    (tmp_path / "earlier.html").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    output = run("fit", "panel.csv", *MODEL, "--report", "earlier.html", "--json", *flags, status=2)
    assert message in output.err
    assert output.out == ""
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_late_failure_harms_no_earlier_file(data, run, tmp_path, monkeypatch):
    def fail(*_):
        raise pypstr.PSTRError("No coefficients.")

    monkeypatch.setattr(pypstr.PSTR, "coefficients", fail)
    (tmp_path / "out.html").write_text("earlier")
    run("fit", "panel.csv", *ONE_FIT, "--report", "out.html", "--coefficients", "out.csv", status=2)
    assert (tmp_path / "out.html").read_text() == "earlier"
    assert not (tmp_path / "out.csv").exists()


def test_help_and_version(run):
    assert "pypstr fit growth.csv --dep" in run("fit", "--help").out
    assert run("--version").out == f"pypstr {pypstr.version()}\n"


def test_the_demo_finds_its_transition_even_on_an_ascii_stream():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-m", "pypstr", "demo", "--json"], capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr
    estimates = json.loads(done.stdout)["est"]
    assert [estimates[name] for name in ("x1_1", "x2_1", "c_1")] == pytest.approx([1, 1, 3.5], abs=0.5)
