"""The lesson's notebook is its page, cell by cell."""

import json
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
CELLS = json.loads((DOCS / "lesson.ipynb").read_text(encoding="utf-8"))["cells"]


def test_the_notebook_says_what_the_page_says():
    def as_markdown(cell):
        source = "".join(cell["source"])
        return f"```python\n{source}\n```" if cell["cell_type"] == "code" else source

    page = (DOCS / "lesson.md").read_text(encoding="utf-8")
    stale = "run: jupytext --to ipynb --update docs/lesson.md"
    assert "\n\n".join(map(as_markdown, CELLS)) + "\n" == page, stale


def test_the_notebook_stores_no_output():
    """Output would hold rows of Hansen99, which is not ours to ship."""
    assert not any(cell.get("outputs") for cell in CELLS)
