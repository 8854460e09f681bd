import numpy as np
import pytest
from numpy.testing import assert_allclose

from pypstr import PSTRWarning
from pypstr.companions.common.inputs import linear_regression
from pypstr.companions.serial_correlation.first_order import serial_correlation_rows
from pypstr.diagnostics import serial_correlation
from pypstr.model import results_of
from tests.companions.panels import X, draw, from_plm, model, residual_maker, with_dummies


@pytest.mark.r
@pytest.mark.parametrize("effect", ["individual", "twoways"])
def test_wooldridge_equals_plm(effect, tmp_path):
    frame = draw(rho=0.1)
    call = f'unlist(pwartest(plm(y ~ x1 + x2, d, effect = "{effect}"))[c("statistic", "p.value")])'
    table = serial_correlation(model(frame, time_effects=effect == "twoways"))
    assert_allclose(table.loc["wooldridge", ["statistic", "pvalue"]], from_plm(frame, tmp_path, call), rtol=1e-9)


@pytest.mark.parametrize("missing", [0, 0.2])
def test_baltagi_li_has_the_moments_of_a_ratio_of_quadratic_forms(missing):
    frame = draw(n=12, rho=0.3, missing=missing)
    unit, year = frame["unit"].to_numpy(), frame["year"].to_numpy()
    lag = (unit[:, None] == unit) & (year[:, None] == year + 1)
    maker = residual_maker(frame, frame[X])
    values, vectors = np.linalg.eigh(maker)
    space = vectors[:, values > 0.5]
    roots, u = np.linalg.eigvalsh(space.T @ ((lag * 1.0 + lag.T) / 2) @ space), maker @ frame["y"].to_numpy()
    expected = (u @ lag @ u / (u @ u) - roots.mean()) ** 2 / (2 * roots.var() / (len(roots) + 2))
    table = serial_correlation(model(frame))
    assert table.loc["baltagi_li", "statistic"] == pytest.approx(expected, rel=1e-9)
    if not missing:
        assert table.attrs["uncorrected"] == pytest.approx(12 * 10**2 / 9 * (u @ lag @ u / (u @ u)) ** 2)


def test_hand_made_dummies_are_time_effects():
    frame = draw(rho=0.2)
    assert_allclose(serial_correlation(with_dummies(frame)), serial_correlation(model(frame, time_effects=True)))


def test_many_short_unbalanced_series_reject_only_when_errors_are_correlated():
    assert serial_correlation(model(draw(n=5000, t=6, missing=0.25)))["pvalue"].min() > 0.001
    assert serial_correlation(model(draw(n=5000, t=6, missing=0.25, rho=0.1)))["pvalue"].max() < 0.001


def test_residuals_are_those_of_the_fit():
    frame = draw(n=40, t=20)
    frame["q"] = np.sin(frame["year"] / 3 + frame["unit"])
    frame["y"] += 4 * frame["x1"] / (1 + np.exp(-5 * frame["q"]))
    assert serial_correlation(model(frame))["pvalue"].max() < 0.001
    assert serial_correlation(model(frame).EstPSTR(iq="q"))["pvalue"].min() > 0.001


def test_one_series_gets_breusch_godfrey():
    frame = draw(n=1, t=80, rho=0.3)
    u = residual_maker(frame, frame[X]) @ frame["y"].to_numpy()
    left = residual_maker(frame, np.column_stack([frame[X], np.append(0, u[:-1])])) @ u
    with pytest.warns(PSTRWarning, match="wooldridge: a single time series"):
        table = serial_correlation(model(frame))
    assert_allclose(table["statistic"], [80 * (1 - left @ left / (u @ u)), np.nan])


@pytest.mark.parametrize(
    ("frame", "reason"),
    [(draw(t=2), "three or more periods"), (draw(n=1, t=4), "residuals tell nothing")],
)
def test_undefined_says_why(frame, reason):
    with pytest.warns(PSTRWarning, match=reason):
        assert serial_correlation(model(frame)).isna().all(axis=None)


def test_a_lag_of_y_is_flagged():
    frame = draw()
    frame["x2"] = frame.groupby("unit")["y"].shift()
    with pytest.warns(PSTRWarning, match="past of the dependent variable"):
        assert serial_correlation(model(frame)).attrs["doubts"] == ["baltagi_li", "wooldridge"]


def test_baltagi_li_is_doubted_when_variances_differ():
    frame = draw(n=100)
    assert serial_correlation(model(frame)).attrs["doubts"] == []
    frame["y"] += np.random.default_rng(0).normal(size=len(frame)) * 5 * (frame["unit"] % 5 == 0)
    rows = serial_correlation_rows(linear_regression(results_of(model(frame))))
    assert [name for name, row in rows.items() if not row.is_reliable] == ["baltagi_li"]
