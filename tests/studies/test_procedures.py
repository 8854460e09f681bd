"""Each replication of a batch gives what a user gets from that one sample."""

import numpy as np
import pandas as pd
import pytest

from pypstr import PSTR
from pypstr.core.effects.layout import Layout
from pypstr.designs.sampling import draw
from pypstr.simulation import DESIGNS
from pypstr.studies.experiment import Experiment
from pypstr.studies.fitted_null import AuthorsNull, FittedNull
from pypstr.studies.homogeneity import Homogeneity
from pypstr.studies.replicates import TESTS, Alternative, bootstrap_signs

N, T, SAMPLES = 60, 10, 3
LAYOUT = Layout.balanced(N, T)


def batch(name, procedure):
    samples = draw(DESIGNS[name], N, T, True, np.random.default_rng(1), SAMPLES)
    signs = dict(bootstrap_signs(TESTS, LAYOUT, SAMPLES, np.random.default_rng(2)))
    return samples, signs, procedure(samples, LAYOUT, TESTS, np.random.default_rng(2))


def model(samples, j, y=None):
    columns = {"y": samples.y[j] if y is None else y, "x1": samples.x[j, 0], "x2": samples.x[j, 1]}
    data = pd.DataFrame(columns | {name: q[j] for name, q in samples.q.items()})
    data = data.assign(unit=LAYOUT.entity, year=LAYOUT.period)
    return PSTR(data, dep="y", indep=["x1", "x2"], tvars=["q", "q2"], im=3, entity="unit", time="year")


def evaluated(fit, variable):
    tests = fit.EvalTest("time-varying").tv if variable is None else fit.EvalTest("heterogeneity", vq=variable).ht
    return [tests[order] for order in (1, 2, 3)]


def assert_same(found, j, tests, procedure, tolerance):
    np.testing.assert_allclose(found["LM1"][j], [test.LM1_X for test in tests], rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(found["LM2"][j], [test.LM2_X for test in tests], rtol=tolerance, atol=tolerance)
    experiment = Experiment("", DESIGNS["linear"], N, T, True, procedure, TESTS, 1, 0)
    assert [experiment.degrees_of_freedom(order) for order in (1, 2, 3)] == [(t.df1, t.df2) for t in tests]


@pytest.mark.parametrize("variable", ["q", "q2", None])
def test_a_linear_null(variable):
    procedure = Homogeneity(Alternative(variable))
    samples, signs, found = batch("m=1", procedure)
    for j in range(SAMPLES):
        fit = model(samples, j).EstPSTR()
        tests = [fit.LinTest().test[variable][order] for order in (1, 2, 3)] if variable else evaluated(fit, None)
        assert_same(found, j, tests, procedure, 1e-8)
        for test in ("WB", "WCB"):
            drawn = model(samples, j, samples.y[j] + (signs[test][j] - 1) * fit.vU).EstPSTR()
            np.testing.assert_allclose(found[test][j], [each.LM1_X for each in evaluated(drawn, variable)], rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "count", "variable", "search"),
    [
        ("baseline", 1, None, False),
        ("baseline", 1, "q", False),
        ("two-variables", 1, "q2", True),
        ("m=2", 1, None, True),
        ("two-variables", 2, "q", False),
    ],
)
def test_a_fitted_null(name, count, variable, search):
    transitions = DESIGNS[name].transitions[:count]
    procedure = FittedNull(Alternative(variable), transitions, search)
    samples, signs, found = batch(name, procedure)
    form = {"iq": [each.variable for each in transitions], "im": [len(each.c) for each in transitions]}
    truth = [value for each in transitions for value in (each.gamma, *each.c)]
    # The fits of draws stop within a hundredth of a standard error of the minimum, which moves a statistic as little.
    for j in range(SAMPLES):
        fit = model(samples, j).EstPSTR(**form, par=None if search else truth)
        assert_same(found, j, evaluated(fit, variable), procedure, 1e-6)
        start = [value for each in fit.transitions for value in (each.gamma, *each.c)]
        for test in ("WB", "WCB"):
            drawn = model(samples, j, samples.y[j] + (signs[test][j] - 1) * fit.vU).EstPSTR(**form, par=start)
            expected = [each.LM1_X for each in evaluated(drawn, variable)]
            np.testing.assert_allclose(found[test][j], expected, rtol=1e-2, atol=1e-2)


def test_the_authors_test_is_the_textbook_regression_on_their_terms():
    procedure = AuthorsNull(Alternative("q"), DESIGNS["nonmonotonic"].transitions[:1])
    samples, _, found = batch("nonmonotonic", procedure)
    point = procedure.fit(samples, LAYOUT)
    assert np.abs(point.surface.theta - [np.log(8), 3]).max() <= 2 + 1e-12

    def residuals(y, columns):
        x, y = LAYOUT.demean(np.vstack(columns)).T, LAYOUT.demean(y)
        return y - x @ np.linalg.lstsq(x, y)[0]

    for j, (delta, c) in enumerate(point.surface.theta):
        x, q = samples.x[j], samples.q["q"][j]
        g = 1 / (1 + np.exp(-np.exp(delta) * (q - c)))
        u, slope = residuals(samples.y[j], [x, x * g]), point.beta[j] @ x * g * (1 - g)
        v = [x, x * g, slope, slope * (q - c)]
        for order in (1, 2, 3):
            w = [part * (q - 3.5) ** power for power in range(1, order + 1) for part in (x, x * g)]
            gain = np.sum(residuals(u, v) ** 2) - np.sum(residuals(u, v + w) ** 2)
            assert found["LM1"][j, order - 1] == pytest.approx(N * T * gain / (u @ u), rel=1e-4)
