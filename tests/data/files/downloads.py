"""One small panel in the layouts in which the agencies publish theirs."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import xlsxwriter

COUNTRIES = {"DEU": "Germany", "KOR": "Korea, Rep.", "CIV": "Côte d'Ivoire", "NA": "Namibia", "FRA": "France"}
SERIES = {
    "NY.GDP.MKTP.KD.ZG": "GDP growth (annual %)",
    "GC.DOD.TOTL.GD.ZS": "Central government debt, total (% of GDP)",
    "NY.GDP.PCAP.CD": "GDP per capita, PPP (current US$) [2017]",
}
YEARS = range(1990, 2002)


def truth():
    generator = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([COUNTRIES, YEARS], names=["country", "year"])
    frame = pd.DataFrame(generator.normal([2, 60, 3000], [2, 20, 1500], (len(index), 3)).round(3), index, SERIES)
    frame.iloc[[5, 17, 30], [0, 1]] = np.nan
    frame.loc[["DEU", "FRA"], "NY.GDP.PCAP.CD"] = np.nan
    frame.iloc[5, 2] = 1234.5
    return frame


def rows(absent, write="{}".format):
    """Each country and series, with its cells."""
    frame = truth()
    for code in COUNTRIES:
        for series in SERIES:
            yield code, series, [absent if np.isnan(value) else write(value) for value in frame.loc[code, series]]


def text(table, **dialect):
    csv.writer(buffer := io.StringIO(), **dialect).writerows(table)
    return buffer.getvalue()


def _bulk(write="{}".format):
    top = [["Data Source", "World Development Indicators"], [], ["Last Updated Date", "2024-06-28"], []]
    head = ["Country Name", "Country Code", "Indicator Name", "Indicator Code", *map(str, YEARS)]
    return [*top, head, *([COUNTRIES[c], c, SERIES[s], s, *cells] for c, s, cells in rows("", write))]


def bulk_csv():
    return text(_bulk(), quoting=csv.QUOTE_ALL).replace('"\r\n', '",\r\n').encode("utf-8-sig")


def bulk_zip():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("Metadata_Country_API_DS2_en_csv_v2.csv", "Country Code,Region\nDEU,Europe\n")
        archive.writestr("API_DS2_en_csv_v2.csv", bulk_csv())
    return buffer.getvalue()


def bulk_workbook():
    sheets = {
        "Data": _bulk(float),
        "Metadata - Countries": [["Country Code", "Base", "Census"], *[["A", 2015, 2011]] * 2],
    }
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(table):
                sheet.write_row(at, 0, row)
    return buffer.getvalue()


def databank():
    head = ["Series Name", "Series Code", "Country Name", "Country Code", *(f"{year} [YR{year}]" for year in YEARS)]
    foot = ["", "", "Data from database: World Development Indicators", "Last Updated: 06/28/2024"]
    body = [[SERIES[s], s, COUNTRIES[c], c, *cells] for c, s, cells in rows("..")]
    return text([head, *body, *([note] + [""] * (len(head) - 1) for note in foot)]).encode("cp1252")


def eurostat_tsv():
    flags = ["", "p", "", "bep", "", "e"] * 2
    body = [[f"A,{s},PC,{c}", *map("{} {}".format, cells, flags)] for c, s, cells in rows(":")]
    head = ["freq,na_item,unit,geo\\TIME_PERIOD", *(f"{year} " for year in YEARS)]
    return gzip.compress(text([head, *body], delimiter="\t").encode())


def weo():
    head = ["WEO Country Code", "ISO", "WEO Subject Code", "Country", "Subject Descriptor", "Subject Notes", "Units"]
    head += ["Scale", "Country/Series-specific Notes", *YEARS, "Estimates Start After"]
    body = [
        [
            100 + list(COUNTRIES).index(c),
            c,
            s,
            COUNTRIES[c],
            "GDP",
            'The "base" year, 2015.',
            s[-2:],
            "",
            f"Source: {c}",
        ]
        + [cell or ("n/a", "--")[at % 2] for at, cell in enumerate(cells)]
        + [2000]
        for c, s, cells in rows("", "{:,.3f}".format)
    ]
    foot = "\r\nInternational Monetary Fund, World Economic Outlook Database, April 2024\r\n"
    return ("".join("\t".join(map(str, row)) + "\t\r\n" for row in [head, *body]) + foot).encode("utf-16-le")


def _observations():
    return [(c, s, year, cell) for c, s, cells in rows("") for year, cell in zip(YEARS, cells, strict=True)]


def eurostat_sdmx():
    head = ["DATAFLOW", "LAST UPDATE", "freq", "unit", "na_item", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]
    start = ["ESTAT:NAMA_10_GDP(1.0)", "08/01/24 23:00:00", "A", "PC"]
    return text([head, *([*start, s, c, y, cell, "p" * (y > 2000)] for c, s, y, cell in _observations())]).encode()


def oecd():
    head = "STRUCTURE,STRUCTURE_ID,REF_AREA,Reference area,FREQ,MEASURE,Measure,TIME_PERIOD,Time period,OBS_VALUE"
    body = [["DATAFLOW", "OECD:X(1.0)", c, COUNTRIES[c], "A", s, SERIES[s], y, "", v] for c, s, y, v in _observations()]
    return text([head.split(","), *(row for row in body[::-1] if row[-1])]).encode()


def oecd_both():
    head = ["DATAFLOW", "REF_AREA: Reference area", "MEASURE: Measure", "TIME_PERIOD: Time period", "OBS_VALUE"]
    body = [["OECD:X(1.0)", f"{c}: {COUNTRIES[c]}", f"{s}: {SERIES[s]}", y, v] for c, s, y, v in _observations()]
    return text([head, *body]).encode()


# The file's name, its writer, and its columns of countries and series.
FILES = {
    "API.csv": (bulk_csv, "Country Code", "Indicator Code"),
    "API.zip": (bulk_zip, "Country Code", "Indicator Code"),
    "API.xls": (bulk_workbook, "Country Code", "Indicator Code"),
    "Data.csv": (databank, "Country Code", "Series Code"),
    "estat.tsv.gz": (eurostat_tsv, "geo", "na_item"),
    "estat_linear.csv": (eurostat_sdmx, "geo", "na_item"),
    "WEOApr2024all.xls": (weo, "ISO", "WEO Subject Code"),
    "OECD.csv": (oecd, "REF_AREA", "MEASURE"),
    "OECD_both.csv": (oecd_both, "REF_AREA", "MEASURE"),
}
