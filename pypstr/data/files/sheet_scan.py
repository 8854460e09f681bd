"""What the workbook library does not tell, or tells too late: a sheet's range, unsaved formulas and ODS merges."""

import io
import re
import struct
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from pypstr.data.files.packed import limited

Cell = tuple[int, int]

_XLSX_CELL = re.compile(rb"<(?:\w+:)?c( [^>]*)?(?<!/)>(?=\s*<(?:\w+:)?(f|v|is)\b)|<(?:\w+:)?row\b([^>]*)>")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_SAVED = re.compile(rb"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v\b[^>/]*>([^<]*))?")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class Scan:
    """Rows and columns count from 0."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    unsaved: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def scan_sheets(data: bytes) -> dict[str, Scan]:
    """By sheet name, for .xlsx and .ods; by the part's name for .xlsb. An .xls sheet is too small to matter."""
    if not data.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(name: str) -> bytes:
        return limited(archive.open(parts[name.lower()]))

    if "content.xml" in parts:
        return _ods(part("content.xml"))
    if "xl/workbook.xml" not in parts:
        return {name: _xlsb(part(name)) for name in parts if re.fullmatch(r"xl/worksheets/[^/]*\.bin", name)}
    links = ElementTree.fromstring(part("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/") for link in links}
    book, scans = part("xl/workbook.xml"), {}
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
        if target.lower() in parts:
            scans[sheet.get("name", "")] = _xlsx(part(target), b"fullCalcOnLoad" in book)
    return scans


def _xlsx(sheet: bytes, never_calculated: bool) -> Scan:
    """The declared dimension is not used: it counts empty cells that have a format, and some programs omit it."""
    scan, row, column = Scan(), -1, -1
    numbers: dict[bytes, int] = {}
    formulas: dict[Cell, bytes | None] = {}
    for found in _XLSX_CELL.finditer(sheet):
        cell, first, row_tag = found.groups()
        place = _REFERENCE.search(cell or row_tag or b"")
        if first is None:
            row, column = int(place[2]) - 1 if place else row + 1, -1
            continue
        if place and place[1] not in numbers:
            numbers[place[1]] = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(place[1]))) - 1
        row, column = (int(place[2]) - 1, numbers[place[1]]) if place else (row, column + 1)
        scan.rows, scan.columns, scan.filled = max(scan.rows, row + 1), max(scan.columns, column + 1), scan.filled + 1
        if first == b"f" and b't="str"' not in (cell or b"") and (saved := _SAVED.match(sheet, found.end())):
            formulas[row, column] = saved[1]
    # A program that cannot calculate writes nothing, or else 0 for every formula.
    zeros = never_calculated and set(formulas.values()) == {b"0"}
    scan.unsaved = [cell for cell, value in formulas.items() if zeros or not value]
    return scan


def _xlsb(sheet: bytes) -> Scan:
    """The range is in the record BrtWsDim, and a cell's record takes at least ten bytes."""
    found = re.search(rb"(?s)\x94\x01\x10(.{16})", sheet[:1000])
    _, last_row, _, last_column = struct.unpack("<4I", found[1]) if found else (0, 0, 0, 0)
    return Scan(last_row + 1, last_column + 1, len(sheet) // 10)


def _ods(content: bytes) -> dict[str, Scan]:
    scans, scan, row = {}, Scan(), 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == _TABLE + "table-row":
            _ods_row(element, row, scan)
            row += _count(element, "rows-repeated")
            element.clear()
        elif element.tag == _TABLE + "table":
            scans[element.get(_TABLE + "name", "")], scan, row = scan, Scan(), 0
    return scans


def _ods_row(element: ElementTree.Element, row: int, scan: Scan) -> None:
    column, height = 0, _count(element, "rows-repeated")
    for cell in element:
        width = _count(cell, "columns-repeated")
        if _VALUE_TYPE in cell.attrib or _TABLE + "formula" in cell.attrib:
            # Repeats count once, or one tag could stand for a full sheet.
            scan.rows, scan.columns, scan.filled = row + height, max(scan.columns, column + width), scan.filled + 1
            if _VALUE_TYPE not in cell.attrib and not len(cell):
                scan.unsaved.append((row, column))
            if (down := _count(cell, "rows-spanned")) > 1:
                scan.merged.append(((row, column), (row + down - 1, column + _count(cell, "columns-spanned") - 1)))
        column += width


def _count(element: ElementTree.Element, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))
