"""An output never replaces a file of another kind, and never alters a key."""

import datetime
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pypstr
from pypstr.cli.outputs import Outputs, checked_output
from pypstr.cli.spreadsheet import table_bytes
from pypstr.report.files import write_atomically

DATA = pypstr.simulation.panel("baseline", N=20, T=6, seed=1)
WRITERS = {
    "data.tsv": lambda path: DATA.to_csv(path, sep="\t"),
    "data.txt": lambda path: DATA.to_csv(path, sep=" ", index=False),
    "data.html": lambda path: DATA.to_csv(path, sep=";", decimal=","),
    "data": lambda path: DATA.to_stata(path),
    "data.md": lambda path: DATA.to_csv(path, encoding="utf-16"),
    "ruled.txt": lambda path: path.write_text("Firms\n=====\n" + DATA.to_string()),
    "piped.md": lambda path: DATA.to_markdown(path),
    "analysis.do": lambda path: path.write_text("xtreg y x, fe\n"),
    "data.docx": lambda path: path.write_bytes(table_bytes(DATA, Path("a.xlsx"))),
}


@pytest.fixture(scope="module")
def model():
    return pypstr.PSTR(DATA, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR()


@pytest.mark.parametrize("name", WRITERS)
def test_another_kind_of_file_stays(tmp_path, model, name):
    WRITERS[name](path := tmp_path / name)
    before = path.read_bytes()
    with pytest.raises(pypstr.PSTRError, match="overwrite"):
        write_atomically(path, b"<!DOCTYPE html>")
    with pytest.raises(pypstr.PSTRError, match="overwrite"):
        pypstr.table(model, "docx" if name.endswith("docx") else "text", path=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "html", "docx"])
def test_an_earlier_output_is_replaced(tmp_path, model, form):
    pypstr.table(model, form, path=tmp_path / "out")
    before = (tmp_path / "out").read_bytes()
    pypstr.table([model, model], form, path=tmp_path / "out")
    assert (tmp_path / "out").read_bytes() != before


def test_a_report_spares_notes_but_not_an_earlier_page(tmp_path):
    for name in ("notes.txt", "page.html"):
        (tmp_path / name).write_text("earlier")
    with pytest.raises(pypstr.PSTRError, match="overwrite"):
        write_atomically(tmp_path / "notes.txt", b"<!DOCTYPE html>")
    assert write_atomically(tmp_path / "page.html", b"<!DOCTYPE html>").read_text() != "earlier"


def test_a_workbook_of_data_is_not_a_workbook_of_results(tmp_path):
    DATA.to_excel(tmp_path / "a.xlsx")
    with pytest.raises(pypstr.PSTRError, match="first sheet is 'Sheet1'"):
        write_atomically(tmp_path / "a.xlsx", table_bytes(DATA, Path("a.xlsx")))


@pytest.mark.filterwarnings("ignore::pypstr.PSTRWarning")
def test_data_edited_beside_an_r_script_stay(tmp_path, model):
    data = model.to_r(model.to_r(tmp_path)) / "data.csv"
    pd.read_csv(data).assign(mine=1).to_csv(data, index=False)
    with pytest.raises(pypstr.PSTRError, match="has been edited"):
        model.to_r(tmp_path)
    assert "mine" in pd.read_csv(data)


def test_two_outputs_do_not_share_a_folders_data(tmp_path):
    for other in ({"to_r": tmp_path}, {"coefficients": tmp_path / "Data.csv"}):
        with pytest.raises(pypstr.PSTRError, match="would both write"):
            Outputs(export=tmp_path, **other).checked()


def test_a_folder_that_refuses_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(*arguments, **options):
        tries.append(arguments)
        raise PermissionError(13, "Permission denied")

    assert checked_output(tmp_path / "a.html", "--report", (".html",)) and not list(tmp_path.iterdir())
    with monkeypatch.context() as patch, pytest.raises(pypstr.PSTRError, match="Permission denied"):
        patch.setattr("os.open", refuse)
        checked_output(tmp_path / "a.html", "--report", (".html",))
    assert len(tries) == 1


@pytest.mark.parametrize(
    ("keys", "written"),
    [
        ([7, 110101199003070001], ["7", "110101199003070001"]),
        ([7, 8], [7, 8]),
        (pd.to_datetime(["1870-12-31", "1950-12-31"]), ["1870-12-31", "1950-12-31"]),
        (pd.to_datetime(["1950-12-31"]), [datetime.datetime(1950, 12, 31)]),
        (pd.period_range("1870Q1", periods=1, freq="Q"), ["1870Q1"]),
    ],
)
def test_keys_reach_a_workbook_unaltered(keys, written):
    content = table_bytes(pd.DataFrame({"x": 1.5}, index=keys), Path("a.xlsx"))
    assert [row[0] for row in openpyxl.load_workbook(io.BytesIO(content)).active.values][1:] == written
