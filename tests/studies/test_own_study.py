import numpy as np
import pytest

from pypstr import PSTRError, PSTRWarning
from pypstr.simulation import Break, Design, Transition, paper_table, power, study


def test_the_f_test_has_its_level_under_a_design_of_ones_own():
    design = Design(beta=[1, -2, 0.5], error_sd=3, persistence=0.8, correlation=0)
    rate = power(design, N=30, T=20, test="LM1_F", order=2, alpha=0.1, replications=1500, workers=1)
    assert rate == pytest.approx(0.1, abs=3 * np.sqrt(0.09 / 1500))


def test_power_is_a_cell_of_the_study_and_of_the_papers_table():
    cells = study("m=2", N=20, T=5, replications=300).set_index(["errors", "order", "test"])["rejection"]
    table = paper_table(2, N=20, T=5, replications=300).query("design == 'm=2'")
    assert cells.xs("WCB", level="test").tolist() == table["rejection"].tolist()
    for test in ("WB", "LM2_F"):
        rate = power("m=2", N=20, T=5, test=test, order=2, heteroskedastic=True, replications=300)
        assert rate == cells["heteroskedastic", 2, test]


def test_each_hypothesis_finds_its_own_fault_only():
    options = {"N": 40, "T": 8, "replications": 200, "method": "local"}
    broken = Design(change=Break(size=1, gamma=4, at=0.5))
    assert power(broken, hypothesis="constancy", **options) > 0.9
    second = Design(transitions=[Transition(beta=[2, 2], gamma=4, c=3.5, variable=name) for name in ("q", "q2")])
    assert power(second, hypothesis="remaining", variable="q2", **options) > 0.9
    assert power(second, hypothesis="remaining", variable="q2", fitted=2, **options) < 0.15
    assert power(second, hypothesis="constancy", fitted=2, **options) < 0.15


def test_an_undefined_test_says_why():
    with pytest.warns(PSTRWarning, match="HAC tests of order 2"):
        cells = study("linear", N=4, T=30, tests="LM2_X", order=2, heteroskedastic=False, replications=100)
    assert cells["rejection"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"N": [20, 40]}, "study takes lists"),
        ({"test": "LM"}, "test must be one of"),
        ({"hypothesis": "size"}, "hypothesis must be one of"),
        ({"variable": "x1"}, "variable must be one of"),
        ({"method": "BFGS"}, "method must be one of"),
        ({"fitted": 1}, "null model of homogeneity is linear"),
        ({"fitted": 2, "hypothesis": "remaining"}, "no more transitions"),
        ({"alpha": 5}, "significance level"),
        ({"order": 0}, "order"),
    ],
)
def test_bad_input_names_the_cause(options, words):
    with pytest.raises(PSTRError, match=words):
        power("m=1", **{"N": 20, "T": 5} | options)
