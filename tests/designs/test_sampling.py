import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from pypstr import PSTRError
from pypstr.simulation import DESIGNS, Break, Design, Transition, panel

# Each design's slope, written out from the paper's section 4, with T = 10.
SLOPES = {
    "linear": lambda d: 1,
    "m=1": lambda d: 1 + 0.7 * expit(4 * (d.q - 3.5)),
    "m=2": lambda d: 1 + 0.7 * expit(4 * (d.q - 3) * (d.q - 4)),
    "baseline": lambda d: 1 + expit(3 * (d.q - 3.5)),
    "h=1": lambda d: (1 + expit(3 * (d.q - 3.5))) * (1 + 0.7 * expit(4 * (d.year - 5))),
    "h=2": lambda d: (1 + expit(3 * (d.q - 3.5))) * (1 + 0.7 * expit(4 * (d.year - 3) * (d.year - 7))),
    "monotonic": lambda d: 1 + 0.7 * expit(8 * (d.q - 3)) + 0.7 * expit(8 * (d.q - 4)),
    "nonmonotonic": lambda d: 1 + 0.7 * expit(8 * (d.q - 3)) - 0.7 * expit(8 * (d.q - 4)),
    "two-variables": lambda d: 1 + 0.7 * expit(8 * (d.q - 3)) + 0.7 * expit(8 * (d.q2 - 4)),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_without_noise_y_is_the_papers_formula(name):
    data = panel(dataclasses.replace(DESIGNS[name], error_sd=1e-11, effect_sd=0), N=30, T=10, seed=1)
    np.testing.assert_allclose(data.y, SLOPES[name](data) * (data.x1 + data.x2), atol=1e-9)


def test_regressors_follow_equation_18_from_zero():
    data = panel("linear", N=20_000, T=4, seed=1)
    variables = data[["x1", "x2", "q", "q2"]]
    lagged = variables.groupby(data.unit).shift(fill_value=0)
    shocks = variables - [0.2, 0.2, 2.45, 2.45] - lagged * [0.5, 0.4, 0.3, 0.3]
    np.testing.assert_allclose(shocks.groupby(data.year).mean(), 0, atol=0.02)
    np.testing.assert_allclose(shocks.cov(), 0.1 + 0.2 * np.eye(4), atol=0.01)
    noise = (data.y - data.x1 - data.x2).groupby(data.unit)
    assert noise.var().mean() == pytest.approx(1, abs=0.03)
    assert noise.mean().std() == pytest.approx(10, abs=0.25)


def test_burn_in_starts_at_the_long_run_mean():
    data = panel(Design(burn_in=30, q_persistence=0.6), N=20_000, T=1, seed=1)
    np.testing.assert_allclose(data[["x1", "x2", "q"]].mean(), [0.4, 1 / 3, 3.5], atol=0.025)


def test_heteroskedasticity_gives_each_individual_standard_normal_slopes():
    plain, mixed = (panel(N=5000, T=2, seed=1, heteroskedastic=flag) for flag in (False, True))
    x, added = plain[["x1", "x2"]].to_numpy().reshape(-1, 2, 2), (mixed.y - plain.y).to_numpy().reshape(-1, 2, 1)
    np.testing.assert_allclose(np.cov(np.linalg.solve(x, added)[..., 0].T), np.eye(2), atol=0.08)


@given(st.integers(1, 4), st.integers(1, 6), st.integers(1, 6), st.integers(0, 2**64))
def test_a_panel_is_balanced_and_repeats(regressors, individuals, periods, seed):
    design = Design(beta=[1] * regressors, transitions=Transition(beta=[1] * regressors, gamma=2, c=3))
    data = panel(design, N=individuals, T=periods, seed=seed)
    assert list(data) == ["unit", "year", "y", *(f"x{j + 1}" for j in range(regressors)), "q", "q2"]
    assert len(data.drop_duplicates(["unit", "year"])) == len(data) == individuals * periods
    pd.testing.assert_frame_equal(data, panel(design, N=individuals, T=periods, seed=seed))


def test_fresh_draws_can_be_repeated():
    first = panel()
    assert not first.equals(panel())
    assert first.equals(panel(seed=first.attrs["seed"]))


def test_a_design_keeps_no_list_of_its_maker():
    beta = [1, 2]
    design = Design(beta=beta)
    beta.append(3)
    assert {design} == {Design(beta=(1.0, 2.0))}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: panel("m=3"), "one of 'linear'"),
        (lambda: panel(N=0), "number of individuals"),
        (lambda: panel(T=2.5), "number of periods"),
        (lambda: panel(N=10**9), "Lower them"),
        (lambda: panel(seed=-1), "seed"),
        (lambda: panel(heteroskedastic="no"), "True or False"),
        (lambda: Design(beta=[]), "empty"),
        (lambda: Design(beta=[1, np.nan]), "beta"),
        (lambda: Design(error_sd=0), "error_sd"),
        (lambda: Design(correlation=-0.5), "correlation"),
        (lambda: Design(persistence=1), "persistence"),
        (lambda: Design(persistence=[0.1, 0.2, 0.3]), "one for each"),
        (lambda: Design(transitions=[Transition(beta=[1], gamma=1, c=3)]), "one number for each regressor"),
        (lambda: Design(transitions=[(1, 2)]), "list of Transition"),
        (lambda: Transition(beta=[1], gamma=0, c=3), "gamma"),
        (lambda: Transition(beta=[1], gamma=1, c=3, variable="x1"), "'q' or 'q2'"),
        (lambda: Break(size=1, gamma=1, at=5), "shares of T"),
    ],
)
def test_bad_input_names_the_cause(call, words):
    with pytest.raises(PSTRError, match=words):
        call()
