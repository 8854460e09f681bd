import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pypstr.core.effects.layout import Layout
from tests.panels import residuals


@st.composite
def layouts(draw):
    """Balanced or not, wide or long, and perhaps in groups that share no period."""
    individuals, periods = draw(st.integers(1, 7)), draw(st.integers(2, 7))
    seen = np.random.default_rng(draw(st.integers(0, 999))).random((individuals, periods)) < draw(
        st.sampled_from([0.3, 0.7, 1])
    )
    seen[~seen.any(axis=1), 0] = True
    return Layout(*np.nonzero(seen), draw(st.booleans()))


@given(layouts())
def test_within_is_the_regression_on_dummies(layout):
    values = np.random.default_rng(0).normal(size=(2, 3, layout.rows))
    dummies = np.hstack([np.eye(layout.individuals)[layout.entity]] + [np.eye(7)[layout.period]] * layout.time_effects)
    expected = residuals(values.reshape(6, -1).T, dummies).T.reshape(values.shape)
    assert layout.within(values) == pytest.approx(expected, abs=1e-10)
    assert layout.explained(values) == pytest.approx(((values - expected) ** 2).sum(axis=-1))
    assert layout.absorbed == np.linalg.matrix_rank(dummies)


def test_trend_runs_over_the_calendar():
    assert Layout(np.array([0, 0, 1, 1]), np.array([0, 1, 1, 4])).trend == pytest.approx([0.2, 0.4, 0.4, 1])


def test_what_the_effects_absorb_is_exactly_zero():
    layout = Layout.balanced(5, 7)
    assert not layout.variation(np.repeat(np.random.default_rng(0).normal(size=(1, 5)) * 1e9, 7, axis=1)).any()
