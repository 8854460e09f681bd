"""LaTeX for the body of a document. It needs no package, and uses booktabs' rules if that is loaded."""

import re
from collections.abc import Iterable, Iterator

from pypstr.report.blocks import (
    Block,
    Caution,
    Exhibit,
    Facts,
    Heading,
    Note,
    Number,
    Paragraph,
    Row,
    Symbol,
    Table,
    plain,
    spans,
    typeset,
    with_text,
)
from pypstr.report.formats.characters import WIDTH, columns, printable, wrap
from pypstr.report.formats.latex_text import escape, fallbacks

_RULES = (
    r"\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}",
    r"\providecommand{\bottomrule}{\hline}\ifdefined\cmidrule\else\def\cmidrule(#1){\cline}\fi",
)
# A tabular cannot break across pages, and its cells do not wrap unless they are given a width.
_ROWS_A_PAGE, _LONG_LABEL, _LONG_TEXT = 36, 40, 16


def render(blocks: Iterable[Block]) -> str:
    body = "\n\n".join("\n".join(_lines(block)) for block in with_text(list(blocks), printable))
    return "\n".join([r"\begingroup", *_RULES, *fallbacks(body), body, r"\par\endgroup"])


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Heading(text, level):
            yield from _prose(text, f"\\{'sub' * (level - 1)}section*{{", "}")
        case Paragraph(text):
            yield from _prose(text, r"{\raggedright ", r"\par}\smallskip")
        case Note(text):
            yield from _small(text)
        case Caution(text):
            yield from _prose(text, r"{\raggedright\textbf{Warning:} ", r"\par}\smallskip")
        case Facts(pairs):
            for name, value in pairs:
                yield from _prose(f"{name}: {value}", r"{\raggedright ", r"\par}")
        case Table(header, parts):
            for pages in _pages(parts):
                yield r"\begin{flushleft}\small\setlength{\tabcolsep}{4pt}"
                yield from _tabular(Table(header, pages), "r")
                yield r"\end{flushleft}"
        case Exhibit():
            yield from _exhibit(block)


def _pages(parts: Iterable[Iterable[Row]]) -> Iterator[list[list[Row]]]:
    page: list[list[Row]] = []
    for part in parts:
        page.append([])
        for row in part:
            if sum(map(len, page)) == _ROWS_A_PAGE:
                yield page
                page = [[]]
            page[-1].append(row)
    yield page


def _exhibit(exhibit: Exhibit) -> Iterator[str]:
    yield r"\begin{table}[htbp]\centering\small\setlength{\tabcolsep}{9pt}"
    yield from _prose(exhibit.caption, r"\caption{", "}") if exhibit.caption or exhibit.label else ()
    yield from [rf"\label{{{exhibit.label}}}"] if exhibit.label else ()
    yield r"\smallskip\sbox0{%"
    *lines, last = _tabular(exhibit.table, "c")
    yield from [*lines, last + "}"]
    yield r"% A table wider than the text is scaled if graphicx is loaded."
    yield r"\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"
    yield r"\usebox0\par\smallskip"
    for note in exhibit.notes:
        yield from _small(note)
    yield r"\end{table}"


def _small(text: str) -> list[str]:
    return _prose(text, r"{\footnotesize\raggedright ", r"\par}")


def _prose(text: str, before: str, after: str) -> list[str]:
    """A line that ends inside a word ends with %, so that the break adds no space."""
    if columns(line := before + escape(text) + after) <= WIDTH - 4:
        return [line]
    lines = [line.rstrip() if line.endswith(" ") else f"{line}%" for line in wrap(text, WIDTH - 5, escape)]
    return [f"{before}%", *filter(None, lines), after or "{}"]


def _tabular(table: Table, align: str) -> Iterator[str]:
    yield rf"\begin{{tabular}}{{l*{{{len(table.header[0]) - 1}}}{{{align}}}}}"
    yield r"\toprule"
    for row in table.header:
        yield from _row(row, align)
        yield from (rf"\cmidrule(lr){{{start + 1}-{start + span}}}" for _, start, span in spans(row) if span > 1)
    for part in filter(None, table.parts):
        yield r"\midrule"
        for row in part:
            yield from _row(row, align)
    yield from (r"\bottomrule", r"\end{tabular}")


def _row(row: Row, align: str) -> list[str]:
    cells = [_cell(cell, start, span, align) for cell, start, span in spans(row)]
    line = " & ".join(cell[0] for cell in cells) + r" \\"
    if all(len(cell) == 1 for cell in cells) and columns(line) <= WIDTH:
        return [line]
    for cell in cells:
        cell[-1] += r" \\" if cell is cells[-1] else " &"
    return [line for cell in cells for line in cell]


def _cell(cell: str | Number | Symbol, start: int, span: int, align: str) -> list[str]:
    before, after = (rf"\multicolumn{{{span}}}{{c}}{{", "}") if span > 1 else ("", "")
    if isinstance(cell, Number):
        return [before + _number(cell) + after]
    longest = _LONG_TEXT * span if start else _LONG_LABEL
    if columns(plain(cell)) > longest:
        shape = r"\centering" if start and align == "c" else r"\raggedright"
        before, after = rf"{before}\parbox[t]{{{longest / 2:g}em}}{{{shape} ", r"\strut}" + after
    return _prose(typeset(cell)[0], before, after)


def _number(cell: Number) -> str:
    text = re.sub(r"e([-+]\d+)", lambda found: rf"\times10^{{{int(found[1])}}}", cell.text)
    text = (
        re.sub("NaN|inf", r"\\mathrm{\g<0>}", text)
        .replace(",", "{,}")
        .replace(" ", r"\ ")
        .replace("%", r"\%")
        .replace("<", "{<}")
    )
    return f"${text}$" + (rf"\rlap{{$^{{{cell.stars}}}$}}" if cell.stars else "")
