import numpy as np
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import pypstr
from pypstr.diagnostics import transition_shape
from tests.panels import textbook_lm

DATA = pypstr.simulation.panel("baseline", N=60, T=8, seed=1).sample(frac=0.9, random_state=0)
NOISE = 0.3 * np.random.default_rng(0).normal(size=len(DATA))


def model(data, **options):
    return pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year", **options)


@pytest.mark.filterwarnings("ignore::pypstr.PSTRWarning")
def test_the_rows_are_f_tests_of_the_odd_and_the_even_powers():
    data = DATA.assign(z=DATA["q"] - DATA["q"].mean())

    def ols(*powers):
        terms = " + ".join(f"I({x} * z**{power})" for x in ("x1", "x2") for power in (0, *powers))
        return smf.ols(f"y ~ C(unit) + C(year) + {terms}", data).fit()

    table, full = transition_shape(model(data, time_effects=True), "q"), ols(1, 2, 3, 4)
    for shape, kept in (("logistic", (2, 4)), ("exponential", (1, 3))):
        expected = full.compare_f_test(ols(*kept))
        assert tuple(table.loc[shape, ["statistic", "pvalue", "df"]]) == pytest.approx(expected, rel=1e-7, abs=0)
        added = np.hstack([data[["x1", "x2"]].mul(data["z"] ** power, axis=0) for power in {1, 2, 3, 4} - set(kept)])
        robust = textbook_lm(data["y"].to_numpy(), ols(*kept).model.exog, added, data["unit"])[1]
        assert table.loc[shape, "pvalue_robust"] == pytest.approx(stats.chi2.sf(robust, 4), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("shape", "g"),
    [("logistic", lambda z: 1 / (1 + np.exp(-3 * z))), ("exponential", lambda z: 1 - np.exp(-(z**2)))],
)
def test_the_true_shape_is_chosen(shape, g):
    data = DATA.assign(y=DATA["x1"] * 2 * g(DATA["q"] - 3.4) + NOISE)
    assert transition_shape(model(data)).attrs["selected"] == shape


def test_what_it_cannot_tell():
    with pytest.warns(pypstr.PSTRWarning, match="fewer than five values"):
        assert transition_shape(model(DATA.assign(q=DATA["year"] % 4))).attrs["selected"] is None
    with pytest.raises(pypstr.PSTRError, match="centre"):
        transition_shape(model(DATA), centre=100)
    with pytest.raises(pypstr.PSTRError, match="driscoll-kraay"):
        transition_shape(model(DATA, vcov="driscoll-kraay"))


def test_an_exponential_away_from_the_mean_is_found_and_a_logistic_there_is_kept():
    z = DATA["q"] - DATA["q"].quantile(0.8)
    off = model(DATA.assign(y=DATA["x1"] * 2 * (1 - np.exp(-2 * z**2)) + NOISE))
    with pytest.warns(pypstr.PSTRWarning, match="fits clearly better"):
        table = transition_shape(off)
    assert (table["pvalue"].idxmin(), table.attrs["selected"]) == ("logistic", "exponential")
    step = model(DATA.assign(y=DATA["x1"] * 2 / (1 + np.exp(-10 * z)) + NOISE))
    assert transition_shape(step).attrs["selected"] == "logistic"
