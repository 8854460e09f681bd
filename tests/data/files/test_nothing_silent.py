"""No guess, ignored option or altered key goes without a word, and a refusal names its cause."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pypstr
from pypstr import PSTRError, PSTRWarning, read_panel
from pypstr.data.periods import calendar_positions
from tests.data.files.samples import clean_panel, notes, read_text
from tests.data.files.test_formats import WRITERS, workbook, write_spss

KEYS = {"entity": "country", "time": "year"}


def model(data, indep="gdp"):
    return pypstr.PSTR(data, "y", indep, tvars="people", **KEYS)


def ods(path, rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f'<office:body><office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:body></office:document-content>"
        )
    return path


def ods_row(*cells, down=1, times=1):
    def cell(at, text):
        span = f'table:number-rows-spanned="{down if at == 0 else 1}"'
        full = f'<table:table-cell office:value-type="string" {span}><text:p>{text}</text:p></table:table-cell>'
        return full if text else "<table:covered-table-cell/>"

    written = "".join(cell(at, text) for at, text in enumerate(cells))
    return f'<table:table-row table:number-rows-repeated="{times}">{written}</table:table-row>'


@pytest.mark.parametrize("suffix", ["dta", "sav"])
@pytest.mark.parametrize("keys", [{}, {"time": "t"}])
def test_encoded_periods_take_their_labels(tmp_path, suffix, keys):
    frame, labels = pd.DataFrame({"t": [1, 2, 3]}), {"t": {1: "2001m10", 2: "2001m11", 3: "2001m9"}}
    if suffix == "dta":
        frame.to_stata(tmp_path / "a.dta", write_index=False, value_labels=labels)
    else:
        write_spss(frame, tmp_path / "a.sav", variable_value_labels=labels)
    assert calendar_positions(read_panel(tmp_path / f"a.{suffix}", **keys)["t"], "t").tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("labels", "keys", "message"),
    [(["after", "before"], {"time": "t"}, "order of its codes"), (["10.5", "9.5"], {}, "destring")],
)
def test_other_encoded_labels_warn(tmp_path, labels, keys, message):
    pd.DataFrame({"t": pd.Categorical(labels)}).to_stata(tmp_path / "a.dta", write_index=False)
    with pytest.warns(PSTRWarning, match=message):
        read_panel(tmp_path / "a.dta", **keys)


@pytest.mark.parametrize("version", [114, 117])
@pytest.mark.parametrize(("written", "given"), [("gbk", "gbk"), ("gbk", None), ("utf-8", None)])
def test_old_stata_files_in_other_code_pages(tmp_path, version, written, given):
    names = ["北京", "上海"]
    raw = [name.encode(written).decode("latin-1") for name in names]
    frame = pd.DataFrame({"text": raw, "id": [0, 1]})
    frame.to_stata(tmp_path / "a", version=version, write_index=False, value_labels={"id": dict(enumerate(raw))})
    read = read_panel(tmp_path / "a", entity="id", encoding=given)
    assert read["text"].tolist() == read["id"].tolist() == names


@pytest.mark.parametrize("suffix", WRITERS)
def test_an_option_that_does_not_apply_is_noted(tmp_path, suffix):
    WRITERS[suffix](clean_panel(), tmp_path / f"a.{suffix}")
    assert "(--separator ';') was not used" in notes(read_panel(tmp_path / f"a.{suffix}", separator=";"))


def test_a_sheet_with_late_figures_is_a_rival_and_others_are_named(tmp_path):
    late = [["id", "year", "y"], *[["A", year] for year in range(1700, 2000)], ["A", 2000, 1.5], ["A", 2001, 2.5]]
    with pytest.raises(PSTRError, match="'Late', 'Other'"):
        read_panel(workbook(tmp_path / "a.xlsx", Late=late, Other=[["a", "b"], [1, 2], [3, 4]]))
    assert "and not 'About'" in notes(read_panel(workbook(tmp_path / "a.xlsx", About=[["Words"]], Late=late)))


@pytest.mark.parametrize(("usual", "odd"), [("71.18", "62,335"), ("71,18", "62.335")])
@pytest.mark.parametrize("rows", [3, 600])
def test_a_lone_thousands_mark_warns(tmp_path, usual, odd, rows):
    with pytest.warns(PSTRWarning, match=f"'{odd}' in row {rows + 2} was read as 62335"):
        read_text(tmp_path, "id;q\n" + f"a;{usual}\n" * rows + f"a;{odd}\n")
    assert not notes(read_text(tmp_path, "id;q\n" + f"a;{usual}\n" * rows + f"a;{odd}\na;1{odd[2:]}{usual[2:]}\n"))


def test_a_column_of_both_decimal_marks_settles_nothing(tmp_path):
    content = "a;b\n1,5;4.333\n2,5;5.125\n0.495;6.250\n"
    with pytest.raises(PSTRError, match=r"'b'.*--decimal"):
        read_text(tmp_path, content)
    assert "mixes decimal points and commas, and row 4" in notes(read_text(tmp_path, content, decimal=","))


def test_long_identifiers_of_a_polars_frame_stay_apart():
    data = clean_panel().to_dict("list") | {"country": [None] + [2**60 + at // 6 for at in range(1, 30)]}
    assert model(pytest.importorskip("polars").DataFrame(data)).iN == 5


def test_a_file_without_names(tmp_path):
    clean = clean_panel()
    content = clean.to_csv(index=False, header=False)
    clean.to_excel(tmp_path / "a.xlsx", index=False, header=False)
    for options in ({}, {"header_row": 1}, {"names": ["a", "b"]}, {"names": list("abcdef")}):
        with pytest.raises(PSTRError, match="--names"):
            read_text(tmp_path, content, **options)
    assert_frame_equal(read_text(tmp_path, content, names=clean.columns), clean)
    assert_frame_equal(read_panel(tmp_path / "a.xlsx", names=",".join(clean.columns)), clean)
    assert "looks like data" in notes(read_text(tmp_path, "A,2001,5\nA,2002,6\n", header_row=1))


def test_merged_cells_in_an_ods_file(tmp_path):
    rows = ods_row("id", "t") + ods_row("A", "1", down=2) + ods_row("", "2") + ods_row("B", "1")
    assert read_panel(ods(tmp_path / "a.ods", rows))["id"].tolist() == ["A", "A", "B"]


def test_a_stray_cell_is_refused_before_its_range_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "y"], [1, 2], [3, 4]):
        book.active.append(row)
    book.create_sheet("Stray")["XFD1048576"] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(PSTRError, match="'Stray' reaches to XFD1048576"):
        read_panel(tmp_path / "a.xlsx")
    assert len(read_panel(tmp_path / "a.xlsx", sheet=1)) == 2
    with pytest.raises(PSTRError, match="reaches to AX1000002"):
        read_panel(ods(tmp_path / "a.ods", ods_row("id") + ods_row("", times=10**6) + ods_row(*[""] * 49, "x")))


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_formulas_never_calculated_are_neither_zero_nor_missing(tmp_path, engine):
    clean_panel().assign(gdp="=C2*2").to_excel(tmp_path / "a.xlsx", index=False, engine=engine)
    frame = read_panel(tmp_path / "a.xlsx")
    assert "30 formulas, from D2 on" in notes(frame)
    with pytest.raises(PSTRError, match="formula with no saved value"):
        model(frame)


def test_flags_are_read_as_flags(tmp_path):
    frame = read_text(tmp_path, "id\ty\tsize\n1 p\t12.3 p\t5 m\n2 p\t: c\t6 m\n3 p\t-4 bep\t7 m\n", entity="id")
    np.testing.assert_array_equal(frame["y"], [12.3, np.nan, -4])
    assert frame.loc[0, ["id", "size"]].tolist() == ["1 p", "5 m"]
    assert "flags after them ('bep', 'c', 'p')" in notes(frame)


@pytest.mark.parametrize("keys", [{}, KEYS])
@pytest.mark.parametrize("suffix", ["csv", "dta"])
def test_a_missing_mark_spares_the_keys(tmp_path, keys, suffix):
    frame = pd.DataFrame({"country": [999, 5, -999], "year": [0, 1, 2], "y": [0, 999, 1.5]})
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    read = read_panel(tmp_path / f"a.{suffix}", missing=[999, 0, -999], **keys)
    np.testing.assert_array_equal(read, [[999, 0, np.nan], [5, 1, np.nan], [np.nan, 2, 1.5]])


@pytest.mark.parametrize("repeats", [1, 200])
def test_long_identifiers_beside_a_gap_stay_apart(tmp_path, repeats):
    ids = [110101199003070001, 110101199003070002]
    assert read_text(tmp_path, "code,y\n" + f"{ids[0]},1\n,2\n{ids[1]},3\n" * repeats)["code"].nunique() == 2
    arrow = pytest.importorskip("pyarrow")
    pytest.importorskip("pyarrow.parquet").write_table(
        arrow.table({"id": [*ids, None], "y": [1, 2, 3]}), tmp_path / "a"
    )
    assert read_panel(tmp_path / "a")["id"][:2].tolist() == ids


def test_whole_keys_print_as_whole_numbers():
    data = clean_panel().assign(country=np.repeat([1.0, 2, 3, 4, 5], 6))
    data.loc[3, "year"] = np.nan
    assert "1801, 1802" in (text := str(model(data))) and "1, 2, 3" in text


@pytest.mark.parametrize("key", KEYS.values())
def test_labels_on_the_first_row_of_each_block(key):
    data = clean_panel()
    with pytest.raises(PSTRError, match=f"'{key}' gives each label once.*fill down"):
        model(data.assign(**{key: data[key].mask(data[key].duplicated())}))


def test_fiscal_years_that_end_in_different_months():
    data = clean_panel()
    data["year"] = data["year"].astype(str) + np.where(data["country"] == "DE", "-06-30", "-12-31")
    with pytest.raises(PSTRError, match=r"lag\(gdp\).*1801-06-30 and 1801-12-31.*column of years"):
        model(data, "lag(gdp)")
    with pytest.warns(PSTRWarning, match="different dates"):
        model(data)


def test_a_frame_read_by_other_means_is_told_what_read_panel_does():
    data = clean_panel()
    wide = data.pivot(index="country", columns="year", values="y")
    for frame, cause in ((data.assign(gdp="1.5 p"), "a flag"), (data.assign(gdp="1,5"), "commas"), (wide, "is wide")):
        with pytest.raises(PSTRError, match=cause):
            model(frame)


def test_two_digit_years_are_said_to_be_so():
    data = clean_panel()
    with pytest.warns(PSTRWarning, match="from 97 to 02"):
        model(data.assign(year=(data["year"] - 4) % 100))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("%PDF-1.4", "a PDF"),
        ("HEADER RECORD*******LIB", "a SAS data set"),
        ("v1234x," * 20000 + "\n1,2", "20,001 columns"),
    ],
    ids=["pdf", "sas", "columns"],
)
def test_what_is_not_read_is_named(tmp_path, content, message):
    with pytest.raises(PSTRError, match=message):
        read_text(tmp_path, content)


def test_an_spss_portable_file(tmp_path):
    pytest.importorskip("pyreadstat").write_por(clean_panel(), str(tmp_path / "a.por"))
    assert_frame_equal(read_panel(tmp_path / "a.por"), clean_panel())
