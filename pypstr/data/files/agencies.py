"""What is peculiar to the downloads of the World Bank, Eurostat, the IMF, the OECD, the BIS and the FAO."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from pypstr.data.aggregates import holds_countries, is_country_code
from pypstr.data.files.headings import SECTION
from pypstr.data.files.names import fitting_names, listed
from pypstr.data.files.options import option
from pypstr.data.files.tables import RawTable
from pypstr.data.period_text import frequency, is_period
from pypstr.errors import PSTRError

# The likeliest first.
ENTITY_NAMES = ("Country Code", "REF_AREA", "geo", "ISO", "LOCATION", "Country Name", "country", "Country Group Name")
VARIABLE_NAMES = ("Indicator Code", "Series Code", "WEO Subject Code", "Indicator Name", "Series Name", "indicator")
VALUE_NAMES = ("OBS_VALUE", "Value", "values")
_WEO_NAMES = {"WEO Subject Code", "Subject Descriptor", "Estimates Start After"}
_JOINED = re.compile(r"([^\\]+)\\(\w+)")
_MARKED_YEAR = re.compile(r"(?i)((?:19|20)\d\d) ?(?:\*+|\(?(?:[efpr]|est\.?|proj\.?)\)?)")
_INDENT = r"^(?:·\s+)+"

_LAST_ACTUAL = re.compile(r"(?i)estimates start after|latest_actual_annual_data(:.*)?|lastactualdate")
_SOURCE = re.compile(r"(?i)dataset|dataflow|structure_id")
_WEO = "The World Economic Outlook"
_OUTLOOKS = {
    r"IMF\.RES[:,]WEO": _WEO,
    r"IMF\.FAD[:,]FM\b": "The Fiscal Monitor",
    r"IMF\.\w+[:,]\w*REO\b": "The Regional Economic Outlook",
    r"OECD\.ECO\.MAD[:,]DSD_EO": "The OECD's Economic Outlook",
}


def usual(candidates: Sequence[str], names: Sequence[str]) -> str | None:
    """The first of the candidates that is a column."""
    return next((found for candidate in candidates for found in fitting_names(candidate, names)), None)


def forecast_notes(frame: pd.DataFrame) -> list[str]:
    """For an outlook, which runs on into the future with nothing in its cells to say so."""
    sources = " ".join(str(one) for name in frame if _SOURCE.fullmatch(name) for one in frame[name].unique())
    outlook = next((title for sign, title in _OUTLOOKS.items() if re.search(sign, sources)), None)
    last = next(filter(_LAST_ACTUAL.fullmatch, frame.columns), None)
    if not (outlook or last or not _WEO_NAMES.isdisjoint(frame.columns)):
        return []
    start = f"{outlook or _WEO}'s last years are estimates and forecasts. They were read like the others"
    # A fiscal year, FY2023/24, counts by its start. 0 stands for no information.
    cells = frame[last] if last else pd.Series([], dtype=object)
    years = cells.astype(str).str.extract(r"((?:19|20)\d\d)")[0].dropna().astype(int)
    if years.empty:
        return [f"{start}: leave them out of the sample."]
    commonest = years.mode().min()
    spread = f" for the most series, and runs from {years.min()} to {years.max()}" * (years.nunique() > 1)
    return [f"{start}. The last actual year is {commonest}{spread}: leave the later ones out with where (--where)."]


def future_notes(frame: pd.DataFrame, entity: str | None, time: str | None) -> list[str]:
    """For an outlook that does not name itself, as those of the IMF's DataMapper and of AMECO do not."""
    if entity is None or time is None or frame[time].dtype.kind != "i":
        return []
    last = frame[time][frame.select_dtypes(float).notna().any(axis=1)].max()
    if not (date.today().year < last <= 2100 and holds_countries(frame[entity].unique()[:500])):
        return []
    return [f"The figures run to {last:.0f}, so the last years are forecasts: leave them out with where (--where)."]


def span_notes(periods: pd.Series) -> list[str]:
    """FAOSTAT lists means over three years among single years. A span counts by its start, so the two collide."""
    labels = [label for label in periods.unique() if isinstance(label, str)]
    starts = {label[:4]: label for label in labels if re.fullmatch(r"\d{4}-\d{4}", label) and not frequency(label)}
    if (year := next((label for label in labels if label in starts), None)) is None:
        return []
    return [
        f"Column {periods.name!r} has both years and spans, such as {year!r} and {starts[year]!r}, which a model takes "
        f"for one period. Keep the years with {option('keep', {'FREQ': 'A'})}, or keep only series that have spans."
    ]


def unpack_dimensions(table: RawTable, notes: list[str]) -> RawTable:
    """A column for each dimension, under its code. The agencies write decimal points, whatever separates cells."""
    frame, first = table.frame, str(table.frame.columns[0])
    if joined := _JOINED.fullmatch(first):  # Eurostat: freq,unit,geo\TIME_PERIOD
        names = [name.strip() for name in joined[1].split(",")]
        parts = [str(cell).split(",") if len(names) > 1 else [cell] for cell in frame[first].tolist()]
        for row, cells in zip(frame.index, parts, strict=True):
            if len(cells) != len(names):
                raise PSTRError(f"Row {row} has {len(cells)} codes under {first!r}, not {len(names)}. Correct it.")
        frame = pd.concat([pd.DataFrame(parts, frame.index, names, dtype=object), frame.drop(columns=first)], axis=1)
    elif any(name.startswith(("OBS_VALUE:", "TIME_PERIOD:")) for name in frame):  # SDMX with "code: label"
        frame = pd.DataFrame(dict(pair for name in frame for pair in _code_and_label(frame[name])))
    if not frame.columns.is_unique:
        raise PSTRError(f"Two columns are named {frame.columns[frame.columns.duplicated()][0]!r}. Rename one of them.")
    frame = _with_imf_codes(_with_fao_years(_without_oecd_headings(frame, notes), notes))
    frame = _with_plain_years(frame, notes)
    weo = not _WEO_NAMES.isdisjoint(frame.columns)
    return replace(table, frame=frame, presumes_point=table.presumes_point or weo or bool(joined))


def _code_and_label(column: pd.Series) -> list[tuple[str, pd.Series]]:
    code, _, label = (part.strip() for part in str(column.name).partition(":"))
    cells = column.dropna().astype(str)
    if not label or cells.empty or not cells.str.contains(":").all():
        return [(code, column)]
    parts = cells.str.partition(":").reindex(column.index)
    return [(code, parts[0].str.strip()), (label if label != code else f"{code} label", parts[2].str.strip())]


def _with_imf_codes(frame: pd.DataFrame) -> pd.DataFrame:
    """The IMF's portal gives a country's code only as the start of a key, such as DEU.NGDP_RPCH.A."""
    if "SERIES_CODE" not in frame or "COUNTRY.ID" in frame:
        return frame
    codes = frame["SERIES_CODE"].astype(object).map(lambda key: str(key).partition(".")[0], na_action="ignore")
    distinct = codes.dropna().unique()
    return frame.assign(**{"COUNTRY.ID": codes}) if 2 * sum(map(is_country_code, distinct)) > len(distinct) else frame


def _with_fao_years(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """FAOSTAT's bulk files call a year Y2001, its flag Y2001F and its note Y2001N."""
    if "Element" not in frame:
        return frame
    if flags := [name for name in frame if re.fullmatch(r"Y\d{4}[FN]", name)]:
        notes.append(f"Left out the columns of flags and notes: {listed(flags, 3)}.")
    return frame.drop(columns=flags).rename(columns=lambda name: re.sub(r"^Y(?=\d{4}$)", "", name))


def _with_plain_years(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Among other years, the columns 2024e and 2025* are years too, and would else be carried as constants."""
    marked = {name: found[1] for name in frame if (found := _MARKED_YEAR.fullmatch(name)) and found[1] not in frame}
    if not marked or len(set(marked.values())) < len(marked) or sum(map(is_period, frame.columns)) < 2:
        return frame
    notes.append(f"Read {listed(list(marked))} as years like the others. Such a mark may mean an estimate or forecast.")
    return frame.rename(columns=marked)


def _without_oecd_headings(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The OECD's workbooks indent "· Brazil" below "Non-OECD economies", and put "Measure: GDP" above a block."""
    indents = [name for name in frame.columns[:6] if _is_indented(frame[name]).any()]
    if not (indents or "Reference area" in frame) or frame.shape[1] < 3:
        return frame
    labels = frame.iloc[:, 0].astype(str)
    alone = frame.notna().sum(axis=1) == 1
    sections = labels[alone].str.extract(f"^{SECTION.pattern}$").dropna()
    frame = frame.assign(
        **{name: rows[1].reindex(frame.index).ffill() for name, rows in sections.groupby(0) if name not in frame}
    )
    headings = alone & frame.index.isin(sections.index)
    for name in indents:
        indented = _is_indented(frame[name])
        above = indented.shift(-1, fill_value=False) & ~indented
        headings |= above & ~frame.iloc[:, frame.columns.get_loc(name) + 1 :].map(_is_figure).any(axis=1)
        frame[name] = frame[name].map(lambda label: re.sub(_INDENT, "", str(label)), na_action="ignore")
    if headings.any():
        notes.append(f"Skipped the rows that only head a group of rows: {listed(list(frame.index[headings]))}.")
    return frame[~headings]


def _is_indented(column: pd.Series) -> pd.Series:
    labels = column.dropna().unique() if column.dtype.kind == "O" else []
    return column.isin([label for label in labels if isinstance(label, str) and re.match(_INDENT, label)])


def _is_figure(cell: object) -> bool:
    return bool(re.match(r"-?\d", str(cell)))
