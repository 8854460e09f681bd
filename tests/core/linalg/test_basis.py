import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pypstr.core.linalg.basis import coordinates, independent, orthonormalise, residualise, slopes


@given(st.integers(0, 999), st.lists(st.booleans(), min_size=1, max_size=8), st.integers(0, 9))
def test_dependent_variables_are_dropped_at_any_scale(seed, dependent, spread):
    rng = np.random.default_rng(seed)
    variables = rng.normal(size=(len(dependent) + 1, 40))
    for j in np.flatnonzero(dependent) + 1:
        variables[j] = rng.normal(size=j) @ variables[:j]
    variables *= 10.0 ** rng.uniform(-spread, spread, size=(len(variables), 1))
    basis, kept = orthonormalise(variables), [True, *np.logical_not(dependent)]
    assert independent(basis).tolist() == kept
    assert basis @ basis.T == pytest.approx(np.diag(kept) * 1.0, abs=1e-10)


def test_slopes_on_nearly_collinear_powers_match_lstsq():
    rng = np.random.default_rng(1)
    variables, y = rng.uniform(3, 4, 200) ** np.arange(5)[:, None], rng.normal(size=200)
    assert slopes(variables, orthonormalise(variables), y) == pytest.approx(
        np.linalg.lstsq(variables.T, y)[0], rel=1e-7
    )


def test_coordinates_match_householder_whether_or_not_samples_are_nearly_collinear():
    rng = np.random.default_rng(2)
    basis, variables = np.linalg.qr(rng.normal(size=(50, 2)))[0].T, rng.normal(size=(3, 4, 50))
    variables[1, 2] = variables[1, 0] + 1e-6 * variables[1, 2]
    values = residualise(rng.normal(size=(3, 50)), basis)
    expected = [np.linalg.qr(np.vstack([basis, v]).T)[0][:, 2:].T @ u for v, u in zip(variables, values, strict=True)]
    assert np.abs(coordinates(values, variables, basis)) == pytest.approx(np.abs(expected), abs=1e-7)
