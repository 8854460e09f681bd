"""Any text goes through each renderer unchanged, as an independent reader sees it."""

import io
import string

import docx
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import html as lxml

from pypstr.report.blocks import Caution, Exhibit, Heading, Number, Paragraph, Table
from pypstr.report.formats import html, latex, markdown, text, word
from tests.report.readers import cells, compiled, from_markdown, needs_latex, visible, widest

PIECES = [*string.punctuation, *"ab1é增", "<b>", "&amp;", "1.", "__", "**", "---", "<0.1"]
WORDS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=5).map("".join)
SENTENCES = st.lists(WORDS, min_size=1, max_size=60).map(" ".join)


@settings(max_examples=150)
@given(SENTENCES, WORDS)
@example("x" * 97 + " - item " + "y" * 92 + " 1. item " + "z" * 90 + " =====", "a|b")
def test_markdown_and_html_keep_text_as_text(sentence, name):
    blocks = [Paragraph(sentence), Table.of(["", "v"], [[name, Number("1")]])]
    for tree in (from_markdown(markdown.render(blocks)), lxml.fromstring(html.render(blocks))):
        assert visible(tree) == f"{sentence} v {name} 1"
        assert cells(tree)[1] == [name, "1"]


@given(st.lists(st.text(st.sampled_from([*"ab增 _\\<\n"]), max_size=150), min_size=2, max_size=12))
def test_tables_fit_and_keep_every_number(names):
    numbers = [f"{j}.5551" for j in range(len(names) - 1)]
    blocks = [Heading(names[0]), Caution(names[1]), Table.of(names, [[names[0], *map(Number, numbers)]])]
    for renderer in (text, markdown, latex):
        output = renderer.render(blocks)
        assert widest(output) <= 100
        assert all(number in output for number in numbers)


def test_text_columns_line_up_with_wide_characters():
    lines = text.render([Table.of(["", "Est"], [["增长", Number("1.5")], ["abc", Number("2.5")]])]).splitlines()
    assert len({widest(line) for line in lines}) == 1


def test_word_takes_control_characters():
    exhibit = Exhibit(Table.of(["", "v"], [["two\nlines\x1b", Number("-1", "**")]]), "", [])
    row = docx.Document(io.BytesIO(word.render(exhibit))).tables[0].rows[1]
    assert [cell.text for cell in row.cells] == ["two lines\\x1b", "−1**"]


@needs_latex
def test_latex_prints_every_sign_as_itself(tmp_path):
    names = [f"{sign}a{sign}{sign}b" for sign in string.punctuation]
    blocks = [Table.of(["", "v"], [[name, Number("1")] for name in [*names, "\\input{x}", "増ж😀ðγ"]])]
    printed, _ = compiled(latex.render(blocks), tmp_path, r"\usepackage[T1]{fontenc}")
    printed = printed.replace(" ", "")
    assert [name for name in [*names, "\\input{x}", "[U+5897][U+0436]"] if name not in printed] == []
