"""A journal table as a Word document: a real table, with horizontal rules only."""

import io
from typing import Any

from pypstr.report.blocks import Exhibit, Row, spans, typeset, with_text
from pypstr.report.formats.characters import printable

# With more columns than this the page is turned on its side.
_UPRIGHT_COLUMNS = 6
# In eighths of a point.
_THICK, _THIN = 10, 4


def render(exhibit: Exhibit) -> bytes:
    from docx import Document
    from docx.enum.section import WD_ORIENT
    from docx.shared import Inches, Pt

    exhibit, document = with_text(exhibit, printable), Document()
    document.core_properties.author = document.core_properties.comments = ""
    style, page = document.styles["Normal"], document.sections[0]
    style.font.name, style.font.size = "Times New Roman", Pt(10)
    style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(1), 1
    style.paragraph_format.space_before = Pt(1)
    page.left_margin = page.right_margin = Inches(1)
    if len(exhibit.table.header[0]) > _UPRIGHT_COLUMNS:
        page.orientation, page.page_width, page.page_height = WD_ORIENT.LANDSCAPE, page.page_height, page.page_width
    if exhibit.caption:
        document.add_paragraph().add_run(exhibit.caption).bold = True
    _add_table(document, exhibit)
    for note in exhibit.notes:
        document.add_paragraph().add_run(note).font.size = Pt(8.5)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _add_table(document: Any, exhibit: Exhibit) -> None:
    from docx.oxml import OxmlElement

    header = exhibit.table.header
    table = document.add_table(0, len(header[0]))
    # The labels get as much room as three other columns, or two if that would squeeze those.
    weight = 2 if len(header[0]) >= _UPRIGHT_COLUMNS else 3
    share = sum(column.width for column in table.columns) // (len(header[0]) + weight - 1)
    for number, column in enumerate(table.columns):
        column.width = share if number else weight * share
    for part in filter(None, (header, *exhibit.table.parts)):
        for number, row in enumerate(part):
            added = _add_row(table, row)
            if number == 0:
                _rule(added, "top", _THICK if part is header else _THIN)
            if part is header:
                added._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    _rule(table.rows[-1], "bottom", _THICK)


def _add_row(table: Any, row: Row) -> Any:
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    added = table.add_row()
    cells = added.cells
    for cell, start, span in spans(row):
        paragraph = (cells[start].merge(cells[start + span - 1]) if span > 1 else cells[start]).paragraphs[0]
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if start else WD_ALIGN_PARAGRAPH.LEFT
        text, stars = typeset(cell)
        paragraph.add_run(text)
        if stars:
            paragraph.add_run(stars).font.superscript = True
    return added


def _rule(row: Any, side: str, size: int) -> None:
    """python-docx has no call for borders."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    for cell in row._tr.tc_lst:
        borders = OxmlElement("w:tcBorders")
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): str(size)}))
        cell.get_or_add_tcPr().append(borders)
