"""A report warns exactly when its calls do not repeat its bootstrap p-values."""

import pytest

import pypstr
from tests.panels import corrected, make_panel

DATA = make_panel().assign(y=lambda rows: rows["q2"])


@pytest.mark.parametrize("other_draws", ["never", "first", "between", "last", "with its own seed"])
def test_the_report_says_when_its_calls_do_not_repeat(other_draws, tmp_path):
    def other(when, **seed):
        if when == other_draws:
            corrected(DATA).WCB_LinTest(19, **seed)

    pypstr.set_seed(1)
    other("first")
    model = corrected(DATA, tvars="q").WCB_LinTest(19)
    other("between")
    other("with its own seed", seed=2)
    model.WCB_LinTest(499)
    other("last")
    again = {"pypstr": pypstr, "data": DATA}
    exec("\n".join(model.to_dict()["calls"]), again)
    repeats = again["m"].wcb_test["q"].equals(model.wcb_test["q"])
    assert repeats == (other_draws not in ("first", "between"))
    assert ("do not repeat" in model.report(tmp_path / "report.html").read_text("utf-8")) != repeats
