"""`stability` and `threshold_effect`, which share their statistics."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pypstr
from pypstr.diagnostics import stability, threshold_effect
from tests.companions import textbook


def along_time(data):
    trend = (data.year - 1900) / (data.year.max() - 1900)
    return stability, "SC", trend, trend


def along_q(data):
    return threshold_effect, "T", data.q, stats.norm.cdf(stats.zscore(data.q))


@pytest.mark.parametrize("along", [along_time, along_q])
@pytest.mark.parametrize(("individuals", "periods", "lost", "time_effects"), textbook.SHAPES)
def test_statistics_are_the_textbook_ones(along, individuals, periods, lost, time_effects):
    data = textbook.frame(individuals, periods, lost)
    function, name, q, smooth = along(data)
    table = function(textbook.model(data, time_effects), draws=9)
    null, terms = textbook.design(data, time_effects), textbook.added(data, smooth)
    assert list(table.index) == [name, f"{name}h", "sup", "ave", "exp"]

    plain = textbook.r_squared(data, null, terms) * (len(data) - null.shape[1] * (individuals > 1))
    np.testing.assert_allclose(table.loc[name], [plain, 2, stats.chi2.sf(plain, 2)])
    robust = textbook.robust_lm(data, null, terms)
    if individuals >= 30:
        np.testing.assert_allclose(table.loc[f"{name}h"], [robust, 2, stats.chi2.sf(robust, 2)])
    elif individuals > 1:
        hotelling = robust / (individuals - robust) * (individuals - 2) / 2
        np.testing.assert_allclose(table.loc[f"{name}h"], [robust, 2, stats.f.sf(hotelling, 2, individuals - 2)])
    splits = [c for c in np.unique(q) if 0.15 <= np.mean(q <= c) <= 0.85]
    expected = textbook.summaries([textbook.robust_lm(data, null, textbook.added(data, q > c)) for c in splits])
    np.testing.assert_allclose(table.statistic.iloc[2:], [expected[row] for row in table.index[2:]])


def test_each_finds_its_own_alternative_only():
    data = textbook.frame(60, 10, jump=1)
    assert (threshold_effect(textbook.model(data), seed=0).pvalue < 0.01).all()
    assert (stability(textbook.model(data), seed=0).pvalue > 0.01).all()
    data = textbook.frame(60, 10).eval("y = y + x1 * (year > 1905)")
    assert (stability(textbook.model(data), seed=0).pvalue < 0.01).all()
    assert (threshold_effect(textbook.model(data), seed=0).pvalue > 0.01).all()


def test_a_shift_in_the_level_needs_the_intercept():
    model = textbook.model(textbook.frame(40, 10).eval("y = y + (q > 0)"))
    assert threshold_effect(model, draws=9).pvalue["Th"] > 0.01
    assert threshold_effect(model, draws=9, intercept=True).pvalue["Th"] < 1e-4


def test_only_the_long_run_test_keeps_its_size_under_serial_correlation():
    rejected = []
    for seed in range(150):
        data = textbook.frame(1, 300, seed=seed)
        smooth = data[["x1", "x2"]].ewm(alpha=0.3).mean()
        table = stability(
            textbook.model(data.assign(y=smooth.x2, x1=smooth.x1), indep=["x1"], indep_k=["x1"]), draws=1, trim=0.49
        )
        rejected.append(table.pvalue[["SC", "SCh"]] < 0.05)
    plain, robust = np.mean(rejected, axis=0)
    assert plain > 0.15 and robust < 0.1
    assert set(table.attrs["reasons"]) == {"SC", "sup", "ave", "exp"}


@given(st.sampled_from([1, 20]), st.integers(-9, 9), st.integers(-9, 9), st.integers(0, 99))
def test_units_origin_and_row_order_do_not_matter(individuals, q_power, x_power, seed):
    data = textbook.frame(individuals, 100 // individuals, seed=seed)
    other = data.assign(q=(data.q + 50) * 10.0**q_power, x1=data.x1 * 10.0**x_power, y=data.y / 10.0**x_power)
    first, second = (textbook.model(d) for d in (data, other.sample(frac=1, random_state=0)))
    np.testing.assert_allclose(
        threshold_effect(first, draws=19, seed=1), threshold_effect(second, draws=19, seed=1), 1e-6
    )


def test_year_dummies_give_what_absorbed_time_effects_give_even_if_they_switch():
    data = textbook.frame(30, 5, 0.1)
    dummies = {f"d{year}": (data.year == year) * 1.0 for year in range(1902, 1906)}
    by_hand = textbook.model(data.assign(**dummies), indep=["x1", "x2", "w", *dummies], indep_k=[*dummies, "x1", "x2"])
    np.testing.assert_allclose(stability(by_hand, seed=1), stability(textbook.model(data, True), seed=1))


def test_undefined_rows_say_why():
    with pytest.warns(pypstr.PSTRWarning, match="more individuals"):
        table = stability(textbook.model(textbook.frame(2, 30)))
    assert table.pvalue.isna().tolist() == [False, True, True, True, True]

    tied = textbook.frame(20, 5).eval("q = q * (q > 1.3)")
    assert "trim" in threshold_effect(textbook.model(tied)).attrs["reasons"]["sup"]

    assert "too few" in stability(textbook.model(textbook.frame(1, 10))).attrs["reasons"]["SCh"]
    assert "too few" in stability(textbook.model(textbook.frame(1, 6))).attrs["reasons"]["SC"]


@pytest.mark.parametrize("function", [stability, threshold_effect])
def test_lags_of_y_are_doubted_in_a_short_panel_but_not_in_one_series(function):
    panel, series = (
        function(textbook.model(textbook.autoregression(*shape)), draws=9) for shape in [(30, 5), (1, 150)]
    )
    assert list(panel.attrs["doubts"]) == list(panel.index) and not series.attrs["doubts"]
