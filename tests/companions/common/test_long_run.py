import numpy as np
from scipy import signal

from pypstr.companions.common.long_run import long_run_covariance


def scores():
    t = np.arange(1.0, 81)
    series = np.array([np.sin(t) + np.cos(t**2), np.sin(t**3 / 7) + np.cos(t / 3) / 2])
    return series - series.mean(axis=1, keepdims=True)


def test_agrees_with_sandwich():
    # From R, with sandwich 3.0.2:
    # 80 * kernHAC(lm(h ~ 1), prewhite = 1, adjust = FALSE, sandwich = FALSE, weights = c(1, 1), tol = 0)
    expected = [[168.99808004026, -2.20483608987], [-2.20483608987, 38.76334532856]]
    np.testing.assert_allclose(long_run_covariance(scores()), expected, rtol=1e-9)


def test_recovers_the_long_run_variance_of_each_autoregression_in_a_batch():
    shocks = np.random.default_rng(0).standard_normal((1, 20_000))
    series = np.array([signal.lfilter([1], [1, -rho], shocks) for rho in (0.5, -0.3)])
    np.testing.assert_allclose(long_run_covariance(series).ravel() / 20_000, [0.5**-2, 1.3**-2], rtol=0.1)


def test_a_trend_or_a_row_of_zeros_leaves_it_finite():
    assert np.isfinite(long_run_covariance(np.array([np.arange(50.0), np.zeros(50)]))).all()
