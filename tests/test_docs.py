"""The manual's examples run, and all that is public is documented."""

import doctest
import inspect
import re
import tomllib

import matplotlib.pyplot as plt
import pytest

import pypstr
from manual import DOCS, ROOT, catalogue, examples, public, reference

PAGES = [page for page in (ROOT / "README.md", *sorted(DOCS.rglob("*.md"))) if "```" in page.read_text("utf-8")]
PUBLIC = dict(public.everything())
CALLS = {name: one for name, one in PUBLIC.items() if not isinstance(one, property)}


def require_data(text, request, monkeypatch):
    if re.search(r"load_hansen99\(|load_sunspot\(|pypstr replicate ", text):
        monkeypatch.setenv("PYPSTR_DATA", str(request.getfixturevalue("data_dir").resolve()))


@pytest.mark.pages
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run(page, request, monkeypatch):
    require_data(page.read_text("utf-8"), request, monkeypatch)
    assert examples.with_output(page, None)


def shown(tmp_path, text):
    page = tmp_path / "page.md"
    page.write_text(text, "utf-8")
    return examples.with_output(page, tmp_path)


def test_a_page_shows_what_its_examples_print_warn_of_and_draw(tmp_path):
    code = "import warnings, pypstr\nwarnings.warn('a <b>', pypstr.PSTRWarning)\nprint(6 * 7)\n'x' * 3"
    text = shown(tmp_path, f"```python\n{code}\n```\n\n```python\nimport matplotlib.pyplot as p\np.figure()\n```\n")
    assert "\n42\nxxx\n" in text and "a &lt;b&gt;" in text
    assert (tmp_path / re.search(r"\((.*\.png)\)", text)[1]).stat().st_size


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```python\n1 / 0\n```\n", ZeroDivisionError),
        ("```python\nprint(1)\n```\n\n```text\n2\n```\n", AssertionError),
        ("```sh\npypstr fit \\\n  --no-such-flag\n```\n", RuntimeError),
    ],
)
def test_a_broken_example_or_a_stale_excerpt_fails(text, error, tmp_path):
    with pytest.raises(error):
        shown(tmp_path, text)


def test_the_sites_menu_lists_every_page():
    menu = tomllib.loads((ROOT / "zensical.toml").read_text("utf-8"))["project"]["nav"]
    pages = [page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")]
    assert sorted(re.findall(r"[\w/-]+\.md", str(menu))) == sorted(pages)


def test_api_page_names_all_that_is_public():
    words = set(re.findall(r"\w+", (DOCS / "api.md").read_text("utf-8")))
    names = {name for module in public.MODULES for name in public.names(module)} | set(dir(pypstr.PSTR))
    assert {name for name in names if not name.startswith("_")} - words == set()


def test_every_public_name_says_what_it_is():
    assert [name for name, one in PUBLIC.items() if not public.sections(one)[""]] == []


@pytest.mark.parametrize("name", CALLS)
def test_a_docstring_has_every_argument_the_result_and_an_example(name):
    one, sections = CALLS[name], public.sections(CALLS[name])
    entries = public.entries(sections.get("Attributes" if public.is_result(one) else "Parameters", ""))
    described = {argument for names, _, description in entries if description for argument in names}
    taken = {argument.name for argument in public.arguments(one)}
    assert taken <= described if public.is_result(one) else taken == described
    assert inspect.isclass(one) or "Returns" in sections or inspect.signature(one).return_annotation in (None, "None")
    assert ">>>" in sections.get("Examples", "")
    assert not re.search(r"^\{\w+\}$", inspect.getdoc(one), re.MULTILINE), "a shared passage was not filled in"


@pytest.mark.parametrize("name", CALLS)
def test_a_docstrings_example_runs(name, request, tmp_path, monkeypatch):
    """Where it shows output, that is what it prints."""
    text = inspect.getdoc(CALLS[name])
    require_data(text, request, monkeypatch)
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, None)

    class Checker(doctest.OutputChecker):
        def check_output(self, want, got, optionflags):
            return not want or super().check_output(want, got, optionflags)

    failed, _ = doctest.DocTestRunner(Checker(), False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    plt.close("all")
    assert not failed


def test_the_reference_has_an_entry_for_every_public_name():
    markers = re.findall(r"generated: (\S+)", "".join(page.read_text("utf-8") for page in DOCS.glob("reference/*.md")))
    listed = set(re.findall(r"^(?:#+|\|) `(\w+)`", "\n".join(map(reference.page, markers)), re.MULTILINE))
    assert {name.rpartition(".")[2] for name in PUBLIC} - listed == set()


def test_the_table_of_warnings_has_every_code():
    source = "".join(file.read_text("utf-8") for file in (ROOT / "pypstr").rglob("*.py"))
    codes = set(re.findall(r'\bKind\(\s*"([\w-]+)"', source))
    assert "common-shocks" in codes
    assert codes - set(re.findall(r"^\| `([\w-]+)`", catalogue.tables(), re.MULTILINE)) == set()
