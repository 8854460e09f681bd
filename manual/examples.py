"""Run a page's examples in an empty folder, and put what they show below them.

Every `python` block runs, and every `pypstr` command of an `sh` block outside docs/evidence/, where commands take
minutes. A `text` block straight after an example is an excerpt of its output: it is checked, and stands in for it.
"""

import ast
import contextlib
import html
import io
import os
import re
import shlex
import tempfile
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

import pypstr
from pypstr import cli

EXAMPLE = re.compile(
    r"^```(?P<language>python|sh)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<excerpt>.*?)^```\n)?", re.MULTILINE | re.DOTALL
)


@dataclass
class Shown:
    text: str = ""
    warnings: list[str] = field(default_factory=list)
    figure: Figure | None = None


def with_output(page: Path, pictures: Path | None) -> str:
    """The page's text with its examples' output. Figures are saved in the folder `pictures`, if there is one."""
    names: dict[str, Any] = {}

    def run(example: re.Match[str]) -> str:
        line = example.string.count("\n", 0, example.start()) + 1
        if example["language"] == "python":
            shown = _python("\n" * line + example["code"], page, names)
        else:
            shown = _shell("" if page.parent.name == "evidence" else example["code"])
        if example["excerpt"]:
            _check(example["excerpt"], shown.text, f"{page.name}, line {line}")
            shown.text = ""
        markdown = example[0] + _as_markdown(shown)
        if shown.figure is not None and pictures is not None:
            name = f"{page.stem}-{line}.png"
            shown.figure.savefig(pictures / name, dpi=110)
            markdown += f"\n![The figure that this example draws]({name})\n"
        plt.close("all")
        return markdown

    text = page.read_text("utf-8")
    if data := os.environ.get("PYPSTR_DATA"):  # it may be relative to the folder that we leave
        os.environ["PYPSTR_DATA"] = os.path.abspath(data)
    try:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            return EXAMPLE.sub(run, text)
    finally:
        pypstr.set_seed(None)


def _python(code: str, page: Path, names: dict[str, Any]) -> Shown:
    """As in a notebook the last value is shown, but not the model that a step returns for chaining."""
    module, printed, value = ast.parse(code), io.StringIO(), None
    last = module.body.pop() if isinstance(module.body[-1], ast.Expr) else None
    wide = pd.option_context("display.width", 100, "display.max_columns", 20, "display.precision", 4)
    with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stdout(printed), wide:
        warnings.simplefilter("always", pypstr.PSTRWarning)
        warnings.simplefilter("error", RuntimeWarning)
        exec(compile(module, page, "exec"), names)
        if isinstance(last, ast.Expr):
            value = eval(compile(ast.Expression(last.value), page, "eval"), names)
            chained = isinstance(value, pypstr.PSTR) and isinstance(last.value, ast.Call)
            if not (value is None or chained or isinstance(value, Figure | bytes | Path)):
                print(value)
    text = printed.getvalue()
    notes = dict.fromkeys(str(one.message) for one in caught if one.category is pypstr.PSTRWarning)
    unsaid = [note for note in notes if _squeezed(note) not in _squeezed(text)]
    return Shown(text, unsaid, value if isinstance(value, Figure) else None)


def _shell(code: str) -> Shown:
    """What the last of the block's `pypstr` commands prints. They run in this process, which saves an import each."""
    text = ""
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("pypstr "):
            printed, messages = io.StringIO(), io.StringIO()
            try:
                with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(messages):
                    cli.main(shlex.split(line, comments=True)[1:])
            except SystemExit as end:
                if end.code:
                    raise RuntimeError(f"{line} failed:\n{messages.getvalue()}") from None
            text = printed.getvalue()
    return Shown(text)


def _squeezed(text: str) -> str:
    return " ".join(text.split())


def _check(excerpt: str, output: str, where: str) -> None:
    lines = {_squeezed(line) for line in output.splitlines()} | {"..."}
    if stale := [line for line in excerpt.splitlines() if line.strip() and _squeezed(line) not in lines]:
        raise AssertionError(f"{where}: the example no longer prints {stale[0]!r}. It prints:\n{output}")


def _as_markdown(shown: Shown) -> str:
    notes = "".join(f'\n<p class="warned"><b>Warning.</b> {html.escape(note)}</p>\n' for note in shown.warnings)
    text = shown.text.strip("\n")
    return notes + (f"\n````{{.text .output .no-copy}}\n{text}\n````\n" if text else "")
