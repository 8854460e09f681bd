import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pypstr.core.shapes.catalogue import SHAPES

Q, WEIGHTS = np.random.default_rng(0).normal(size=(2, 40))
CASES = [(shape, order) for shape in SHAPES.values() for order in ((1, 2, 3) if shape.monotone else (1,))]
each_shape = pytest.mark.parametrize(("shape", "order"), CASES, ids=lambda value: getattr(value, "name", value))


@each_shape
@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1.5, 1.5), min_size=4, max_size=4))
def test_analytic_derivatives_equal_numeric_ones(shape, order, values):
    theta, steps = np.array(values[: order + 1]), 1e-6 * np.eye(order + 1)
    curve, up, down = shape.at(Q, theta), shape.at(Q, theta + steps), shape.at(Q, theta - steps)
    assert_allclose(curve.gradient, (up.value - down.value) / 2e-6, atol=1e-7)
    assert_allclose(curve.curvature(WEIGHTS), (up.gradient - down.gradient) @ WEIGHTS / 2e-6, rtol=1e-6, atol=1e-6)
    assert_allclose(up.curvature(WEIGHTS)[0], curve.curvature(WEIGHTS), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("logistic", stats.logistic.cdf(2 * (Q - 0.3))),
        ("normal", stats.norm.cdf(2 * (Q - 0.3))),
        ("exponential", 1 - np.exp(-2 * (Q - 0.3) ** 2)),
    ],
)
def test_values(name, expected):
    assert_allclose(SHAPES[name].at(Q, np.array([np.log(2), 0.3])).value, expected, atol=1e-15)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_steepness_is_that_of_a_logistic_with_the_same_greatest_slope(shape):
    q, delta = np.linspace(-30, 30, 60001), shape.delta(3.0, 1, 10.0)
    assert np.gradient(shape.at(q, np.array([delta, 0])).value, q / 10).max() == pytest.approx(3 / 4, rel=1e-5)
    assert shape.log_steepness(delta, 1, 10.0) == pytest.approx(np.log(3))
