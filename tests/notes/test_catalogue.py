"""What a warning advises must exist, in Python and on the command line."""

import ast
import inspect
import re
from pathlib import Path

import pytest
from typer.main import get_command

import pypstr
from pypstr.alternatives.threshold_results import ThresholdModel
from pypstr.cli.app import app
from pypstr.notes.catalogue import topics

PACKAGE = Path(pypstr.__file__).parent
FLAG, KEYWORD, CALL = r"(?<![\w-])--[a-z][a-z-]*", r"\b(\w+)=(?!=)", r"\b([A-Za-z_]\w+)\("
# Functions of terms, not of the package.
OF_TERMS = {"lag"}
# The command line cannot bring these. Its table shows one fit, or that and a threshold model (same-model). It gives the
# effect of q only at chosen values, never by row (effect-in-tails). It passes vq as a name (unlabelled-values).
PYTHON_ONLY = {"same-model", "effect-in-tails", "unlabelled-values"}


def public_calls():
    modules = (pypstr, pypstr.diagnostics, pypstr.alternatives, pypstr.simulation, pypstr.timeseries)
    found = [(name, getattr(module, name)) for module in modules for name in module.__all__]
    found += [member for owner in (pypstr.PSTR, ThresholdModel) for member in inspect.getmembers(owner)]
    return [(name, one) for name, one in found if (inspect.isfunction(one) or one is pypstr.PSTR) and name[0] != "_"]


KINDS = [kind for kinds in topics().values() for kind in kinds]
CALLS = public_calls()
KEYWORDS = {keyword for _, one in CALLS for keyword in inspect.signature(one).parameters}
COMMANDS = get_command(app).commands
FLAGS = {
    name: {f for one in command.params for f in one.opts + one.secondary_opts} for name, command in COMMANDS.items()
}


def texts_in(*paths):
    """Every string but the docstrings: remedies are also put together outside the catalogue."""
    for path in paths:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        documentation = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        constants = (node for node in nodes if isinstance(node, ast.Constant) and id(node) not in documentation)
        yield from (node.value for node in constants if isinstance(node.value, str))


def named(pattern, texts):
    return {name for text in texts for name in re.findall(pattern, text)}


def test_every_flag_that_a_message_names_exists():
    files = [path for path in PACKAGE.rglob("*.py") if "formats" not in path.parts]
    of_cli = [path for path in files if path.parent.name in ("cli", "replication", "studies")]
    assert named(FLAG, texts_in(*{*files} - {*of_cli})) - FLAGS["fit"] == set()
    assert named(FLAG, texts_in(*of_cli)) - set().union(*FLAGS.values()) == {"--help", "--version"}


def test_every_keyword_and_call_that_a_warning_names_exists():
    files = [*PACKAGE.glob("notes/*.py"), *PACKAGE.glob("steps/checks/*.py"), PACKAGE / "companions/common/shocks.py"]
    texts, calls = list(texts_in(*files)), {name for name, _ in CALLS}
    assert named(KEYWORD, texts) - KEYWORDS == set()
    assert named(CALL, texts) - calls - OF_TERMS == set()
    assert named(r"pypstr\.\w+\.(\w+)", (kind.remedy for kind in KINDS)) - calls == set()


def has_python(template):
    text = re.sub(r"\{[^{}]*\}", "…", template)
    return re.search(
        rf"{KEYWORD}|{CALL}|{FLAG}|pypstr\.|\b[a-z]+_[a-z]+\b|\b(indep|tvars|iq|im|iB|iT|vq|par|vcov)\b", text
    )


def test_a_diagnosis_has_no_python():
    assert [kind.code for kind in KINDS if has_python(kind.diagnosis)] == []


def test_a_remedy_in_python_has_its_flag_too():
    in_python = [kind for kind in KINDS if has_python(kind.remedy) and kind.code not in PYTHON_ONLY]
    assert len(in_python) > 30
    assert [kind.remedy for kind in in_python if not re.search(FLAG, kind.remedy)] == []


def test_codes_are_well_formed():
    codes = {kind.code for kind in KINDS}
    assert all(re.fullmatch(r"[a-z]+(-[a-z]+)*", code) for code in codes)
    assert {"common-shocks", "lagged-dependent", "few-individuals", "one-individual", "weak-instruments"} <= codes
    assert codes >= PYTHON_ONLY | {code for kind in KINDS for code in kind.explains}


def test_only_the_catalogue_issues_warnings():
    issuing = [
        path
        for path in PACKAGE.rglob("*.py")
        if re.search(r"warnings\.warn\b|warnings import warn", path.read_text("utf-8"))
    ]
    assert issuing == [PACKAGE / "notes/kind.py"]


def test_each_warning_of_a_troubled_analysis_has_a_code_of_the_catalogue():
    data = pypstr.simulation.panel("baseline", N=5, T=12, seed=1)
    with pytest.warns(pypstr.PSTRWarning) as issued:
        m = pypstr.PSTR(data, "y", ["lag(y)", "x1"], ["x1", "x2"], "q", entity="unit", time="year")
        m.select(iB=19, seed=1).EstPSTR(iq="q").coefficients(at=1e6)
        pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", iT=12).LinTest().EstPSTR(iq="q").EvalTest()
    codes = {one.message.code for one in issued}
    assert len(codes) > 5
    assert codes <= {kind.code for kind in KINDS}
