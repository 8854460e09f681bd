"""The manual's examples run, and its API page names all that is public."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import pypstr

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if EXAMPLE.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, request, tmp_path, monkeypatch):
    examples, names = EXAMPLE.findall(page.read_text("utf-8")), {}
    if any("load_hansen99" in code or "load_sunspot" in code for code in examples):
        monkeypatch.setenv("PYPSTR_DATA", str(request.getfixturevalue("data_dir").resolve()))
    monkeypatch.chdir(tmp_path)
    try:
        for number, code in enumerate(examples, 1):
            exec(compile(code, f"{page.name}, example {number}", "exec"), names)
    finally:
        plt.close("all")


def test_api_page_names_all_that_is_public():
    words = set(re.findall(r"\w+", (ROOT / "docs/api.md").read_text("utf-8")))
    modules = (pypstr, pypstr.simulation, pypstr.diagnostics, pypstr.alternatives, pypstr.timeseries)
    public = {name for module in modules for name in module.__all__} | set(dir(pypstr.PSTR))
    assert {name for name in public if not name.startswith("_")} - words == set()
