"""What other programs read in our output."""

import shutil
import subprocess
import unicodedata

import pytest
from lxml import html
from markdown_it import MarkdownIt

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext"
)


def widest(text):
    return max(sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line) for line in text.splitlines())


def from_markdown(text):
    return html.fromstring(f"<div>{MarkdownIt().enable(['table', 'strikethrough']).render(text)}</div>")


def visible(tree):
    return " ".join(" ".join(tree.xpath("//text()[not(parent::style)]")).split())


def cells(tree):
    return [[cell.text_content().strip() for cell in row] for row in tree.iter("tr")]


def compiled(body, folder, preamble=""):
    """The text of the PDF, and the log."""
    source = f"\\documentclass{{article}}{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n"
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    text = subprocess.run(["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder, capture_output=True, check=True)
    return text.stdout.decode(), run.stdout
