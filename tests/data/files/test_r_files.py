"""R writes the files and says what is in each cell."""

import os
import random
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pandas as pd
import pytest

from pypstr import PSTRError, read_panel
from tests.data.files.samples import notes

pytestmark = pytest.mark.skipif(shutil.which("Rscript") is None or sys.platform == "win32", reason="needs R and tzset")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        time.tzset()
        script = Path(__file__).with_name("written_by.R")
        subprocess.run(["Rscript", script], cwd=folder, check=True, env=os.environ | {"LC_ALL": "C.UTF-8"})
        yield folder
    time.tzset()


def agrees(cell, shown):
    if pd.isna(cell) or shown == "<missing>":
        return pd.isna(cell) and shown == "<missing>"
    return cell == float(shown) if isinstance(cell, float) else str(cell) == shown


def assert_as_in_r(path, expected, **options):
    if not expected.exists():
        pytest.skip(f"needs R's packages for {expected.stem}")
    shown = pd.read_csv(expected, dtype=str, keep_default_na=False)
    with warnings.catch_warnings(action="error"):
        frame = read_panel(path, **options)
    assert list(frame.columns) == list(shown.columns)
    pairs = {name: zip(frame[name].tolist(), shown[name], strict=True) for name in frame}
    assert [(name, *pair) for name in frame for pair in pairs[name] if not agrees(*pair)] == []
    return frame


@pytest.mark.parametrize("name", ["base", "mts", "data.table", "haven", "plm", "zoo", "tidyverse"])
def test_every_cell_is_what_r_shows(folder, name):
    assert_as_in_r(folder / f"{name}.rds", folder / f"{name}.csv")


@pytest.mark.parametrize(
    "name", ["ascii.rds", "version2.rds", "xz.rds", "native.rds", "in_list.rds", "workspace.RData"]
)
def test_any_coding_and_company_under_any_name(folder, tmp_path, name):
    assert_as_in_r(shutil.copy(folder / name, tmp_path / "data.csv"), folder / "base.csv")


def test_a_workspace_in_ascii(folder):
    assert read_panel(folder / "ascii.RData")["id"].tolist() == read_panel(folder / "base.rds")["id"].tolist()


def test_what_cannot_be_read_is_set_aside_by_name(folder):
    frame = assert_as_in_r(folder / "aside.rds", folder / "aside.csv")
    assert all(f"Set aside column {name!r}" in notes(frame) for name in ("list", "complex", "raw", "unknown", "cube"))
    with pytest.raises(PSTRError, match="Set aside column 'unknown', of R's class 'cents'"):
        read_panel(folder / "aside.rds", entity="unknown")


def test_the_time_zone_assumed_is_named(folder):
    assert "'local' has no time zone. As in R, it was read in this computer's (UTC+9)" in notes(
        read_panel(folder / "base.rds")
    )


def test_the_choice_among_several_tables(folder):
    with pytest.raises(PSTRError, match="more than one data frame: 'panel', 'other'"):
        read_panel(folder / "two.RData")
    assert "'panel', and not 'other'" in notes(read_panel(folder / "two.RData", entity="id", time="year"))
    assert read_panel(folder / "extras.RData", sheet="correlations").iloc[0, 0] == 1
    assert len(read_panel(folder / "extras.RData", sheet="pieces$TRUE")) == 24
    with pytest.raises(PSTRError, match="holds no data frame"):
        read_panel(folder / "none.RData")


def test_havens_labels_name_individuals_and_periods(folder):
    if not (folder / "coded.rds").exists():
        pytest.skip("needs R's haven")
    frame = read_panel(folder / "coded.rds", entity="id", time="t")
    assert frame.to_numpy().tolist() == [["Chad", "2001m10"], ["Chad", "2001m9"], ["Peru", "2001m9"]]


def test_a_damaged_file_gives_a_frame_or_a_message(folder, tmp_path):
    whole, draw, refused = (folder / "native.rds").read_bytes(), random.Random(1), 0
    for _ in range(int(os.environ.get("PYPSTR_FUZZ", 300)) // 15):
        data = bytearray(whole)
        data[draw.randrange(len(data))] = draw.randrange(256)
        (tmp_path / "a.rds").write_bytes(data)
        try:
            assert len(read_panel(tmp_path / "a.rds")) == 6
        except PSTRError:
            refused += 1
    assert refused
