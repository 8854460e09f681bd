"""What every call of `pypstr.timeseries` promises: errors, labels, units, seeds and plots."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pypstr
from pypstr import PSTRError, PSTRWarning, timeseries

SIMULATED = [partial(timeseries.var_constancy, draws=19), partial(timeseries.surge_random_walk, draws=19)]
TESTS = [
    *(partial(call, seed=1) for call in SIMULATED),
    timeseries.surge_linearity,
    timeseries.surge_stopbreak,
    timeseries.shock_asymmetry,
    partial(timeseries.shock_asymmetry, model="ma", max_order=2),
]
CALLS = [
    *TESTS,
    timeseries.surge_model,
    partial(timeseries.asymmetric_ar, order=1),
    lambda y: timeseries.functional_forecast(np.column_stack([y, y[::-1]])),
    lambda y: timeseries.functional_backtest(np.column_stack([y, y[::-1]]), len(y) - 1),
]


def noise(rows=60, seed=1):
    return np.random.default_rng(seed).normal(size=rows)


@pytest.mark.parametrize("call", CALLS)
def test_missing_short_and_constant_series_are_refused(call):
    holed = np.where(np.arange(60) == 7, np.nan, noise())
    for y, words in [(holed, "missing at 7"), (noise(4), "too short"), (np.full(60, 0.1), "constant")]:
        with pytest.raises(PSTRError, match=words):
            call(y)


@pytest.mark.parametrize(
    ("y", "words"),
    [
        (pd.Series(noise(), range(2020, 1960, -1)), "time order"),
        (pd.Series(noise(), pd.period_range("2000-01", periods=60, freq="M").astype(str)[::-1]), "time order"),
        (pd.Series(noise(), pd.MultiIndex.from_product([["a", "b"], range(1990, 2020)])), "one individual"),
        (pd.Series(noise()).astype("Float64").shift(), "missing at 0"),
        (np.ma.masked_greater(noise(), 1), "missing"),
        (pd.Series(pd.date_range("2000", periods=60)), "only numbers"),
        (["1,5"] * 60, "only numbers"),
        (np.append(noise(), np.inf), "infinite"),
        (noise().reshape(30, 2), "one series"),
        (np.arange(60) / 10, "straight line"),
        (None, "an array"),
    ],
)
def test_other_bad_series_are_refused(y, words):
    with pytest.raises(PSTRError, match=words):
        timeseries.surge_linearity(y)


def test_labels_in_calendar_order_are_taken():
    y, months = noise().cumsum(), pd.period_range("2000-01", periods=60, freq="M")
    for index in (months.strftime("%b %Y"), pd.MultiIndex.from_arrays([months.year, months.month])):
        assert timeseries.surge_linearity(pd.Series(y, index)).equals(timeseries.surge_linearity(y))


def test_a_gap_in_the_dates_warns():
    y = pd.Series(noise().cumsum(), pd.period_range("2000Q1", periods=60, freq="Q")).drop(pd.Period("2003Q2"))
    with pytest.warns(PSTRWarning, match="a gap, the first after 2003Q1"):
        timeseries.surge_linearity(y)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.integers(-30, 30), st.floats(-100, 100))
def test_tests_do_not_depend_on_units(seed, power, shift):
    y = noise(80, seed) + 0.5 * noise(80, seed + 1).cumsum()
    for call in TESTS:
        pd.testing.assert_frame_equal(call(y), call((y + shift) * 10.0**power), rtol=1e-4)


def test_estimates_change_with_the_units_as_they_should():
    e = noise(301)
    y = np.cumsum(e[1:] - 0.8 / (1 + np.exp(3 * (e[:-1] ** 2 - 1))) * e[:-1])
    surge = timeseries.surge_model(1e6 * (y + 3)).params * [1, 1, 1e12, 1e-6, 1e-6]
    assert surge.tolist() == pytest.approx(timeseries.surge_model(y).params.tolist(), rel=1e-4)
    asymmetric = timeseries.asymmetric_ar(1e-9 * (e + 3), 2).params
    assert asymmetric.tolist() == pytest.approx(timeseries.asymmetric_ar(e, 2).params.tolist(), abs=1e-5)
    curves = e[1:].reshape(50, 6)
    errors = timeseries.functional_backtest(1e-9 * (curves + 3), 48) * [1e18, 1e9]
    pd.testing.assert_frame_equal(errors, timeseries.functional_backtest(curves, 48))


@pytest.mark.parametrize("call", SIMULATED)
def test_the_recorded_seed_and_the_shared_seed_repeat_the_draws(call):
    y = noise().cumsum()
    first = call(y)
    assert first.equals(call(y, seed=first.attrs["seed"]))
    assert any(not first.equals(call(y, seed=seed)) for seed in range(5))
    pypstr.set_seed(3)
    shared = call(y)
    pypstr.set_seed(3)
    assert shared.equals(call(y))


def test_results_keep_their_labels_and_plots_show_their_numbers():
    y = pd.Series(noise(), pd.period_range("2000-01", periods=60, freq="M"), name="$x_$")
    curves = pd.DataFrame(noise(240).reshape(60, 4), y.index, list("abcd"))
    surge, fit, ahead = (
        timeseries.surge_model(y.cumsum()),
        timeseries.asymmetric_ar(y, 1),
        timeseries.functional_forecast(curves),
    )
    assert surge.permanent_effect.index.equals(y.index[1:])
    assert ahead.scores.index.equals(y.index)
    assert list(ahead.forecast.index) == list(ahead.eigenfunctions.columns) == list("abcd")
    shown = [
        (surge, 1, surge.permanent_effect, "theta2"),
        (fit, 0, fit.impulse_response()["positive"], "lag1_plus"),
        (ahead, 0, ahead.forecast, "after 2004-12"),
    ]
    for result, panel, values, words in shown:
        figure = result.plot()
        figure.draw_without_rendering()
        assert figure.axes[panel].lines[0].get_ydata() == pytest.approx(values.to_numpy())
        assert words in repr(result)
        plt.close(figure)
