import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.panels import KINDS, corrected, fitted_kind, make_panel
from validation.global_minimum import BruteForce, draw_panel, fit


@pytest.mark.parametrize("seed", range(10))
def test_never_above_brute_force(seed):
    frame, order = draw_panel(np.random.default_rng(seed))
    assert fit(frame, order).ssr <= BruteForce(frame).minimum(order, 200 if order == 1 else 30) * (1 + 1e-6)


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([1e-3, 1e9]), st.sampled_from([-50, 0, 1000]), st.sampled_from([1e-6, 1e6]))
def test_unchanged_by_row_order_units_and_origin(seed, unit, origin, scale):
    frame = make_panel(seed=seed, keep=0.9)
    changed = frame.sample(frac=1, random_state=seed).eval(
        f"q = (q + {origin}) * {unit}\nx1 = x1 * {scale}\ny = y / 1e4"
    )
    first, second = (corrected(data).EstPSTR(iq="q").EvalTest() for data in (frame, changed))
    assert second.vg == pytest.approx(first.vg, abs=1e-6)
    assert second.tstats[:4].to_numpy() == pytest.approx(first.tstats[:4].to_numpy(), rel=1e-4)
    assert pytest.approx(first.ht[1].LM2_X, rel=1e-4) == second.ht[1].LM2_X


@pytest.mark.parametrize("kind", KINDS)
def test_recovers_each_kind_of_model(kind):
    _, model, _, truth = fitted_kind(kind)
    assert (np.abs(model.params - truth) < 4 * model.std_errors).all()
    assert model.gradient_norm < 1e-6


def test_two_transitions_in_one_variable_come_in_order():
    frame = make_panel(60, jump=0)
    frame["y"] += 4 * frame["x1"] * (np.tanh(4 * (frame["q"] - 3)) - np.tanh(4 * (frame["q"] - 4)))
    first, second = corrected(frame).EstPSTR(iq=["q", "q"]).transitions
    assert [first.c[0], second.c[0]] == pytest.approx([3, 4], abs=0.1)


def test_trim_keeps_c_out_of_the_tails():
    frame = make_panel(jump=0)
    frame["y"] += 6 * frame["x1"] * (frame["q"] > frame["q"].quantile(0.96))
    assert corrected(frame).EstPSTR(iq="q").c[0] > frame["q"].quantile(0.9)
    assert corrected(frame).EstPSTR(iq="q", trim=0.2).c[0] == pytest.approx(frame["q"].quantile(0.8))


@pytest.mark.parametrize("order", [1, 2])
def test_a_heavy_tail_does_not_put_a_smooth_transition_out_of_reach(order):
    frame, rng = make_panel(40, 10), np.random.default_rng(1)
    q = frame["q"] = np.exp(3 * rng.normal(size=400))
    index = 5 * (q - 1) if order == 1 else 2 * (q - 0.5) * (q - 3)
    frame["y"] = frame["x1"] * (2 + np.tanh(index / 2)) + frame["x2"] + 0.2 * rng.normal(size=400)
    model = corrected(frame).EstPSTR(im=order, iq="q")
    assert (np.abs(model.params - [1, 1, 2, 0, *([5, 1] if order == 1 else [2, 0.5, 3])]) < 4 * model.se).all()
