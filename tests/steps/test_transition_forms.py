"""EstPSTR(shape=, common=), against SciPy's least squares and sandwiches from numeric derivatives."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import pypstr
from pypstr import PSTRError

pytestmark = pytest.mark.filterwarnings("ignore::pypstr.PSTRWarning")

DATA = pypstr.simulation.panel("baseline", N=50, T=8, seed=3)
X, Q = DATA[["x1", "x2"]].to_numpy().T, DATA["q"].to_numpy()
NOISE = 0.2 * np.random.default_rng(0).normal(size=len(Q))
# The arguments, the true parameters, and the coefficients as a function of the parameters and q.
FORMS = {
    "exponential": (
        {"shape": "exponential"},
        [1, 1, 1, -1, 1.5, 3.4],
        lambda p, q: p[:2, None] + p[2:4, None] * (1 - np.exp(-p[4] * (q - p[5]) ** 2)),
    ),
    "normal": (
        {"shape": "normal"},
        [1, 1, 1, -1, 2, 3.4],
        lambda p, q: p[:2, None] + p[2:4, None] * special.ndtr(p[4] * (q - p[5])),
    ),
    # The first regressor's location is the higher: the transitions must not be sorted.
    "separate": (
        {"common": False},
        [1, 1, 1, -1, 5, 3.8, 4, 3.0],
        lambda p, q: p[:2, None] + p[2:4, None] * special.expit(p[4::2, None] * (q - p[5::2, None])),
    ),
}


def model(slopes, **options):
    data = DATA.assign(y=(slopes * X).sum(axis=0) + NOISE)
    return pypstr.PSTR(data, "y", ["x1", "x2"], tvars=["q", "q2"], entity="unit", time="year", **options)


def derivatives(function, p, step):
    return np.array([(function(p + h) - function(p - h)) / (2 * step) for h in step * np.eye(len(p))])


@pytest.fixture(scope="module", params=FORMS)
def case(request):
    options, truth, slopes = FORMS[request.param]
    m = model(slopes(np.array(truth), Q)).EstPSTR(iq="q", **options)

    def residuals(p):
        table = (m.vY - (slopes(p, Q) * X).sum(axis=0)).reshape(50, 8)
        return (table - table.mean(axis=1, keepdims=True)).ravel()

    return m, np.array(truth, float), slopes, residuals


def test_the_estimate_and_its_covariance(case):
    m, truth, _, residuals = case
    p = m.params.to_numpy()
    assert_allclose(p, optimize.least_squares(residuals, truth, ftol=1e-14, xtol=1e-14).x, rtol=1e-5)
    scores = (derivatives(residuals, p, 1e-6) * residuals(p)).reshape(len(p), 50, 8).sum(axis=2)
    influence = np.linalg.solve(
        derivatives(lambda at: derivatives(residuals, at, 1e-5) @ residuals(at), p, 1e-4), scores
    )
    assert_allclose(m.std_errors, np.sqrt((influence**2).sum(axis=1)), rtol=1e-4)


def test_coefficients_effects_and_predictions(case):
    m, _, slopes, _ = case
    p, table = m.params.to_numpy(), m.coefficients()
    assert_allclose(table[["x1", "x2"]].T, slopes(p, Q), atol=1e-10)
    gradient = derivatives(lambda at: slopes(at, Q)[1], p, 1e-6)
    assert_allclose(table["x2_se"] ** 2, (gradient * (m.cov.to_numpy() @ gradient)).sum(axis=0), rtol=1e-5)
    by_q = ((slopes(p, Q + 1e-6) - slopes(p, Q - 1e-6)) * X).sum(axis=0) / 2e-6
    assert_allclose(m.marginal_effects()["q"], by_q, atol=1e-6)
    assert_allclose(m.predict(DATA.assign(q=3.0)) - m.predict(DATA), ((slopes(p, 3.0) - slopes(p, Q)) * X).sum(axis=0))
    assert_allclose(m.mbeta, p[:2] + p[2:4])


def test_the_evaluation_test_is_the_auxiliary_regression(case):
    m, _, _, residuals = case
    p, added = m.params.to_numpy(), (X * DATA["q2"].to_numpy()).reshape(2, 50, 8)
    design = np.vstack([derivatives(residuals, p, 1e-6), (added - added.mean(axis=2, keepdims=True)).reshape(2, -1)])
    left = np.linalg.lstsq(design.T, residuals(p))[1][0]
    m = m.clone().EvalTest(vq="q2").WCB_HETest("q2", iB=5, seed=1)
    assert pytest.approx(400 * (1 - left / m.ssr), rel=1e-5) == m.ht[1].LM1_X
    assert m.wcb_ht["LM"][1] == m.ht[1].LM1_X


def test_the_recorded_calls_repeat_the_fit(case):
    m, space = case[0], {"pypstr": pypstr, "data": DATA.assign(y=case[0].vY)}
    exec("\n".join(json.loads(json.dumps(m.to_dict()))["calls"]), space)
    assert space["m"].params.equals(m.params)


def test_output_of_separate_transitions():
    options, truth, slopes = FORMS["separate"]
    m = model(slopes(np.array(truth), Q)).EstPSTR(iq="q", par=[3, 3.4], **options)
    assert list(m.params.index[2:]) == ["x1_1", "x2_1", "gamma_x1", "c_x1_1", "gamma_x2", "c_x2_1"]
    record, above = m.to_dict(), np.mean(m.params["c_x2_1"] < Q)
    assert [regime["g"] for regime in record["regimes"]] == [[0, 0], [1, 1]]
    assert record["regimes"][1]["shares"]["x2"] == above
    assert m.regimes("x2").loc["average", "percent_upper"] == pytest.approx(100 * above)
    assert all(label in pypstr.table(m, differences=True) for label in ("c (x2)", "High q", "observations (x1)"))
    for ax, name in zip(m.plot_coefficients().axes, ("c_x1_1", "c_x2_1"), strict=True):
        assert [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":"] == [m.params[name]]
    with pytest.warns(pypstr.PSTRWarning, match="common=False"):
        pypstr.diagnostics.common_transition(m.EstPSTR(iq="q"))


def test_select_keeps_to_the_shape():
    _, truth, slopes = FORMS["exponential"]
    m = model(slopes(np.array(truth), Q)).select(iB=19, seed=1, max_transitions=1, shape="exponential")
    assert [(t.variable, t.shape, t.m) for t in m.transitions] == [("q", "exponential", 1)]
    assert "outer q" in str(m)


@pytest.mark.parametrize(
    ("slopes", "codes"),
    [
        (2 - np.exp(-1.5 * (Q - 3.4) ** 2), []),
        (1 + (Q - 3.4) ** 2, ["exponential-parabola"]),
        (4 - 3 * np.exp(-2000 * (Q - 3.4) ** 2), ["exponential-spike"]),
        (4 - 3 * np.exp(-0.4 * (Q - 1.7) ** 2), ["exponential-one-sided"]),
    ],
)
def test_a_poorly_identified_exponential_warns(slopes, codes):
    found = [getattr(note, "code", "") for note in model(slopes).EstPSTR(iq="q", shape="exponential").warnings]
    assert [code for code in found if code.startswith("exponential")] == codes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iq": "q", "shape": "probit"}, "shape must be one of"),
        ({"iq": "q", "shape": "exponential", "im": 2}, "one location"),
        ({"iq": "q", "shape": ["normal", "normal"]}, "shape has 2 entries"),
        ({"shape": "normal"}, "without iq"),
        ({"common": False}, "without iq"),
        ({"iq": "q", "common": "no"}, "True or False"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(PSTRError, match=message):
        model(1.0).EstPSTR(**options)


@pytest.mark.parametrize("options", [{"shape": "normal"}, {"common": False}])
def test_r_has_neither(options):
    with pytest.raises(PSTRError, match="corrected"):
        model(1.0, compat="R2").EstPSTR(iq="q", **options)
