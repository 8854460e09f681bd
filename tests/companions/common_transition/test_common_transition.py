import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

from pypstr import PSTRError, PSTRWarning
from pypstr.diagnostics import common_transition, common_transition_by_individual
from tests.companions.panels import X, draw, model, residual_maker, with_dummies


def auxiliary(frame, fit):
    """û and Z of equation 9, off V and the individual dummies."""
    x, gap = frame[X].to_numpy(), (frame["q"].to_numpy() - fit.c[0])[:, None]
    g, jump = expit(fit.gamma * gap), fit.est[["x1_1", "x2_1"]].to_numpy()
    slopes = g * (1 - g) * np.hstack([gap, np.full_like(gap, -fit.gamma)])
    maker = residual_maker(frame, np.hstack([x, x * g, (x @ jump)[:, None] * slopes]))
    return maker @ frame["y"].to_numpy(), maker @ (jump[0] * x[:, :1] * slopes)


@pytest.mark.parametrize("missing", [0, 0.2])
def test_the_four_variants_equal_the_auxiliary_regression(missing):
    frame = draw(t=15, jump=2, apart=0.1, missing=missing)
    fit = model(frame).EstPSTR(iq="q")
    u, z = auxiliary(frame, fit)
    scores = pd.DataFrame(z * u[:, None])
    sums = [scores.groupby(by).sum().to_numpy() for by in (frame.index, frame["unit"], frame["year"])]
    variances = [np.mean(u**2) * z.T @ z, *(part.T @ part for part in sums)]
    expected = [z.T @ u @ np.linalg.solve(variance, z.T @ u) for variance in variances]
    table = common_transition(fit)
    assert list(table.index) == ["standard", "white", "entity", "time"]
    assert_allclose(table, np.column_stack([expected, [2] * 4, stats.chi2.sf(expected, 2)]), rtol=1e-7)


def test_separate_locations_are_found():
    assert common_transition(model(draw(t=30, jump=2, apart=1)).EstPSTR(iq="q"))["pvalue"].max() < 0.01


def test_units_and_hand_made_dummies_do_not_matter():
    frame = draw(jump=2, missing=0.1)
    scaled = frame.assign(q=frame["q"] * 1e9, x1=frame["x1"] * 1e-6)
    absorbed = common_transition(model(frame, time_effects=True).EstPSTR(iq="q"))
    assert_allclose(common_transition(with_dummies(scaled).EstPSTR(iq="q")), absorbed, rtol=1e-4)


def test_degrees_of_freedom_count_each_location():
    frame = draw(t=20)
    frame["y"] += 2 * (frame["x1"] + frame["x2"]) * expit(2 * (frame["q"] ** 2 - 1))
    assert (common_transition(model(frame).EstPSTR(im=2, iq="q"))["df"] == 3).all()


def test_what_is_missing_is_named():
    frame = draw(jump=2)
    with pytest.raises(PSTRError, match="needs a fitted model"):
        common_transition(model(frame))
    with pytest.raises(PSTRError, match="needs a transition"):
        common_transition(model(frame).EstPSTR())
    with pytest.warns(PSTRWarning, match="only one regressor switches"):
        assert common_transition(model(frame, indep_k="x1").EstPSTR(iq="q")).isna().all(axis=None)
    with pytest.warns(PSTRWarning, match="standard, white: with so few periods"):
        common_transition(model(draw(n=100, t=3, jump=2)).EstPSTR(iq="q"))


def test_a_step_is_flagged():
    frame = draw()
    frame["y"] += 50 * (frame["x1"] + frame["x2"]) * (frame["q"] > 0)
    assert len(common_transition(model(frame).EstPSTR(iq="q")).attrs["doubts"]) == 4


def test_an_individual_gets_the_test_of_its_own_series():
    frame = draw(n=4, t=120, jump=3)
    frame.loc[frame["unit"] == 2, "y"] = draw(n=4, t=120, jump=3, apart=1)["y"]
    frame = frame[(frame["unit"] < 3) | (frame["year"] < 2010)].assign(unit=lambda d: d["unit"].map("unit {}".format))
    with pytest.warns(PSTRWarning, match="1 of 4 individuals are not tested: .* at least 14 periods"):
        table = common_transition_by_individual(model(frame).EstPSTR(iq="q"))
    own = frame[frame["unit"] == "unit 0"]
    u, z = auxiliary(own, model(own).EstPSTR(iq="q"))
    left = np.linalg.lstsq(z, u)[1][0]
    assert table.loc["unit 0", "statistic"] == pytest.approx((u @ u - left) / 2 / (left / (120 - 9)), rel=0.01)
    assert list(table.index[table["pvalue_bh"] < 0.01]) == ["unit 2"]
    assert table.attrs["simes"] == pytest.approx(
        min(np.sort(table["pvalue"].dropna()) * 3 / [1, 2, 3]), rel=1e-6, abs=0
    )


def test_a_short_panel_tests_no_individual():
    table = common_transition_by_individual(model(draw(jump=2), time_effects=True).EstPSTR(iq="q"))
    assert table.isna().all(axis=None)
    assert np.isnan(table.attrs["simes"])
