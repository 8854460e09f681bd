import csv
import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from pypstr import PSTRError, PSTRWarning
from pypstr.data.files import read_panel
from pypstr.data.periods import calendar_positions
from tests.data.files.samples import clean_panel, notes, read_text


# The long panel takes the path on which pandas converts the plain numbers.
@pytest.fixture(params=[6, 120], ids=["short", "long"])
def clean(request):
    return clean_panel(request.param)


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def grouped(frame, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    return frame.assign(
        **{name: frame[name].map("{:,}".format).str.translate(marks) for name in ("gdp", "people")}
    ).assign(y=frame["y"].astype(str).str.translate(marks))


def inserted(lines, at, *extra):
    lines = lines.splitlines()
    return "\n".join([*lines[:at], *extra, *lines[at:]])


DIALECTS = {
    "plain": text,
    "semicolons and decimal commas": lambda frame: text(frame, sep=";", decimal=","),
    "semicolons and points": lambda frame: text(frame, sep=";"),
    "quoted decimal commas": lambda frame: text(frame, decimal=","),
    "tabs": lambda frame: text(frame, sep="\t"),
    "tabs and decimal commas": lambda frame: text(frame, sep="\t", decimal=","),
    "bars": lambda frame: text(frame, sep="|"),
    "aligned with spaces": lambda frame: frame.to_string(index=False),
    "spaces and decimal commas": lambda frame: text(frame, sep=" ", decimal=","),
    "1,234.5": lambda frame: text(grouped(frame, ",", ".")),
    "1.234,5": lambda frame: text(grouped(frame, ".", ","), sep=";"),
    "1 234,5": lambda frame: text(grouped(frame, "\u202f", ","), sep=";"),
    "1'234.5": lambda frame: text(grouped(frame, "'", "."), sep=";"),
    "typographic minus": lambda frame: text(frame).replace(",-", ",−"),
    "brackets": lambda frame: text(frame.assign(y=[f"({-y})" if y < 0 else y for y in frame["y"]])),
    "all quoted": lambda frame: text(frame, quoting=csv.QUOTE_ALL),
    "Windows line ends": lambda frame: text(frame, lineterminator="\r\n"),
    "doubled carriage returns": lambda frame: text(frame, lineterminator="\r\r\n"),
    "Windows notes": lambda frame: ("sep=,\n" + inserted(text(frame), 3, "", ",,") + "\n\nNote\n").replace(
        "\n", "\r\n"
    ),
    "old Mac line ends": lambda frame: text(frame, lineterminator="\r"),
    "spaces round cells": lambda frame: text(frame).replace(",", " , "),
    "trailing separators": lambda frame: text(frame).replace("\n", ",\n"),
    "trailing separators on data alone": lambda frame: text(frame).replace("\n", ",\n").replace(",\n", "\n", 1),
    "Excel's sep line": lambda frame: "sep=;\n" + text(frame, sep=";"),
    "title": lambda frame: "Growth, debt and trade, 1801-1806\n\n" + text(frame, sep=";", decimal=","),
    "padded title": lambda frame: "Growth,,,,\nExported,2020,,,\n,,,,\n" + text(frame),
    "groups and units": lambda frame: "Keys,,Values,,\n" + inserted(text(frame), 1, ",,%,USD,persons"),
    "empty rows": lambda frame: inserted(text(frame), 3, "", ",,,,", "   ") + "\n\n,,,,\n",
    "repeated header": lambda frame: inserted(text(frame), 7, ",".join(frame.columns)),
    "source notes": lambda frame: text(frame) + '\nSource: World Bank, WDI, 2020\n"Two\nlines"\n:,not available\n',
    "a total": lambda frame: text(frame) + "Total,,1.5,2.5,3\n",
    "a dated note": lambda frame: text(frame) + "\nLast updated,2020-01-31\n",
    "write.csv": lambda frame: text(frame.set_axis(frame.index + 1), index=True, quoting=csv.QUOTE_NONNUMERIC),
    "write.table": lambda frame: text(frame, index=True, index_label=False, sep=" "),
}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("keys", [{}, {"entity": "country", "time": "year"}], ids=["bare", "keys"])
def test_a_dialect_gives_the_clean_frame(tmp_path, clean, dialect, keys):
    assert_frame_equal(read_text(tmp_path, DIALECTS[dialect](clean), **keys), clean, rtol=1e-14)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ["país", "année", "增长"]),
        ("utf-16", ["país", "année", "增长"]),
        ("utf-16-le", ["país", "année", "增长"]),
        ("utf-16-be", ["país", "année", "增长"]),
        ("cp1252", ["país", "année", "Größe €"]),
        ("cp1252", ["country", "year", "inflação"]),
        ("gbk", ["国家", "年份", "增长率"]),
        ("gbk", ["country", "年", "y"]),
        ("cp1251", ["страна", "год", "рост"]),
    ],
)
def test_encodings(tmp_path, encoding, names):
    expected = clean_panel().set_axis([*names, "gdp", "people"], axis=1)
    assert_frame_equal(read_text(tmp_path, text(expected), encoding), expected)


def test_the_encoding_can_be_given(tmp_path):
    assert read_text(tmp_path, "państwo,rok\nŁódź,1\n", "cp1250", encoding="cp1250").loc[0, "państwo"] == "Łódź"


def test_one_name_in_three_codings_is_one_entity(tmp_path):
    rows = ["id,t\n", *(f"Côte,{t}\n" for t in range(8)), "Co\u0302te,8\n"]
    (tmp_path / "a.csv").write_bytes("".join(rows).encode() + "Côte,9\n".encode("cp1252"))
    assert read_panel(tmp_path / "a.csv")["id"].tolist() == ["Côte"] * 10


def test_a_second_spelling_of_an_entity_warns(tmp_path):
    with pytest.warns(PSTRWarning) as caught:
        read_text(tmp_path, "id,t\nChad,1\nCHAD.,2\naB,1\nAb,1\n", entity="id", time="t")
    assert ["'Chad', 'CHAD.'" in str(warning.message) for warning in caught] == [True]


def test_last_rows_that_only_resemble_notes_are_data(tmp_path):
    assert len(read_text(tmp_path, "id,t,y,x\nA,1,1.5,2\nSource Inc,1,2.5,\nSource Inc,2,3.5,\n")) == 3


def test_gzip(tmp_path):
    (tmp_path / "panel.csv.gz").write_bytes(gzip.compress(text(clean_panel()).encode()))
    assert_frame_equal(read_panel(tmp_path / "panel.csv.gz"), clean_panel())


@pytest.mark.parametrize("mark", ["NA", ".", "..", ":", "#N/A", "n/a", "", " ", "N.a.", "#DIV/0!"])
def test_missing_marks_and_namibia(tmp_path, clean, mark):
    clean.loc[[0, len(clean) - 1], ["y", "gdp"]] = np.nan
    assert_frame_equal(read_text(tmp_path, text(clean, na_rep=mark, sep=";", decimal=",")), clean)


def test_further_missing_marks(tmp_path, clean):
    marked = clean.astype({"y": object})
    marked.loc[len(clean) - 1, ["y", "gdp"]] = "-", -999
    frame = read_text(tmp_path, text(marked))
    assert f"row {len(clean) + 1} holds '-'" in notes(frame)
    assert frame["y"].tolist() == marked["y"].tolist()
    clean.loc[len(clean) - 1, ["y", "gdp"]] = np.nan
    assert_frame_equal(read_text(tmp_path, text(marked), missing=["-", -999]), clean)


def test_namibia_alone(tmp_path):
    assert read_text(tmp_path, "id,t,y\nNA,1,1.5\nNA,2,NA\n", entity="id")["id"].tolist() == ["NA", "NA"]


def test_na_is_missing_among_numbered_entities_and_periods(tmp_path):
    frame = read_text(tmp_path, "id,t,y\n1,2001Q1,1.5\nNA,NA,2.5\n2,2001Q2,3.5\n", entity="id")
    assert frame.isna().sum().tolist() == [1, 1, 0]


@pytest.mark.parametrize("keys", [{}, {"entity": "country"}])
def test_leading_zeros_keep_entities_apart(tmp_path, clean, keys):
    clean["country"] = clean["country"].map({"DE": "7", "NA": "8", "FR": "9", "US": "10", "JP": "7"})
    clean.loc[len(clean) - 1, "country"] = "007"
    assert_frame_equal(read_text(tmp_path, text(clean), **keys), clean)


def test_long_identifiers_stay_apart_beside_a_missing_one(tmp_path):
    frame = read_text(tmp_path, "id,y\n90071992547409921,1\n,2\n90071992547409922,3\n", entity="id")
    assert frame["id"].nunique() == 2


def test_what_was_skipped_is_recorded(tmp_path):
    frame = read_text(tmp_path, "My title\n,id,y\n1,a,1.5\n\n2,a,2.5\nSource: me\n")
    for expected in ("'My title'", "'Source: me'", "1 empty", "unnamed first column"):
        assert expected in notes(frame)


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("repeats", [1, 600])
def test_a_mark_before_three_digits_is_not_guessed(tmp_path, mark, repeats):
    content = "id;y\n" + "a;12\nb;999\n" * repeats + f"c;1{mark}234\n"
    with pytest.raises(PSTRError, match=rf"'y'.*'1\{mark}234'.*decimal=.*--decimal"):
        read_text(tmp_path, content)
    assert read_text(tmp_path, content, decimal=mark)["y"].iloc[-1] == 1.234
    assert read_text(tmp_path, content, decimal=".,".replace(mark, ""))["y"].iloc[-1] == 1234


def test_a_quoted_comma_before_three_digits_is_not_guessed(tmp_path):
    with pytest.raises(PSTRError, match="--decimal"):
        read_text(tmp_path, 'id,y\na,"1,234"\nb,"2,500"\n')
    assert read_text(tmp_path, "id,y\na,1.234\nb,2.500\n")["y"].tolist() == [1.234, 2.5]


def test_columns_that_disagree_settle_nothing(tmp_path):
    with pytest.raises(PSTRError, match="'c'"):
        read_text(tmp_path, "a;b;c\n" + "1.5;1,5;1.234\n" * 3)


def test_units_are_dropped_only_if_all_cells_share_them(tmp_path):
    frame = read_text(tmp_path, "a,b,c,d\n1.5%,$2,5%,12³\n-2%,-$3,0.05,13\n")
    assert frame.to_dict("list") == {"a": [1.5, -2], "b": [2, -3], "c": ["5%", "0.05"], "d": ["12³", "13"]}


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%YQ{q}", "%Y-Q{q}", "%YM%m", "%b %Y", "%Y.{m}", "%Y%m"]
)
def test_time_is_in_calendar_order(tmp_path, form):
    dates = pd.date_range("2000-12-31", periods=12, freq="QE" if "Q" in form else "ME")[::-1]
    labels = [date.strftime(form.format(q=date.quarter, m=date.month)) for date in dates]
    frame = read_text(tmp_path, text(pd.DataFrame({"id": "a", "t": labels, "y": 1.5})), time="t")
    assert calendar_positions(frame["t"], "t").tolist() == list(range(11, -1, -1))


def test_day_and_month_are_not_guessed(tmp_path):
    content = "id,t,y\n" + "".join(f"a,01/{month}/{year},1.5\n" for year in (2001, 2002) for month in ("01", "07"))
    with pytest.raises(PSTRError, match=r"day_first.*--day-first"):
        read_text(tmp_path, content, time="t")
    assert read_text(tmp_path, content)["t"][1] == "01/07/2001"
    assert read_text(tmp_path, content, day_first=True)["t"][1] == pd.Timestamp("2001-07-01")
    assert read_text(tmp_path, content, day_first=False)["t"][1] == pd.Timestamp("2001-01-07")


@pytest.mark.parametrize("form", ["{}", "X{}", "gdp_{}", "{0} [YR{0}]", "{}Q1"])
def test_a_wide_table_is_refused_with_the_way_to_reshape_it(tmp_path, form):
    content = text(
        clean_panel()
        .pivot(index="country", columns="year", values="y")
        .rename(columns=lambda year: form.format(year + 200))
        .reset_index()
    )
    for keys in ({}, {"entity": "country", "time": "year"}):
        with pytest.raises(PSTRError, match=r"is wide.*(melt|wide_to_long)"):
            read_text(tmp_path, content, **keys)
    assert read_text(tmp_path, content, allow_wide=True).shape == (5, 7)


def test_year_dummies_do_not_make_a_table_wide(tmp_path):
    frame = clean_panel().rename(columns={"year": "jahr"})
    frame = frame.join(pd.get_dummies(frame["jahr"], dtype=int).rename(columns=str))
    assert_frame_equal(read_text(tmp_path, text(frame)), frame)


def test_names_stay_as_written(tmp_path):
    names = ["<b>R&D_%</b>", "=cmd()", "NA", "a, b", 'say "x"']
    assert list(read_text(tmp_path, text(clean_panel().set_axis(names, axis=1))).columns) == names


def test_keys_are_matched_in_any_case_if_one_column_fits(tmp_path):
    assert list(read_text(tmp_path, " ID ,Year\na,2001\n", entity="id", time="year").columns) == ["id", "year"]
    with pytest.raises(PSTRError, match="more than one column"):
        read_text(tmp_path, "ID,Id\na,1\n", entity="id")


def test_short_rows_are_padded_on_request(tmp_path):
    assert read_text(tmp_path, "a,b,c\n1,2\n1,2,3\n4,5,6\n", pad_rows=True)["c"].isna().tolist() == [True, False, False]


def test_the_header_row_can_be_given(tmp_path):
    assert list(read_text(tmp_path, "Name,When,Value\nid,1,2\na,3,4\n", header_row=2).columns) == ["id", "1", "2"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("a,b,c\n", {}, "no rows"),
        ("1,2001,1.5\n1,2002,2.5\n", {}, "--header-row"),
        ("a,b,a\n1,2,3\n", {}, "Two columns are named 'a'"),
        ("a,b,c\n1,2,3\n1,3\n1,4,5\n", {}, "Row 3 has 2 cells.*--pad-rows"),
        ("a,b,c,d\nx,2,3,4\nx,3,4,5\nx,4", {}, "Row 4 has 2 cells"),
        ("a,b,c\n1,2,3\n1,3,1,5\n1,4,5\n", {}, "Row 3 has 4 cells"),
        ("a,b,c\n1,2,3\n1,3,5,\n1,4,5\n", {}, "Row 3 has 4 cells"),
        ("a,b,c\n1,2,3,5\n1,3,4,5\n", {}, "header has 3 names"),
        ('a,b,c\nx,1,2\n"x,2,3\nx,3,4\n"x,4,5\nx,5,6\n', {}, "Row 3 opens a quotation mark"),
        ('a,b,c\nx,1,2\nx,2,"3\nx,3,4\n', {}, "quotation mark"),
        ("<html><table>", {}, "HTML"),
        ("\0\0\0\1\2\0\0\0", {}, "neither text"),
        ("a,b\n1,2\n", {"decimal": ";"}, "--decimal"),
        ("a,b\n1,2\n", {"separator": ";;"}, "--separator"),
        ("a,b\n1,2\n", {"header_row": 0}, "count from 1"),
        ("a,b\n1,2\n", {"header_row": 9}, "Row 9 is empty"),
        ("a,b\n1,2\n", {"encoding": "klingon"}, "no encoding"),
        ("é,b\n1,2\n", {"encoding": "ascii"}, "not in ascii"),
        ("year,b\n1,2\n", {"time": "yaer"}, "Did you mean 'year'"),
        ("a,b\n1,2\n", {"entity": "a", "time": "A"}, "two different columns"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, content, options, message):
    with pytest.raises(PSTRError, match=message):
        read_text(tmp_path, content, **options)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(PSTRError, match=r"absent\.csv"):
        read_panel(tmp_path / "absent.csv")


@given(
    values=st.lists(st.floats(-1e9, 1e9).map(lambda value: round(value, 3)), min_size=2, max_size=8),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    separator=st.sampled_from(",;\t|"),
    digits=st.integers(0, 4),
)
def test_numbers_are_read_right_or_refused(tmp_path_factory, values, marks, separator, digits):
    written = [f"{value:,.{digits}f}".translate(str.maketrans(",.", marks)) for value in values]
    content = text(pd.DataFrame({"id": "a", "t": range(len(values)), "y": written}), sep=separator)
    try:
        frame = read_text(tmp_path_factory.mktemp("numbers"), content)
    except PSTRError as error:
        assert "--decimal" in str(error)
    else:
        # In a comma-separated file with nothing against it, a point is a decimal point.
        if not (separator == "," and marks == ".," and digits == 0):
            np.testing.assert_allclose(frame["y"], [round(value, digits) for value in values], rtol=1e-14)


@given(st.text('ab1 ,;."\n-', max_size=40))
def test_any_text_gives_a_frame_or_a_message(tmp_path_factory, content):
    try:
        assert len(read_text(tmp_path_factory.mktemp("any"), content)) <= content.count("\n")
    except PSTRError as error:
        assert str(error)


@pytest.mark.filterwarnings("error")
def test_a_word_in_a_later_block_draws_only_our_note(tmp_path, monkeypatch):
    monkeypatch.setattr("pypstr.data.files.delimited._BLOCK_CELLS", 400)
    frame = read_text(tmp_path, "id,y\n" + "a,1.5\n" * 700 + "a,none yet\na,2.5\n")
    assert frame["y"].tolist() == [1.5] * 700 + ["none yet", 2.5]
    assert "row 702" in notes(frame)
