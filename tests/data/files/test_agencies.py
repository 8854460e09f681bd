"""The layouts of real downloads, with made-up figures. Every piece of advice is followed."""

import ast
import io
import re
import zipfile

import pandas as pd
import pytest

import pypstr
from pypstr import PSTRError, PSTRWarning, read_panel
from pypstr.cli import main
from pypstr.data.aggregates import aggregates
from tests.data.files.samples import clean_panel, notes, read_text


def grid(rows):
    return pd.DataFrame([row + [None] * (max(map(len, rows)) - len(row)) for row in rows])


def workbook(folder, **sheets):
    with pd.ExcelWriter(path := folder / "book.xlsx") as book:
        for name, rows in sheets.items():
            grid(rows).to_excel(book, sheet_name=name.replace("_", " "), header=False, index=False)
    return path


def cells(frame, *names):
    return frame[[*frame.columns[:2], *names]].fillna(-1).to_numpy().tolist()


def following(read, **options):
    """What `read` gives with the option that its refusal offers first."""
    with pytest.raises(PSTRError) as refusal:
        read(**options)
    name, value = re.search(r"(\w+)=('[^']*'|\{.*?\}|\[.*?\]) \(--", str(refusal.value)).groups()
    return read(**options | {name: ast.literal_eval(value)})


TRUTH = [["Chile", 2001, 1.5], ["Chile", 2002, 2.5], ["Italy", 2001, -1], ["Italy", 2002, 4.5]]
PREAMBLE = [
    ["Data extracted on 01/02/2024 10:00:00 from [ESTAT]"],
    ["Dataset: ", "A rate"],
    [],
    ["Sex", None, "Total"],
    [],
]
LEGEND = [[], ["Special value"], [":", "not available"], ["Observation flags:"], ["p", "provisional"]]
EUROSTAT = [
    ["TIME", "2001", None, "2002", None],
    ["GEO (Labels)"],
    ["Chile", 1.5, None, 2.5, "bp"],
    ["Italy", ":", "c", 4.5],
]
TERMS = [[], [None, "© Terms & conditions", None, None, "Prices"]]
TABLES = {
    "Eurostat": PREAMBLE + EUROSTAT + LEGEND,
    "Eurostat, turned": [
        *PREAMBLE,
        ["GEO (Labels)", "Chile", None, "Italy", None],
        ["TIME"],
        ["2001", 1.5, None, ":", "c"],
        ["2002", 2.5, "p", 4.5, "e"],
        *LEGEND,
    ],
    "OECD": [
        [None, "Prices"],
        [None, "Frequency of observation: Annual"],
        [],
        [None, "Time period", "Time period", "2001", "2002"],
        [None, "Reference area"],
        [None, "Chile", None, 1.5, 2.5],
        [None, "Non-OECD economies"],
        [None, "·\u2007\u2007Italy", None, None, 4.5],
        *TERMS,
    ],
    "OECD.Stat": [
        ["Dataset: Prices"],
        ["Year", None, "2001", "2002"],
        ["Country"],
        ["Chile", "i", 1.5, 2.5],
        ["Italy", None, "..", 4.5],
        ["Data extracted on 01 Feb 2020 10:00 UTC (GMT) from OECD.Stat"],
    ],
}


@pytest.mark.parametrize("layout", TABLES)
@pytest.mark.parametrize("keys", [{}, {"entity": "country", "time": "year"}])
def test_two_header_rows_and_flag_columns(tmp_path, layout, keys):
    path = workbook(tmp_path, Table=TABLES[layout])
    as_csv = grid(TABLES[layout]).to_csv(header=False, index=False)
    for frame in (read_panel(path, reshape=True, **keys), read_text(tmp_path, as_csv, reshape=True, **keys)):
        assert frame.shape == (4, 3)
        assert sorted(cells(frame, "value")) == TRUTH


ACROSS = [["Chile", 1.5, 2.5, 5.5, 6.5], ["Italy", None, 4.5, 7.5, 8.5]]
TWO_SERIES = {
    "series above years": [[None, "debt", None, "gdp"], ["country", 2001, 2002, 2001, 2002], *ACROSS],
    "years above series": [
        ["TIME", 2001, None, 2002],
        ["ITEM", "debt", "gdp", "debt", "gdp"],
        ["GEO (Labels)"],
        *([row[at] for at in (0, 1, 3, 2, 4)] for row in ACROSS),
    ],
    "flags between series": [
        ["TIME", 2001, None, 2001, None, 2002, None, 2002],
        ["ITEM", "debt", None, "gdp", None, "debt", None, "gdp"],
        ["GEO (Labels)"],
        *([row[0], row[1], "p", row[3], "e", row[2], None, row[4], "b"] for row in ACROSS),
    ],
    "a column of series": [
        ["Time period", "Time period", "Time period", "2001", "2002"],
        ["Measure", "Reference area"],
        *([name, row[0], None, *row[at : at + 2]] for name, at in (("debt", 1), ("gdp", 3)) for row in ACROSS),
    ],
    "a block for each series": [
        ["Time period", "2001", "2002"],
        ["Reference area"],
        ["Measure: debt"],
        *(row[:3] for row in ACROSS),
        ["Measure: gdp"],
        *(row[:1] + row[3:] for row in ACROSS),
    ],
}


@pytest.mark.parametrize("layout", TWO_SERIES)
def test_two_series_in_one_sheet(tmp_path, layout):
    frame = read_panel(workbook(tmp_path, Table=TWO_SERIES[layout]), reshape=True)
    assert cells(frame, "debt") == TRUTH
    assert frame["gdp"].tolist() == [5.5, 6.5, 7.5, 8.5]
    assert frame.shape == (4, 4)


def test_a_heading_of_a_group_is_no_second_header(tmp_path):
    frame = read_text(tmp_path, "country,2001,2002\nSouth,,\nChile,1.5,2.5\nItaly,,4.5\n", reshape=True)
    assert frame.columns[0] == "country"
    assert cells(frame, "value") == TRUTH


@pytest.mark.parametrize("name", ["Structure", "Codes_used"])
def test_the_sheet_advised_holds_data(tmp_path, name):
    codes = [["Dimension", "Position", "Label"], ["time", "2001", "2001"], ["time", "2002", "2002"]]
    path = workbook(tmp_path, **{name: codes}, Sheet_1=EUROSTAT, Sheet_2=EUROSTAT)
    assert cells(following(lambda **options: read_panel(path, reshape=True, **options)), "value") == TRUTH


@pytest.mark.parametrize(
    ("content", "periods"),
    [
        ("COU,TIME,Value\nCHL,2001-Q1,9.5\nCHL,2001,1.5\nCHL,2002,2.5\n", [2001, 2002]),
        ("COU,TIME,Value\nCHL,2001-01,9.5\nCHL,2001-Q1,1.5\nCHL,2001-Q2,2.5\n", ["2001-Q1", "2001-Q2"]),
        ("COUNTRY,FREQUENCY,2001,2001-M01,2002\nChile,Annual,1.5,,2.5\nChile,Monthly,,9.5,\n", [2001, 2002]),
        ("geo,freq,TIME_PERIOD,OBS_VALUE\nCL,Annual,2001,1.5\nCL,Annual,2002,2.5\nCL,Half,2001-S1,9.5\n", [2001, 2002]),
    ],
)
def test_the_frequency_advised_can_be_kept(tmp_path, content, periods):
    frame = following(lambda **options: read_text(tmp_path, content, reshape=True, **options))
    assert frame.iloc[:, 1].tolist() == periods
    assert frame.select_dtypes(float).to_numpy().tolist() == [[1.5], [2.5]]
    with pytest.raises(PSTRError, match="No period has the frequency 'W'"):
        read_text(tmp_path, content, reshape=True, keep={"FREQ": "W"})


def wide(head, row, places=(("CHL", "Chile"), ("ITA", "Italy")), series=("debt", "gdp")):
    rows = [
        row.format(code=code, name=name, s=one) + f",{at}.25,{at}.75"
        for at, (code, name, one) in enumerate((*place, one) for place in places for one in series)
    ]
    return "\n".join([head + ",2001,2002", *rows])


@pytest.mark.parametrize(
    ("head", "row", "entity"),
    [
        ("Domain Code,Area Code (M49),Area,Item", "RL,'{code},{name},{s}", "Area"),
        ("FREQ,BORROWERS_CTY,Borrowers' country,CG_DTYPE,Series", "A,{code},{name},{s},A:{code}:{s}", "BORROWERS_CTY"),
        ("Measure,Nation", "{s},{name}", "Nation"),
        ("Sector,Nation", "{s},{name}", "Nation"),
        ("FREQ,REF_AREA,VALUE", "A,{code},{s}", "REF_AREA"),
        ("geo,wstatus", "{code},{s}", "geo"),
        ("DATASET,SERIES_CODE,COUNTRY", "IMF.STA:X,{code}.{s}.A,{name}", "COUNTRY"),
        ("DATASET,SERIES_CODE", "IMF.STA:X,{code}.{s}.A", "COUNTRY.ID"),
        ("Country Code,Series Code", "{code},{code}{s}", "Country Code"),
        ("Title,Country", "{name} - {s},{name}", "Country"),
        ("firm,country,item", "f{code},Peru,{s}", "firm"),
        ("country,Company,item", "Peru,f{code},{s}", "Company"),
        ("Mnemonic,Nation,Concept", "{code}_{s},{name},{s}", "Nation"),
        ("id,Country,Series", "{code}{s},{name},{s}", "Country"),
    ],
)
def test_the_individual_and_the_series_are_found(tmp_path, head, row, entity):
    frame = read_text(tmp_path, wide(head, row), reshape=True)
    assert frame.columns[0] == entity
    assert frame.select_dtypes(float).to_dict("list") == {
        "debt": [0.25, 0.75, 2.25, 2.75],
        "gdp": [1.25, 1.75, 3.25, 3.75],
    }


@pytest.mark.parametrize(
    ("head", "row", "series"),
    [
        ("Source,Bank,Item", "X,b{code},{s}", "uv"),
        ("From,To", "{name},{s}", ("Peru", "Chad")),
        ("Sector,Firm", "{s},f{code}", "uv"),
    ],
)
def test_a_doubtful_individual_is_asked_for(tmp_path, head, row, series):
    content = wide(head, row, series=series)
    assert following(lambda **options: read_text(tmp_path, content, reshape=True, **options)).shape == (4, 4)


def test_faostats_bulk_archive(tmp_path):
    table = "Area Code,Area,Item,Element,Y2001,Y2001F,Y2002,Y2002F\n40,Chile,Oats,Yield,1.5,A,2.5,E\n"
    table += "106,Italy,Oats,Yield,,,4.5,A\n5400,Europe,Oats,Yield,7.5,A,8.5,A\n"
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in ("All_Data", "All_Data_NOFLAG", "AreaCodes", "Flags"):
            archive.writestr(f"Crops_E_{name}.csv", table if name == "All_Data" else "a,b\n1,2\n")
    (tmp_path / "a.zip").write_bytes(content.getvalue())
    frame = read_panel(tmp_path / "a.zip", reshape=True, drop_aggregates=True)
    assert frame[["Area", "year", "value"]].fillna(-1).to_numpy().tolist() == TRUTH


@pytest.mark.parametrize("stems", [["hdi", "abr"], ["mar"], ["gdp", "m1", "m2"], ["gdp", "Dec", "out"]])
def test_a_variable_may_be_spelt_like_a_month(tmp_path, stems):
    table = pd.DataFrame({"iso3": ["CHL"]} | {f"{stem}_{year}": year + 0.5 for stem in stems for year in (1990, 1991)})
    frame = read_text(tmp_path, table.to_csv(index=False), reshape=True)
    assert cells(frame, *stems) == [["CHL", year, *[year + 0.5] * len(stems)] for year in (1990, 1991)]


@pytest.mark.parametrize(
    "head", ["nov_1990,dec_1990,jan_1991", "Dec 1990,Dec 1991,Dec 1992", "q3_1990,q4_1990,q1_1991"]
)
def test_months_that_make_a_calendar_stay_periods(tmp_path, head):
    frame = read_text(tmp_path, f"iso3,{head}\nCHL,1.5,2.5,3.5\n", reshape=True)
    assert frame["period"].tolist() == head.split(",")


@pytest.mark.parametrize(
    ("head", "row", "words"),
    [
        (
            "DATASET,COUNTRY,INDICATOR,LATEST_ACTUAL_ANNUAL_DATA",
            "IMF.RES:WEO(9.0.0),{name},{s},FY2001/02",
            "year is 2001",
        ),
        ("ISO,WEO Subject Code,Estimates Start After", "{code},{s},2001", "year is 2001"),
        ("DATASET,COUNTRY,INDICATOR", "IMF.FAD:FM(5.0.0),{name},{s}", "Fiscal Monitor"),
    ],
)
def test_forecasts_get_a_note(tmp_path, head, row, words):
    for options in ({"reshape": True}, {"allow_wide": True}):
        assert re.search(f"(?=.*forecasts)(?=.*{words})", notes(read_text(tmp_path, wide(head, row), **options)))
    assert "forecast" not in notes(
        read_text(tmp_path, wide("DATASET,COUNTRY,S", "IMF.STA:CPI,{name},{s}"), reshape=True)
    )


@pytest.mark.parametrize(
    ("countries", "totals"),
    [
        (["CHL", "KEN", "OWID_KOS", "OWID_USS"], ["OWID_WRL", "OWID_AFR", "G001", "GX123", "OAVG", "ZZK.WORLD"]),
        (["US", "JP", "XK"], ["XM", "5R", "4T", "1W"]),
        (["DE", "FR"], ["U2", "I9"]),
        (["CL:Chile"], ["XM:Euro area"]),
        (["Kenya", "Western Sahara", "Timor-Leste", "Caribbean Netherlands"], ["Africa", "South-Eastern Asia"]),
        (["Chile", "South Africa", "China, mainland"], ["China", "Africa (WHO)", "Americas + (Total)", "OECD - Total"]),
        (["CHL", "KEN"], ["X01", "DAE", "RWD", "DEA", "ADVEC", "WEOWORLD", "WHO_AFR"]),
        (["Chile [CHL]", "South Africa [ZAF]"], ["World [WLD]", "North America [NAC]"]),
        (["Benin", "Togo", "Central African Republic"], ["Sub Saharan Africa", "WAEMU", "East African Community"]),
        (["Poland, Republic of", "Serbia excluding Kosovo"], ["Emerging Europe", "Asia excluding Japan", "EEA31"]),
        (["Peru", "China excluding Hong Kong"], ["Total World", "Southeast Asia", "Western Hemisphere", "Global"]),
        (["France", "Allemagne"], ["Zone euro - 20 pays", "Union européenne - 27 pays", "Monde"]),
        (["BE", "FR", "LU", "ZG", "ZH"], []),
        (["G001", "G002", "F003"], []),
        (["DE", "IT", "EA", "AAPL", "MSFT", "XOM", "IBM", "Total", "USA", "IND"], []),
    ],
)
def test_totals_are_known_by_their_label(countries, totals):
    assert aggregates(countries + totals) == totals


PLACES = {"DE": ("Chile", "CHL"), "NA": ("Kosovo", None), "FR": ("Italy", "ITA"), "US": ("Peru", "PER")}


@pytest.mark.parametrize(
    ("total", "entity"),
    [(("International shipping", None), "Entity"), (("Everyone", "OWID_WRL"), "Entity"), (("World", "ZZZ"), "Code")],
)
def test_totals_are_known_by_what_stands_beside_them(tmp_path, total, entity):
    frame = clean_panel()
    frame[["Entity", "Code"]] = [(PLACES | {"JP": total})[code] for code in frame.pop("country")]
    keys = {"entity": entity, "time": "year"}
    with pytest.warns(PSTRWarning) as heard:
        pypstr.PSTR(frame, "y", "gdp", tvars="people", **keys)
    assert any(f"again: {total[entity == 'Code']!r}." in str(warning.message) for warning in heard)
    for options in (keys, {}):
        kept = read_text(tmp_path, frame.to_csv(index=False), drop_aggregates=True, **options)
        assert kept["Entity"].unique().tolist() == [name for name, _ in PLACES.values()]


def test_codes_show_that_the_names_are_countries(tmp_path):
    content = "Entity,Code,Year\nAsia,,2001\nShipping,,2001\nBhutan,BTN,2001\nFiji,FJI,2001\n"
    for entity in ("Entity", "Code"):
        assert read_text(tmp_path, content, entity=entity, drop_aggregates=True)["Code"].tolist() == ["BTN", "FJI"]


def test_a_countrys_region_does_not_make_it_a_total(tmp_path):
    content = "country,region name,year\nChile,South America,2001\nItaly,Euro area,2001\nChad,Sahel,2001\n"
    assert len(read_text(tmp_path, content, drop_aggregates=True)) == 3


def test_a_databank_column_is_named_by_its_code(tmp_path, capsys):
    names = {"y": "Growth (annual %) [NY.GDP.ZG]", "gdp": "Debt, total [GC.DOD]", "people": "People [SP.POP]"}
    plain = clean_panel().assign(people=lambda rows: rows["people"] / 1e5)
    frame = plain.rename(columns=names)
    keys = {"entity": "country", "time": "year"}
    found = pypstr.PSTR(frame, "NY.GDP.ZG", "log(GC.DOD)", tvars="SP.POP", where="SP.POP > 0.5", **keys).EstPSTR()
    expected = pypstr.PSTR(plain, "y", "log(gdp)", tvars="people", where="people > 0.5", **keys).EstPSTR()
    assert found.predict(frame).to_numpy() == pytest.approx(expected.predict(plain).to_numpy(), nan_ok=True)
    frame.to_csv(tmp_path / "a.csv", index=False)
    flags = "--entity country --time year --dep NY.GDP.ZG --indep GC.DOD --iq SP.POP"
    with pytest.raises(SystemExit) as end:
        main(["fit", str(tmp_path / "a.csv"), *flags.split()])
    assert not end.value.code
    assert "GC.DOD" in capsys.readouterr().out


def test_a_code_for_each_countrys_series_gives_way_to_the_name(tmp_path):
    content = "Country,Series Code,Series Name,2001,2002\n"
    content += "Chile,Z1,debt,1.5,2.5\nChile,Z2,gdp,5.5,6.5\nItaly,Z3,debt,,4.5\nItaly,Z4,gdp,7.5,8.5\n"
    assert cells(read_text(tmp_path, content, reshape=True), "debt") == TRUTH


def test_individuals_that_each_have_one_subject_stay_individuals(tmp_path):
    content = "pupil,Subject,2001,2002\na,art,1.5,2.5\nb,art,3.5,4.5\nc,law,5.5,6.5\n"
    assert read_text(tmp_path, content, reshape=True).columns[0] == "pupil"


def test_countries_across_the_columns_keep_their_whole_names(tmp_path):
    names = ["South Africa", "South Korea", "North Korea", "North Macedonia", "Chile"]
    frame = read_text(tmp_path, f"Year,{','.join(names)}\n2001,0.5,1.5,2.5,3.5,4.5\n", reshape=True)
    assert cells(frame, "value") == [[name, 2001, at + 0.5] for at, name in enumerate(names)]


@pytest.mark.parametrize(("head", "labels"), [("Status", ["Actual", "Planned"]), ("Maturity", ["0.5", "2.5"])])
def test_a_dimension_that_looks_like_a_flag_or_figure_is_advised(tmp_path, head, labels):
    content = wide(f"Country,{head}", "{name},{s}", series=labels)
    frame = following(lambda **options: read_text(tmp_path, content, reshape=True, **options))
    assert frame[labels].to_numpy().tolist() == [[0.25, 1.25], [0.75, 1.75], [2.25, 3.25], [2.75, 3.75]]


def test_the_column_of_values_advised_is_no_code(tmp_path):
    content = "Country,Year,Flow,Dollars\nChile,2001,1,1.5\nChile,2001,2,2.5\nItaly,2001,1,3.5\nItaly,2001,2,4.5\n"
    frame = following(lambda **options: read_text(tmp_path, content, reshape=True, **options))
    assert frame[["1", "2"]].to_numpy().tolist() == [[1.5, 2.5], [3.5, 4.5]]


def test_a_sheet_of_numeric_codes_is_not_advised(tmp_path):
    codes = [["Name", "M49", "IMF"], ["Chile", 152, 228], ["Italy", 380, 136]]
    path = workbook(tmp_path, Codes=codes, Debt=EUROSTAT, Growth=EUROSTAT)
    assert cells(following(lambda **options: read_panel(path, reshape=True, **options)), "value") == TRUTH


def test_flag_columns_may_have_a_name(tmp_path):
    head = ["GEO/TIME", "2001", "Flags and footnotes", "2002", "Flags and footnotes"]
    frame = read_panel(workbook(tmp_path, Data=[head, *EUROSTAT[2:]]), reshape=True)
    assert frame.fillna(-1).to_numpy().tolist() == TRUTH


def test_figures_that_look_like_years_are_no_header(tmp_path):
    hours = [*EUROSTAT[:2], ["Chile", 2050, None, 1990, "b"], ["Italy", 1850, "e", 1830]]
    assert read_panel(workbook(tmp_path, Data=hours), reshape=True)["value"].tolist() == [2050, 1990, 1850, 1830]


@pytest.mark.parametrize("mark", ["e", "*", " (p)"])
def test_a_year_with_a_mark_is_a_year(tmp_path, mark):
    frame = read_text(tmp_path, f"Country,2001,2002,2003{mark}\nChile,1.5,2.5,3.5\n", reshape=True)
    assert frame.to_numpy().tolist() == [["Chile", 2001, 1.5], ["Chile", 2002, 2.5], ["Chile", 2003, 3.5]]
    assert "estimate" in notes(frame)


@pytest.mark.parametrize(("row", "noted"), [("Chile,1.5,2.5", True), ("Chile,1.5,", False), ("f1,1.5,2.5", False)])
def test_a_countrys_figures_for_years_to_come_get_a_note(tmp_path, row, noted):
    assert ("forecasts" in notes(read_text(tmp_path, f"Growth,2001,2099\n{row}\n", reshape=True))) == noted


def test_spans_among_years_can_be_left_out(tmp_path):
    content = "Area,Item,Year,Value\nChile,a,2001,1.5\nChile,b,2001-2003,9.5\nChile,a,2002,2.5\n"
    assert "keep={'FREQ': 'A'}" in notes(read_text(tmp_path, content, reshape=True))
    kept = read_text(tmp_path, content, reshape=True, keep={"FREQ": "A"})
    assert kept[["Year", "Value"]].to_numpy().tolist() == [[2001, 1.5], [2002, 2.5]]
