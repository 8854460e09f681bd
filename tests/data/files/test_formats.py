import datetime
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import rdata
import xlsxwriter
from pandas.testing import assert_frame_equal

from pypstr import PSTRError
from pypstr.data.files import read_panel
from tests.data.files.samples import clean_panel, notes


def write_spss(frame, path, **options):
    pytest.importorskip("pyreadstat").write_sav(frame, str(path), **options)


def write_parquet(frame, path):
    pytest.importorskip("pyarrow")
    frame.set_index(["country", "year"]).to_parquet(path)


def for_r(frame):
    return frame.astype({"country": object, "year": "int32", "people": "int32"})


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="xlsxwriter"),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "sav": write_spss,
    "rds": lambda frame, path: rdata.write_rds(path, for_r(frame)),
    "RData": lambda frame, path: rdata.write_rda(path, {"panel": for_r(frame), "n": 3}),
    "parquet": write_parquet,
}


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return path


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_gives_the_clean_frame(tmp_path, suffix):
    clean = clean_panel()
    clean.loc[3, "y"] = np.nan
    WRITERS[suffix](clean, tmp_path / f"panel.{suffix}")
    assert_frame_equal(read_panel(tmp_path / f"panel.{suffix}"), clean)
    assert_frame_equal(read_panel(tmp_path / f"panel.{suffix}", entity="country", time="year"), clean)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_cut_short_gives_a_message(tmp_path, suffix):
    path = tmp_path / f"panel.{suffix}"
    WRITERS[suffix](clean_panel(), path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(PSTRError, match=r"cannot be (read|opened)"):
        read_panel(path)


def test_a_sheet_with_a_title_notes_dates_and_numbers_as_text(tmp_path):
    rows = [
        ["Growth"],
        [],
        ["", "firm ", "date", "y"],
        ["", 1, datetime.date(2001, 4, 1), 1.234],
        [],
        ["", 1, datetime.date(2001, 7, 1), ".."],
        ["", "2", "2001-04-01", "2,5"],
        ["", 2, datetime.datetime(2001, 7, 1), 4],
        ["Source: mine"],
    ]
    frame = read_panel(workbook(tmp_path / "a.xlsx", About=[["Made in", 2020]], Data=rows))
    assert frame["firm"].tolist() == [1, 1, 2, 2]
    assert frame["date"].tolist() == list(pd.to_datetime(["2001-04-01", "2001-07-01"] * 2))
    np.testing.assert_array_equal(frame["y"], [1.234, np.nan, 2.5, 4])
    assert "'Data'" in notes(frame)


def test_merged_entities_fill_their_rows(tmp_path):
    clean_panel().set_index(["country", "year"]).to_excel(tmp_path / "a.xlsx", engine="xlsxwriter")
    assert_frame_equal(read_panel(tmp_path / "a.xlsx"), clean_panel())


def test_a_wide_sheet_is_refused(tmp_path):
    with pytest.raises(PSTRError, match="is wide"):
        read_panel(workbook(tmp_path / "a.xlsx", Data=[["country", 2001, 2002], ["DE", 1.5, 2.5], ["FR", 3.5, 2.5]]))


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Old=[["a", "b"], [1, 2], [3, 4]], New=[["a", "b"], [5, 6], [7, 8]])
    with pytest.raises(PSTRError, match=r"'Old', 'New'.*--sheet"):
        read_panel(path)
    assert [read_panel(path, sheet=sheet)["a"][0] for sheet in ("new", 1, "2")] == [5, 1, 5]
    with pytest.raises(PSTRError, match="no sheet '0'"):
        read_panel(path, sheet=0)


def test_one_of_several_r_objects_must_be_chosen(tmp_path):
    rdata.write_rda(tmp_path / "a.rda", {"old": pd.DataFrame({"a": [1.5]}), "new": pd.DataFrame({"a": [2.5]})})
    with pytest.raises(PSTRError, match="--sheet"):
        read_panel(tmp_path / "a.rda")
    assert read_panel(tmp_path / "a.rda", sheet="new")["a"][0] == 2.5


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R")
def test_dates_factors_and_missing_values_written_by_r(tmp_path):
    script = """saveRDS(data.frame(id = c("NA", "DE", NA), year = factor(c(2004, 2001, 2002)), n = c(1L, NA, 3L),
        y = c(NA, 1.5, 2), day = as.Date(c("2001-03-31", NA, "2001-06-30")), flag = c(TRUE, FALSE, NA),
        at = as.POSIXct("2001-01-01", tz = "Asia/Tokyo")), "a.rds")"""
    subprocess.run(["Rscript", "-e", " ".join(script.split())], cwd=tmp_path, check=True)
    frame = read_panel(tmp_path / "a.rds")
    assert frame.isna().sum().to_dict() == {"id": 1, "year": 0, "n": 1, "y": 1, "day": 1, "flag": 1, "at": 0}
    first = frame.loc[0, ["id", "year", "day", "at"]].tolist()
    assert first == ["NA", 2004, pd.Timestamp("2001-03-31"), pd.Timestamp("2001-01-01")]
    assert (frame["y"].to_numpy() * 2)[1] == 3


def test_stata_dates_and_value_labels(tmp_path):
    dates = pd.to_datetime(["2001-01-01", "2002-04-01"])
    frame = pd.DataFrame({"id": [1, 2], "year": dates, "quarter": dates, "rating": np.array([100, 20], "int8")})
    labels = {"id": {1: "Chad", 2: "Peru"}, "rating": {100: "good", 20: "bad"}}
    frame.to_stata(
        tmp_path / "a.dta", write_index=False, convert_dates={"year": "ty", "quarter": "tq"}, value_labels=labels
    )
    read = read_panel(tmp_path / "a.dta", entity="id")
    assert read.iloc[1].tolist() == ["Peru", 2002, dates[1], 20]
    assert (read["rating"] ** 2)[0] == 10_000


def test_spss_labels_and_declared_missing_values(tmp_path):
    frame = pd.DataFrame({"id": [1.0, 2.0], "y": [-99.0, 1.5]})
    write_spss(
        frame, tmp_path / "a.sav", variable_value_labels={"id": {1: "Chad", 2: "Peru"}}, missing_ranges={"y": [-99]}
    )
    read = read_panel(tmp_path / "a.sav", entity="id")
    assert read["id"].tolist() == ["Chad", "Peru"]
    assert read["y"].isna().tolist() == [True, False]


@pytest.mark.parametrize(("suffix", "module"), [("sav", "pyreadstat"), ("parquet", "pyarrow")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, suffix, module):
    (tmp_path / f"a.{suffix}").touch()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(PSTRError, match=f"pip install {module}"):
        read_panel(tmp_path / f"a.{suffix}")
