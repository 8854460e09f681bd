import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pypstr
from pypstr import PSTRError, PSTRWarning, read_panel
from pypstr.cli import main
from pypstr.data.aggregates import aggregates
from tests.data.files.downloads import FILES, SERIES, truth
from tests.data.files.samples import clean_panel, notes, read_text

KEYS = {"entity": "country", "time": "year"}
RESHAPE = {**KEYS, "reshape": True}


def download(folder, name):
    (folder / name).write_bytes(FILES[name][0]())
    return folder / name


def run(capsys, path, *arguments):
    with pytest.raises(SystemExit):
        main(["fit", str(path), *arguments])
    return capsys.readouterr()


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("told", [True, False])
def test_a_download_gives_the_panel(tmp_path, name, told):
    options = {"entity": FILES[name][1], "time": "year", "variable": FILES[name][2]} if told else {}
    frame = read_panel(download(tmp_path, name), reshape=True, **options)
    assert frame.columns[0] == FILES[name][1]
    found = frame.set_index(list(frame.columns[:2]))[list(SERIES)].rename_axis(["country", "year"])
    assert_frame_equal(found.sort_index(), truth().sort_index(), check_index_type=False, check_exact=True)


@pytest.mark.parametrize("name", FILES)
def test_without_the_option_the_refusal_names_it(tmp_path, capsys, name):
    time = "TIME_PERIOD" if name.startswith(("OECD", "estat")) else "year"
    dep, x, _ = SERIES
    flags = ["--entity", FILES[name][1], "--time", time, "--dep", dep, "--indep", x, "--iq", x]
    assert "--reshape" in run(capsys, download(tmp_path, name), *flags).err.partition("Error:")[2]
    with pytest.raises(PSTRError, match="reshape=True"):
        keys = {"entity": FILES[name][1], "time": time}
        pypstr.PSTR(read_panel(tmp_path / name, **keys), dep, x, tvars=x, **keys)


def test_one_command_with_names_full_of_commas_and_brackets(tmp_path, capsys):
    (y, x, z), (growth, debt, income) = SERIES, SERIES.values()
    flags = ["--reshape", "--variable", "Series Name", "--entity", "Country Name", "--time", "year", "--json"]
    flags += ["--dep", growth, "--indep", f"{debt},{income}", "--iq", f"lag({debt})"]
    found = json.loads(run(capsys, download(tmp_path, "Data.csv"), *flags).out)
    data = truth().rename(columns={y: growth, x: debt, z: income})
    expected = pypstr.PSTR(data, growth, [debt, income], tvars=f"lag(`{debt}`)").EstPSTR(iq=f"lag(`{debt}`)").to_dict()
    assert found["fit"]["ssr"] == pytest.approx(expected["fit"]["ssr"], rel=1e-8)


@pytest.mark.parametrize("form", ["{}_{}", "{}{}", "{}.{}", "{1}_{0}"])
def test_variables_with_their_years(tmp_path, form):
    clean = clean_panel().drop(columns="people")
    wide = clean.pivot(index="country", columns="year").reindex(clean["country"].unique())
    wide.columns = [form.format(*pair) for pair in wide.columns]
    frame = read_text(tmp_path, wide.assign(area1900=7).to_csv(), **RESHAPE)
    assert_frame_equal(frame.drop(columns="area1900"), clean)


@pytest.mark.parametrize("form", ["{}_{}", "{1}_{0}"])
def test_individuals_across_the_columns(tmp_path, form):
    names = {"DE": "North_Korea", "NA": "South_Korea", "FR": "South_Africa", "US": "Chad", "JP": "Peru"}
    clean = clean_panel().replace(names).rename(columns={"y": "gov_debt", "people": "gdp_pc"})
    wide = clean.pivot(index="year", columns="country")
    wide.columns = [form.format(*pair) for pair in wide.columns]
    content = wide.assign(oil_price=np.arange(6) / 2).to_csv()
    with pytest.raises(PSTRError, match=r"individuals run across.*--reshape"):
        read_text(tmp_path, content, **KEYS)
    frame = read_text(tmp_path, content, **RESHAPE).set_index(["country", "year"]).sort_index()
    assert frame.pop("oil_price").tolist() == list(np.arange(6) / 2) * 5
    assert_frame_equal(frame, clean.set_index(["country", "year"]).sort_index(), check_dtype=False)


def test_one_series_takes_the_name_given(tmp_path):
    expected = [["Chad", 2001, 1.5], ["Chad", 2002, 2.5], ["Peru", 2001, 3.5], ["Peru", 2002, 4.5]]
    for content in ("country,X2001,X2002\nChad,1.5,2.5\nPeru,3.5,4.5", "year,Chad,Peru\n2001,1.5,3.5\n2002,2.5,4.5"):
        frame = read_text(tmp_path, content, value="debt", **RESHAPE)
        assert sorted(frame[["country", "year", "debt"]].to_numpy().tolist()) == expected


def test_bare_countries_across_the_columns(tmp_path):
    content = "Series Code,Time,United States,United Kingdom,Chad\ny,2001,1,2,3\nx,2001,4,5,6\n"
    frame = read_text(tmp_path, content, **RESHAPE)
    assert frame[["country", "x"]].to_numpy().tolist() == [["United States", 4], ["United Kingdom", 5], ["Chad", 6]]


UNITS = "item,unit,geo\\TIME_PERIOD\t2001\t2002\nB1,EUR,DE\t1\t2\nB1,PC,DE\t3\t4\nP3,EUR,DE\t5\t6\n"


def test_several_dimensions_are_never_mixed(tmp_path):
    with pytest.raises(PSTRError, match=r"differ in 'unit' \('EUR', 'PC'\).*--variable item,unit.*--keep unit=EUR"):
        read_text(tmp_path, UNITS, variable="item", reshape=True)
    for variable in (None, "item,unit", ["item", "unit"]):
        first = read_text(tmp_path, UNITS, variable=variable, reshape=True).iloc[0].to_dict()
        assert first == {"geo": "DE", "year": 2001, "B1_EUR": 1, "B1_PC": 3, "P3_EUR": 5}
    assert read_text(tmp_path, UNITS, variable="item", keep={"unit": "EUR"}, reshape=True)["B1"].tolist() == [1, 2]


def test_a_unit_that_differs_between_countries_warns(tmp_path):
    with pytest.warns(PSTRWarning, match=r"'B1' is not measured alike.*'EUR', 'PC'"):
        read_text(tmp_path, UNITS.replace("PC,DE", "PC,FR"), variable="item", reshape=True)


def test_one_frequency_is_kept(tmp_path):
    content = "freq,geo\\TIME_PERIOD\t2001\t2001-Q1\t2001-Q2\nA,DE\t1\t:\t:\nQ,DE\t:\t2\t3\n"
    with pytest.raises(PSTRError, match="--keep"):
        read_text(tmp_path, content, reshape=True)
    assert read_text(tmp_path, content, reshape=True, keep={"freq": "Q"})["value"].tolist() == [2, 3]


LONG = "country,year,item,figure\nA,2001,y,1.5\nA,2001,x,2.5\nA,2002,y,3.5\nA,2002,x,4.5\n"


def test_copies_are_skipped_with_a_note(tmp_path):
    frame = read_text(tmp_path, LONG + "A,2002,x,4.5\n", variable="item", **RESHAPE)
    assert frame["x"].tolist() == [2.5, 4.5]
    assert "duplicates of earlier ones: 6" in notes(frame)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (LONG + "A,2002,x,9.5\n", {"variable": "item"}, "Rows 5 and 6 are duplicates with different values"),
        (LONG + "A,2003,,9.5\n", {"variable": "item"}, "Row 6 has no 'item'"),
        (LONG + ",2003,x,9.5\n", {}, "Row 6 has values but no 'country'"),
        (LONG.replace(",x,", ",year,"), {}, "second column 'year'"),
        (LONG, {"variable": "itme"}, "Did you mean 'item'"),
        (LONG, {"value": "figur"}, "Did you mean 'figure'"),
        (LONG, {"keep": {"item": "z"}}, "no value of 'item' called 'z'"),
        (LONG, {"variable": "item", "reshape": False}, "reshape=True"),
    ],
)
def test_what_cannot_be_reshaped_is_refused(tmp_path, content, options, message):
    with pytest.raises(PSTRError, match=message):
        read_text(tmp_path, content, **(RESHAPE | options))


@pytest.mark.parametrize(
    ("countries", "totals"),
    [
        (["Chad", "South Africa", "Central African Republic"], ["World", "High income", "East Asia & Pacific"]),
        (["DEU", "USA"], ["EMU", "OED", "SAS"]),
        (["DE", "FR"], ["EU27_2020", "EA19", "EA"]),
        (["SAS", "MIC", "EA", "G10", "Realty Income", "IBM"], []),
        (["Euro area", "South Asia"], []),
    ],
)
def test_totals_of_countries_are_recognised(countries, totals):
    assert aggregates(countries + totals) == totals


def test_totals_draw_a_warning_or_are_dropped(tmp_path):
    clean = clean_panel().replace({"JP": "World"})
    with pytest.warns(PSTRWarning, match=r"totals of countries.*'World'.*--drop-aggregates"):
        pypstr.PSTR(clean, "y", "gdp", tvars="people", **KEYS)
    frame = read_text(tmp_path, clean.to_csv(index=False), drop_aggregates=True)
    assert_frame_equal(frame, clean[:24])
    assert "'World'" in notes(frame)


def test_a_long_frame_is_told_to_pivot():
    long = clean_panel().melt(["country", "year"], var_name="MEASURE")
    for frame, keys in ((long, KEYS), (long.set_index(["country", "year"]), {})):
        with pytest.raises(PSTRError, match=r"differ in column 'MEASURE'.*--reshape"):
            pypstr.PSTR(frame.assign(x=np.arange(90) / 7), "value", "x", tvars="x", **keys)
    with pytest.raises(PSTRError, match="drop or merge"):
        pypstr.PSTR(pd.concat([clean_panel()] * 2), "y", "gdp", tvars="gdp", **KEYS)
