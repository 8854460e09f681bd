"""Panels with so few individuals that draws tie, or that the HAC statistic is a constant."""

import numpy as np
import pytest

from pypstr import PSTR
from pypstr.rcompat.stream import r_stream
from r_reference.cases import random_case
from r_reference.ours import run_in_python
from r_reference.panels import simulate


def model(individuals, compat, im=1):
    return PSTR(simulate(1, individuals, 8), "y", ["x1", "x2"], tvars="q", im=im, iT=8, compat=compat)


@pytest.mark.parametrize("compat", ["R1", "R2"])
def test_as_many_individuals_as_terms_give_the_constant_with_a_warning(compat):
    tested = model(4, compat, im=3).LinTest()
    assert pytest.approx(4) == tested.test["q"][2].LM2_X
    assert any("means nothing" in note for note in tested.warnings)
    assert np.isnan(tested.test["q"][3].LM2_X)
    assert np.isnan(model(4, "corrected", im=2).LinTest().test["q"][2].LM2_X)


def test_eight_individuals_and_eight_terms_as_in_r():
    """The figures are those of PSTR 2.1.1."""
    found = run_in_python(random_case(7022), "R2")[5]
    assert [found["tv/2/LM2_X"][0], found["ht/2/LM2_X"][0]] == pytest.approx([24.32239033, 256002.79646493], rel=1e-5)


@pytest.mark.parametrize("individuals", [5, 6, 7])
def test_draws_that_repeat_the_sample_all_count(individuals):
    data, draws = simulate(1, individuals, 8), 100

    def statistic(frame):
        return PSTR(frame, "y", ["x1", "x2"], tvars="q", iT=8).LinTest().test["q"][1].LM1_X

    fitted = model(individuals, "R2").EstPSTR().WCB_LinTest(draws, seed=1)
    stream = r_stream(1)
    stream.take(draws, len(data))
    signs, counts = np.unique(stream.take(draws, individuals), axis=0, return_counts=True)
    tied = np.ptp(signs, axis=1) == 0
    drawn = np.array([statistic(data.assign(y=fitted.vU * np.repeat(row, 8))) for row in signs])
    assert tied.any()
    assert fitted.wcb_test["q"].loc[1, "WCB_PV"] == pytest.approx(
        counts[tied | (drawn > statistic(data))].sum() / draws
    )
