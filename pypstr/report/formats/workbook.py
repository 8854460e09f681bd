"""A journal table as an Excel workbook. Every cell is the text that the table prints, so none is ever a formula."""

import io
from typing import Any

from pypstr.report.blocks import Exhibit, Row, plain, spans, typeset, with_text
from pypstr.report.formats.characters import columns, printable, wrap

# No workbook of data is likely to start with this sheet, so none is overwritten for an earlier table.
_SHEET = "pypstr table"
_LINE_HEIGHT, _WIDEST = 15, 70


def render(exhibit: Exhibit) -> bytes:
    import xlsxwriter

    exhibit, buffer = with_text(exhibit, printable), io.BytesIO()
    parts = [exhibit.table.header, *exhibit.table.parts]
    widths = [
        min(max(10, *(columns(plain(cell)) for cell in column)) + 2, _WIDEST)
        for column in zip(*(row for part in parts for row in part), strict=True)
    ]
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet, line = book.add_worksheet(_SHEET), 0
        for number, width in enumerate(widths):
            sheet.set_column(number, number, width)

        def prose(text: str, **look: Any) -> None:
            _write(book, sheet, line, [text, *[None] * (len(widths) - 1)], text_wrap=True, valign="top", **look)
            sheet.set_row(line, _LINE_HEIGHT * len(wrap(text, sum(widths))))

        if exhibit.caption:
            prose(exhibit.caption, bold=True)
            line += 1
        for part in parts:
            for number, row in enumerate(part):
                last = part is parts[-1] and number == len(part) - 1
                _write(book, sheet, line, row, top=int(number == 0), bottom=int(last))
                line += 1
        sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{line}"})
        for note in exhibit.notes:
            prose(note, font_size=9)
            line += 1
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
    return buffer.getvalue()


def _write(book: Any, sheet: Any, line: int, row: Row, **look: Any) -> None:
    for cell, start, span in spans(row):
        style = book.add_format({"align": "center" if start else "left", "num_format": "@", **look})
        if span > 1:
            sheet.merge_range(line, start, line, start + span - 1, "", style)
        # A true minus sign would keep a reader's program from taking the text as a number.
        text = plain(cell) if start else typeset(cell)[0]
        if text:
            sheet.write_string(line, start, text, style)
        else:
            sheet.write_blank(line, start, None, style)
