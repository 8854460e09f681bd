"""Habits from other packages, the limits, and a fuzz run: a result or a PSTRError, nothing else."""

import random
from contextlib import suppress

import numpy as np
import pytest

import pypstr
from pypstr import PSTR, PSTRError, PSTRWarning
from pypstr.post.restrictions import restrictions
from tests.panels import corrected, make_panel

FRAME = make_panel(6).assign(region=lambda rows: np.where(rows["unit"] > 2, "a", "b"), L=1.0)
KEYS = {"entity": "unit", "time": "year"}


def model(formula, tvars="q", frame=FRAME):
    return PSTR.from_formula(formula, frame, tvars, **KEYS)


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("y ~ x1 | unit + year", "not fixed effects"),
        ("y ~ x1 | year", "not fixed effects"),
        ("y ~ x1 | C(year)", "not fixed effects"),
        ("y ~ x1 | region", "not fixed effects"),
        ("y ~ x1 | unit^year", "not fixed effects"),
        ("y ~ x1 | unit | x2 ~ q2", "instruments="),
        ("y ~ x1 + [x2 ~ q2]", "instruments="),
        ("y ~ 1 + x1 + EntityEffects", "linearmodels"),
        ("y ~ x1 + TimeEffects", "time_effects=True"),
        ("y ~ L.x1", r"lag\(x\)"),
        ("y ~ L2.x1", r"lag\(x\)"),
        ("D.y ~ x1", r"diff\(x\)"),
        ("y ~ l(x1, 1)", r"lag\(x\)"),
        ("y ~ lag(x1, 1:2)", "one term for each"),
        ("y ~ x1(-1)", r"lag\(x\)"),
        ("y ~ x1.shift(1)", "into the next one's"),
        ("y ~ np.cumsum(x1)", "into the next one's"),
        ("y ~ x1 + i.year", r"C\(g\)"),
        ("y ~ x1 + factor(year)", r"C\(g\)"),
        ("y ~ c.x1#c.x2", "a:b"),
        ("y ~ x1 + x1^2", r"I\(x\*\*2\)"),
        ("y ~ x1 + log(q)**2", r"I\(x\*\*2\)"),
        ("y ~ x1 + x1*x1", r"I\(x\*\*2\)"),
        ("y ~ I(x1^2)", r"I\(x\*\*2\)"),
        ("y ~ ln(q)", r"log\(x\)"),
        ("y - lag(y) ~ x1", r"I\(y - lag\(y\)\)"),
        ("(y - x2) ~ x1", r"I\(y - x2\)"),
        ("y ~ .", "List the terms"),
        ("y ~ lag(x1, 10000000000000000000000)", "limit"),
        ("y ~ I(" + "+".join(["x1"] * 300) + ")", "limit"),
        ("y ~ " + "log(" * 300 + "x1" + ")" * 300, "limit"),
        ("y ~ " + " + ".join(["x1"] * 20_000), "limit"),
        ("y ~ (x1 + x2 + q + q2)**19", "limit"),
        ("y ~ C(x1):C(x2):C(q)", "limit"),
        ("y ~ poly(x1, 10**6)", "limit"),
        ("y ~ I(x1 * 9**9**9)", "too large"),
    ],
    ids=lambda text: text[:24],
)
def test_a_formula_is_refused_with_advice(formula, advice):
    with pytest.raises(PSTRError, match=advice):
        model(formula)


@pytest.mark.parametrize(
    ("indep", "advice"),
    [
        ("L.x1", r"lag\(x\)"),
        ("i.year", r"C\(g\)"),
        ("x1^2", r"I\(x\*\*2\)"),
        ("x1#x2", "a:b"),
        ("x1 + x2", "as a list"),
        ("x1, x2", "as a list"),
        ("y ~ x1", "from_formula"),
        ("log(xx1)", "Did you mean 'x1'"),
    ],
)
def test_a_listed_term_is_refused_with_advice(indep, advice):
    with pytest.raises(PSTRError, match=advice):
        PSTR(FRAME, "y", indep, tvars="q", **KEYS)


def test_the_bar_with_rows_by_position_and_a_trend_that_switches():
    with pytest.raises(PSTRError, match="not fixed effects"):
        PSTR.from_formula("y ~ x1 | unit", FRAME, "q", iT=FRAME["year"].nunique())
    assert model("y ~ x1 + year | year").LinTest().test["q"][1].df1 == 1


@pytest.mark.parametrize(("formula", "code"), [("y ~ x1/q", "nested-not-divided"), ("y ~ x1 - x2", "nothing-removed")])
def test_an_operator_that_is_no_arithmetic_warns(formula, code):
    with pytest.warns(PSTRWarning) as issued:
        model(formula)
    assert code in [one.message.code for one in issued]
    assert not [note for note in model("y ~ x1*x2 - x2:x1 - 1").warnings if "minus" in note]


def test_a_table_of_one_object_twice_warns():
    one = corrected(make_panel())
    with pytest.warns(PSTRWarning, match="clone"):
        pypstr.table([pypstr.EstPSTR(one), pypstr.EstPSTR(one, iq="q")])


def scrambled(pieces, starts, count):
    """Valid texts with a few pieces put in, taken out or swapped."""
    rng = random.Random(0)
    for _ in range(count):
        text = rng.choice(starts).split()
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.randint(0, 1)] = rng.choices(pieces, k=rng.randint(0, 2))
        yield rng.choice(["", " "]).join(text)


SIGNS = [
    *"()[]{}+-*/:^~|,.`'\"=<>%@#\\!&;_\n\0é",
    "**",
    "==",
    "0",
    "1",
    "2",
    "-1",
    "1e400",
    "1j",
    "9" * 400,
    "None",
    "...",
]
WORDS = ["x1", "q", "y", "unit", "region", "lag(", "diff(", "log(", "C(", "I(", "poly(", "bs(", "np", "np.", "k=", "in"]
WORDS += ["if", "lambda", ".mean()", ".T", "not", "[]", "()", "exit(", "_pypstr_ff_"]
STARTS = [
    "lag( x1 , 2 )",
    "I( x1 * ( q > 3 ) )",
    "C( region ) : x1",
    "x1 - x1 .mean()",
    "poly( q , 2 )",
    "diff( log( q ) )",
]
FUZZED = 200


def test_fuzzed_terms():
    read = 0
    for text in scrambled(SIGNS + WORDS, STARTS, FUZZED):
        with suppress(PSTRError):
            read += bool(model(f"y ~ x2 + {text}"))
        with suppress(PSTRError):
            read += bool(PSTR(FRAME, "y", ["x2", text], tvars=text, **KEYS))
    assert read > 20


def test_fuzzed_formulas():
    read = 0
    for text in scrambled(SIGNS + WORDS, ["y ~ x1 + x2 | x1", "log( q ) ~ ( x1 + x2 ) ** 2 - 1"], FUZZED):
        with suppress(PSTRError):
            read += bool(model(text))
    assert read > 10


def test_fuzzed_restrictions():
    labels, read = ["x1_0", "lag(x, 2)_1", "gamma", "c_1"], 0
    starts = ["x1_0 + 2 * gamma = 1 , c_1 = 0", "( lag(x,2)_1 - x1_0 ) / 2 = c_1 = 0"]
    pieces = [*SIGNS, *labels, "_p0", "True", "1e99", "1e-320", "-" * 3000, "(" * 300, "+c_1" * 2000]
    for text in scrambled(pieces, starts, 5 * FUZZED):
        with suppress(PSTRError):
            weights, target = restrictions(labels, text, None)
            assert np.isfinite(weights).all() and weights.shape == (len(target), len(labels))
            read += 1
    assert read > 50


@pytest.mark.parametrize("label", ["R&D, %_0", "a=b_1", "_p1", "C(g)[T.a b]_0", "x1_0 x_0"])
def test_any_label_works_in_a_restriction(label):
    weights, target = restrictions(["x1_0", label], f"2*{label} - x1_0 = 3", None)
    assert (weights.tolist(), target.tolist()) == ([[-1, 2]], [3])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("y ~ x1 | region", "not a fixed effect"),
        ("y ~ x1 + x2 | x1 + q2", "not an instrument"),
        ("y ~ x1 + x2 | x1 + region", None),
        ("y ~ x1 | x1 + x2", None),
        ("y ~ x1 | x2", None),
    ],
)
def test_a_bar_that_reads_like_another_packages_warns(formula, words):
    notes = model(formula, frame=FRAME.assign(region=FRAME["unit"] % 4)).warnings
    assert [words in note for note in notes if note.code == "after-the-bar"] == [True] * bool(words)
