import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pypstr
from pypstr.diagnostics import remaining_transitions
from tests.companions import textbook
from tests.companions.panels import draw, model


def test_the_forms_are_those_of_statsmodels():
    data = textbook.frame(15, 8, 0.1, jump=1)
    null = textbook.design(data, True)
    terms = np.hstack([textbook.added(data, data.q), textbook.added(data, data.q**2)])
    small, large = sm.OLS(data.y.to_numpy(), null).fit(), sm.OLS(data.y.to_numpy(), np.hstack([null, terms])).fit()
    found = remaining_transitions(textbook.model(data, True), im=2)
    expected = [large.compare_lm_test(small), large.compare_f_test(small), large.compare_lr_test(small)]
    np.testing.assert_allclose(found[["statistic", "pvalue", "df"]][:3], expected, rtol=1e-8)
    assert found["df2"]["r=0 F"] == large.df_resid
    assert found["statistic"]["r=0 robust"] == pytest.approx(textbook.robust_lm(data, null, terms))


def test_each_number_is_tested_on_the_best_fit_with_that_many():
    data = draw(n=20, jump=3).eval("y = y + 4 * x1 / (1 + exp(4 - 4 * q))")
    one, two = (model(data).EstPSTR(iq=["q"] * r).EvalTest() for r in (1, 2))
    found, fits = remaining_transitions(two), [model(data).LinTest().test["q"], one.ht, two.ht]
    for r, tests in enumerate(fits):
        expected = [tests[1].LM1_X, tests[1].LM2_X]
        np.testing.assert_allclose(found["statistic"][[f"r={r} LM", f"r={r} robust"]], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("data", "doubted", "words"),
    [
        (draw(n=30, t=30), [], ""),
        (draw(n=100, t=4), ["LM", "LR"], "Use r=0 F."),
        (draw(n=30, t=30, rho=0.5), ["LM", "F", "LR"], "serially correlated, which it does not allow for. Use r=0 rob"),
        (draw(n=30, t=30).eval("y = x1 + (y - x1 - x2) * x1 * q"), ["LM", "F", "LR"], "variance is not constant"),
    ],
)
def test_it_says_when_the_classical_forms_do_not_hold(data, doubted, words):
    found = remaining_transitions(model(data))
    assert found.attrs["doubts"] == [f"r=0 {form}" for form in doubted]
    assert words in found.attrs["reasons"].get("r=0 LM", "")


def test_a_time_varying_fit_is_refused_and_too_few_rows_are_not_tested():
    with pytest.raises(pypstr.PSTRError, match="time_varying"):
        remaining_transitions(model(draw()).EstPSTR(time_varying=1))
    assert pd.isna(remaining_transitions(model(draw(n=1, t=8)), im=3).pvalue).all()
