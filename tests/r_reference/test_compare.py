"""The cross-check can fail: it notices each kind of difference, and excuses only what moves in R itself."""

import numpy as np
import pandas as pd
import pytest

from r_reference.case import Case, Step
from r_reference.compare import Verdict, compare
from r_reference.reference import references

AGREES, NOISE, WITHHELD, DISAGREES = Verdict


def verdicts(ours, theirs, *nudged, call="LinTest", **arguments):
    def run(values):
        return [values if isinstance(values, str) else {path: np.array(v, ndmin=1) for path, v in values.items()}]

    case = Case("made-up", pd.DataFrame({"y": range(20)}), (Step(call, arguments),))
    return [item.verdict for item in compare(case, run(ours), references(run(theirs), [*map(run, nudged)]))]


@pytest.mark.parametrize(
    ("path", "ours", "theirs"),
    [
        ("s2", 1 + 2e-8, 1.0),
        ("s2", np.nan, 1.0),
        ("s2", 1.0, np.nan),
        ("est", [1e6, 1.1e-9], [1e6, 1e-9]),
        ("cov", [[1e6, 0], [0, 1.1e-9]], [[1e6, 0], [0, 1e-9]]),
        ("mQ", [1.0, 2.0], [[1.0], [2.0]]),
        ("est/labels", ["x_0", "x_1"], ["x_1", "x_0"]),
        ("convergence", 1.0, 0.0),
    ],
)
def test_a_difference_is_a_disagreement(path, ours, theirs):
    assert verdicts({path: ours}, {path: theirs}, {path: theirs}) == [DISAGREES]
    assert verdicts({path: theirs}, {path: theirs}, {path: theirs}) == [AGREES]


@pytest.mark.parametrize("ours", ["an error", {}])
def test_no_answer_is_a_disagreement(ours):
    assert verdicts(ours, {"s2": 1.0}) == [DISAGREES]


@pytest.mark.parametrize(("ours", "verdict"), [(1 + 9e-7, AGREES), (1 + 2e-6, DISAGREES)])
def test_the_tolerance_is_a_thousand_times_rs_own_movement(ours, verdict):
    assert verdicts({"s2": ours}, {"s2": 1.0}, {"s2": 1 + 1e-9}) == [verdict]


def test_noise_covers_a_statistic_and_its_p_value_but_not_their_neighbours():
    theirs = {"tv/1/LM2_X": 900.0, "tv/1/PV2_X": 0.0, "tv/1/LM1_X": 5.0}
    ours = dict.fromkeys(theirs, np.nan)
    assert verdicts(ours, theirs, theirs | {"tv/1/LM2_X": 700.0}, call="EvalTest") == [NOISE, NOISE, DISAGREES]


@pytest.mark.parametrize(("periods", "verdict"), [(20, WITHHELD), (10, DISAGREES)])
def test_only_the_cluster_bootstrap_of_one_series_may_be_withheld(periods, verdict):
    theirs = {"wcb_tv/1/LM": 5.0, "wcb_tv/1/WB_PV": 0.5, "wcb_tv/1/WCB_PV": 1.0}
    assert verdicts(dict.fromkeys(theirs, np.nan), theirs, iT=periods) == [DISAGREES, DISAGREES, verdict]
