"""`at=` and `by=`, against the regression function written out and its numeric derivatives."""

import numpy as np
import pytest
from scipy.special import expit

from pypstr import PSTR, PSTRError, PSTRWarning, simulation
from pypstr.post.uncertainty import with_errors
from tests.panels import corrected, fitted_kind, make_panel, numeric_jacobian, regression_function


@pytest.fixture(scope="module")
def additive():
    return fitted_kind("additive")[:2]


def assert_delta_method(model, function, table, name):
    gradient = numeric_jacobian(function, model.params.to_numpy())
    np.testing.assert_allclose(table[name], function(model.params.to_numpy()), rtol=1e-5)
    np.testing.assert_allclose(
        table[f"{name}_se"], np.sqrt(np.diag(gradient @ model.cov.to_numpy() @ gradient.T)), 1e-3
    )


def test_at_gives_every_combination_of_values_and_percentiles(additive):
    frame, model = additive
    table = model.coefficients(at={"q": [3.0, "90%"], "q2": ["10%", 4]})
    assert list(table.index) == [
        (q, q2) for q in (3, frame["q"].quantile(0.9)) for q2 in (frame["q2"].quantile(0.1), 4)
    ]
    points = table.index.to_frame().assign(x1=1, x2=0, year=1)
    assert_delta_method(model, regression_function(points, "additive")[0], table, "x1")
    np.testing.assert_allclose(model.coefficients(at={"q": 3}), model.coefficients(at={"q": 3, "q2": "50%"}))


def test_the_effect_of_q_at_a_value_is_at_the_means_of_the_regressors(additive):
    frame, model = additive
    low, high = (regression_function(frame.assign(q=3.2 + h, q2=3.5), "additive")[0] for h in (-1e-4, 1e-4))
    table = model.marginal_effects(at={"q": 3.2, "q2": 3.5})
    values = model.params.to_numpy()
    gradient = numeric_jacobian(lambda p: np.mean(high(p) - low(p), keepdims=True) / 2e-4, values)
    np.testing.assert_allclose(table["q"], np.mean(high(values) - low(values)) / 2e-4, rtol=1e-5)
    assert 0.999 < table["q_se"].item() / np.sqrt(gradient @ model.cov.to_numpy() @ gradient.T).item() < 2


@pytest.mark.filterwarnings("ignore::pypstr.PSTRWarning")
def test_the_interval_for_the_effect_of_q_holds_in_the_tails_of_q():
    """The delta method covers 81% there."""
    (true,), held = simulation.DESIGNS["m=1"].transitions, []
    for seed in range(40):
        frame = simulation.panel("m=1", N=80, T=10, seed=seed)
        model = PSTR(frame, "y", ["x1", "x2"], tvars="q", entity="unit", time="year").EstPSTR(iq="q")
        table = model.marginal_effects(at=["5%", "95%"])
        g = expit(true.gamma * (table.index.to_numpy() - np.ravel(true.c)))
        effect = frame[["x1", "x2"]].mean() @ np.array(true.beta) * true.gamma * g * (1 - g)
        held += list(abs(table["q"] - effect) < 1.96 * table["q_se"])
    assert np.mean(held) >= 0.88


@pytest.mark.parametrize(("by", "column"), [("entity", "unit"), ("time", "year")])
def test_by_gives_means_with_the_errors_of_means(additive, by, column):
    frame, model = additive
    slope = regression_function(frame.assign(x1=1, x2=0), "additive")[0]
    table = model.coefficients(by=by)
    assert_delta_method(model, lambda p: frame.assign(s=slope(p)).groupby(column)["s"].mean().to_numpy(), table, "x1")
    np.testing.assert_allclose(model.marginal_effects(by=by)["q"], model.marginal_effects()["q"].groupby(column).mean())
    assert table.index.name == column


def test_a_linear_fit_is_the_same_at_every_value():
    model = corrected(make_panel()).EstPSTR()
    np.testing.assert_allclose(
        model.coefficients(at=["10%", 4])[["x1", "x1_se"]], [[model.est["x1"], model.se["x1"]]] * 2
    )


def test_any_function_gets_an_error_without_a_gradient(additive):
    _, model = additive
    table = with_errors(model._results.fit, lambda beta, theta: beta[:1] / beta[1] + theta[1])
    assert_delta_method(model, lambda p: p[:1] / p[1] + p[7], table.set_axis(["f", "f_se"], axis=1), "f")


def test_residuals_and_fitted_values_add_up_to_y(additive):
    frame, model = additive
    y = frame.set_index(["unit", "year"])["y"]
    np.testing.assert_allclose((model.resids + model.fitted_values - y).to_numpy(), 0, atol=1e-12)


def test_bad_places_name_the_cause(additive):
    _, model = additive
    for options, cause in (
        ({"at": [3]}, "must say which"),
        ({"at": {"q": "110%"}}, "percentiles"),
        ({"at": {"q": np.nan}}, "percentiles"),
        ({"at": {"q": []}}, "empty"),
        ({"at": {"x1": 1}}, "not in tvars"),
        ({"at": {"q": 3}, "by": "time"}, "not both"),
        ({"by": "region"}, "entity"),
    ):
        with pytest.raises(PSTRError, match=cause):
            model.coefficients(**options)
    with pytest.warns(PSTRWarning, match="extrapolation"):
        model.coefficients(at={"q": 90})
