from functools import partial

import numpy as np
import pandas as pd
import pytest

import pypstr
from pypstr.data.own_lags import predetermined
from pypstr.model import results_of
from validation.country_designs import KEYS, panel


def incomes(N=60, years=26, seed=0):
    """Log income closes 5% of its gap a year. Countries differ in level by far more than they grow."""
    rng = np.random.default_rng(seed)
    gap = np.zeros((N, years + 60))
    for t in range(1, years + 60):
        gap[:, t] = 0.95 * gap[:, t - 1] + rng.normal(0, 0.03, N)
    return gap[:, -years:] + rng.normal(8, 1.5, (N, 1))


def growth_on(initial, growth, **options):
    unit, year = np.divmod(np.arange(growth.size), growth.shape[1])
    x, q = np.random.default_rng(9).normal(size=(2, growth.size))
    frame = pd.DataFrame({"unit": unit, "year": year, "g": growth.ravel(), "initial": initial.ravel(), "x": x, "q": q})
    return pypstr.PSTR(frame, "g", ["initial", "x"], "x", "q", **KEYS, **options)


LEVEL = incomes()
GROWTH = 100 * np.diff(LEVEL)
FIVE_YEARS = GROWTH.reshape(60, 5, 5).mean(axis=2)
OTHER_SERIES = LEVEL + np.random.default_rng(1).normal(0, 0.03, LEVEL.shape).cumsum(axis=1)


@pytest.mark.parametrize(
    ("initial", "growth"),
    [
        (LEVEL[:, 1::5], FIVE_YEARS),
        (np.exp(LEVEL[:, 1::5]), FIVE_YEARS),
        (np.exp(LEVEL[:, :-1]), GROWTH),
        (OTHER_SERIES[:, :-1], GROWTH),
        (LEVEL[:, :-3], GROWTH[:, 2:]),
        (LEVEL[:, :10], (LEVEL[:, 5:] - LEVEL[:, :-5])[:, :10]),
        (np.exp(LEVEL[:, :-10]), LEVEL[:, 10:] - LEVEL[:, :-10]),
    ],
    ids=[
        "five-year means",
        "in dollars",
        "yearly in dollars",
        "from another source",
        "three years before",
        "overlapping five years",
        "overlapping decades",
    ],
)
def test_initial_income_is_recognised(initial, growth):
    assert predetermined(results_of(growth_on(initial, growth)).panel) == ["initial"]


@pytest.mark.parametrize("design", ["plain", "shock", "factor", "instruments"])
@pytest.mark.parametrize(("N", "T"), [(30, 25), (200, 5)])
def test_a_regressor_that_only_drives_y_is_not_taken_for_its_past(design, N, T):
    frame = panel(design, np.random.default_rng(0), N, T, 2.0)
    made = pypstr.PSTR.from_formula("y ~ x + lag(x)", frame.assign(y=frame["y"] + 9 * frame["x"]), "q", **KEYS)
    assert predetermined(results_of(made).panel) == []


def fed_back(N=300, T=6, seed=0):
    """x answers last period's error, too weakly to be recognised. Its coefficient is 1."""
    rng = np.random.default_rng(seed)
    u, x, q = rng.normal(size=(3, N, T + 20))
    for t in range(1, T + 20):
        x[:, t] += 0.5 * x[:, t - 1] + 0.5 * u[:, t - 1]
    unit, year = np.divmod(np.arange(N * T), T)
    columns = {"y": x + 2 * u + rng.normal(size=(N, 1)), "x": x, "q": q}
    return pd.DataFrame({"unit": unit, "year": year} | {name: one[:, -T:].ravel() for name, one in columns.items()})


def test_a_declared_regressor_is_warned_of_and_fit_removes_its_bias():
    frame = fed_back(N=1500)
    plain, declared = (pypstr.PSTR(frame, "y", "x", tvars="q", **KEYS, predetermined=one) for one in (None, "x"))
    assert not plain.EstPSTR().warnings and plain.params["x"] < 0.9
    assert 'dynamic="gmm"' in " ".join(declared.EstPSTR().warnings)
    fitted = declared.fit(seed=1, iB=19, max_transitions=0)
    assert fitted.choices["value"]["dynamic"] == "gmm"
    assert fitted.params["x"] == pytest.approx(1, abs=2.5 * fitted.std_errors["x"]) and fitted.std_errors["x"] < 0.06
    assert "predetermined=['x']" in fitted.to_dict()["calls"][0]


def test_a_declared_variable_carries_over_to_its_terms():
    made = pypstr.PSTR.from_formula("y ~ x + I(x**2) + q", fed_back(30), "q", **KEYS, predetermined="x")
    assert len(found := predetermined(results_of(made).panel)) == 2 and "q" not in found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"predetermined": "z"}, "not a regressor"),
        ({"predetermined": "y"}, "not a regressor"),
        ({"predetermined": True}, "takes the names"),
        ({"predetermined": "x", "compat": "R2"}, "corrected"),
        ({"dynamic": "none", "compat": "R2"}, "corrected"),
    ],
)
def test_bad_declarations_are_refused(options, message):
    with pytest.raises(pypstr.PSTRError, match=message):
        pypstr.PSTR(fed_back(30), "y", "x", tvars="q", **KEYS, **options)


def test_dynamic_none_keeps_fit_from_choosing_and_is_least_squares_to_every_method():
    kept, unset = (growth_on(LEVEL[:, 1::5], FIVE_YEARS, dynamic=one) for one in ("none", None))
    assert "dynamic" in unset.fit(seed=1, iB=19, max_transitions=0).choices.index
    assert "dynamic" not in kept.fit(seed=1, iB=19, max_transitions=0).choices.index
    pd.testing.assert_series_equal(kept.EstPSTR().params, unset.EstPSTR().params)
    assert np.isfinite(kept.aic) and len(pypstr.diagnostics.serial_correlation(kept))


@pytest.mark.parametrize(
    "method",
    [
        pypstr.alternatives.heterogeneous_slopes,
        pypstr.diagnostics.slope_homogeneity,
        pypstr.diagnostics.serial_correlation,
        partial(pypstr.diagnostics.monte_carlo_linearity, draws=19, seed=1),
        partial(pypstr.diagnostics.threshold_effect, draws=19, seed=1),
        partial(pypstr.diagnostics.stability, draws=19, seed=1),
    ],
)
def test_methods_that_need_strict_exogeneity_know_the_past_of_y_in_any_guise(method):
    declared = pypstr.PSTR(fed_back(60), "y", "x", tvars="q", **KEYS, predetermined="x")
    for made in (growth_on(LEVEL[:, 1::5], FIVE_YEARS), declared):
        with pytest.warns(pypstr.PSTRWarning, match="past of the dependent variable"):
            method(made)
