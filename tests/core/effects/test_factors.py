import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pypstr.core.effects.factors import FactorEffects
from pypstr.core.effects.layout import Layout


@given(st.integers(0, 999), st.integers(3, 9), st.integers(4, 9), st.integers(0, 2), st.sampled_from([1, 0.8]))
def test_projection_is_the_regression_on_all_the_interactions(seed, individuals, periods, loadings, keep):
    rng = np.random.default_rng(seed)
    layout = Layout.balanced(individuals, periods).take(rng.random(individuals * periods) < keep)
    series = np.vstack([np.ones(layout.periods), rng.normal(size=layout.periods)])
    effects = FactorEffects(layout, series, rng.normal(size=(loadings, layout.individuals)))
    own, common = np.eye(layout.individuals)[layout.entity], np.eye(layout.periods)[layout.slot]
    design = np.hstack(
        [own * one[layout.slot, None] for one in series]
        + [common * one[layout.entity, None] for one in effects.loadings]
    )
    values = rng.normal(size=(2, 3, layout.rows))
    fitted = values @ (design @ np.linalg.pinv(design, rcond=1e-9))
    assert effects.df == np.linalg.matrix_rank(design, tol=1e-8)
    assert effects.remove(values) == pytest.approx(values - fitted, abs=1e-6)
    assert effects.explained(values) == pytest.approx((fitted**2).sum(axis=-1))
    assert effects.at(values[0, 0], layout.entity, layout.slot) == pytest.approx(fitted[0, 0], abs=1e-6)
