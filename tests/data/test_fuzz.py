"""Any text gives a result or a PSTRError, and no other library's warning. PYPSTR_FUZZ sets the number of cases."""

import os
import random
from collections import Counter

import pandas as pd
import pytest

from pypstr import PSTRError, read_panel
from pypstr.data.periods import calendar_positions

pytestmark = pytest.mark.filterwarnings("error", "ignore::pypstr.PSTRWarning")

CASES = int(os.environ.get("PYPSTR_FUZZ", 120))
TABLES = [
    "id,t,y,x\nA,2001,1.5,2\nA,2002,-2.5,3\nB,2001,NA,4\nB,2002,3.5,5\n",
    'Title\n\nid;t;y\n1;31/03/2001;"1.234,5"\n1;30/06/2001;..\n2;31/03/2001;7,5 p\nSource: me\n',
    "item,id\\t\t2001\t2002\ny,A\t1.5 p\t:\nx,A\t2\t3\ny,B\t: c\t4\n",
    "id,t,item,OBS_VALUE\nA,2001Q1,y,1\nA,2001Q1,x,2\nA,2001Q2,y,3\nA,2001Q2,x,4\n",
    "t y_A y_B x_A x_B\n2001 1 2 3 4\n2002 5 6 7 8\n",
]
PIECES = [
    *",;\t| \"'\n\r.-:%()\\/_0159ex",
    "\r\n",
    '""',
    "\0",
    "\ufeff",
    "\x85",
    "\x0c",
    "é",
    "²",
    "٣",
    "９",
    "−",
    "1e999",
]
PIECES += ["9" * 25, "9" * 5000, "inf", "nan", "True", "id", "t", "2001", "sep=", "--", " p", "00:00", "\xa0"]
OPTIONS = {
    "entity": ["id"],
    "time": ["t"],
    "reshape": [True],
    "separator": [",", ";", "space", "tab", ".", "\\", "1", "\0"],
    "decimal": [".", ","],
    "encoding": ["utf-16", "cp1252", "idna", "hex"],
    "header_row": [1, 2, 9],
    "names": [["id", "t", "y"]],
    "missing": ["-", 5, "1e999"],
    "pad_rows": [True],
    "day_first": [True, False],
    "variable": ["item", "id", "y"],
    "value": ["y", "t"],
    "keep": [{"id": "A"}],
    "drop_aggregates": [True],
}
PERIODS = ["2001", "2001Q1", "2001-03", "1960-64", "Mar-01", "31/03/2001", "01/02/03", "2001-03-31 10:00", "2001.12"]
PERIODS += [
    "2001-W05",
    "wave 3",
    "20010331",
    "122001",
    "99",
    "2001年3月",
    "31mar2001",
    "0001-01-01",
    "2001-03-31T00:00+01:00",
]


def mutated(text, draw):
    for _ in range(draw.randrange(4)):
        at = draw.randrange(len(text) + 1)
        text = text[:at] + draw.choice(["", *PIECES]) + text[at + draw.choice([0, 0, 1, 1, 3, 12]) :]
    return text


def table_case(seed):
    draw = random.Random(seed)
    lines = mutated(draw.choice(TABLES), draw).splitlines(keepends=True)
    if draw.random() < 0.03:  # Long enough for pandas to convert the numbers.
        lines[2:2] = lines[1:2] * (600 if len("".join(lines)) < 1000 else 1)
    chances = dict.fromkeys(("entity", "time", "reshape"), 0.5)
    options = {name: draw.choice(values) for name, values in OPTIONS.items() if draw.random() < chances.get(name, 0.06)}
    return "".join(lines).encode(draw.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), "replace"), options


def period_case(seed):
    draw = random.Random(seed)
    if draw.random() < 0.2:
        scale = draw.choice([1, 100, 1e4, 1e7, 2.0**63, 1e308, 1e-320])
        return [draw.choice([int, float])(draw.uniform(-1, 1) * scale) for _ in range(draw.randrange(1, 5))]
    form = draw.choice(PERIODS)
    return [mutated(form, draw) if draw.random() < 0.3 else form.replace("1", draw.choice("0129")) for _ in range(3)]


def test_delimited_text(tmp_path):
    outcomes = Counter()
    for seed in range(CASES):
        content, options = table_case(seed)
        (tmp_path / "a.csv").write_bytes(content)
        try:
            frame = read_panel(tmp_path / "a.csv", **options)
        except PSTRError:
            outcomes["refused"] += 1
        else:
            assert frame.size and frame.columns.is_unique, seed
            outcomes["read"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > CASES / 5


def test_periods():
    outcomes = Counter()
    for seed in range(2 * CASES):
        values = period_case(seed)
        try:
            positions = calendar_positions(pd.Series(values), "t").tolist()
        except PSTRError:
            outcomes["refused"] += 1
        else:
            assert min(positions) >= -1, seed
            assert calendar_positions(pd.Series(values[::-1]), "t").tolist() == positions[::-1], seed
            outcomes["read"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > CASES / 5
