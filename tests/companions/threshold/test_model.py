import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pypstr
from pypstr.alternatives import threshold_model
from tests.companions import textbook


def slow_ssr(data, null, thresholds, y=None):
    regressors = np.hstack([null, *(textbook.added(data, data.q <= c) for c in thresholds)])
    return np.sum(textbook.residuals(regressors, data.y if y is None else y) ** 2)


def allowed(data, others, trim):
    def smallest(c):
        return np.bincount(np.searchsorted(sorted([c, *others]), data.q), minlength=len(others) + 2).min()

    return [c for c in np.unique(data.q) if smallest(c) >= trim * len(data)]


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(("individuals", "periods", "lost", "time_effects"), textbook.SHAPES)
def test_every_candidate_has_the_sum_of_squares_of_a_refit(count, individuals, periods, lost, time_effects):
    data = textbook.frame(individuals, periods, lost, jump=1)
    null = textbook.design(data, time_effects)
    fit = threshold_model(textbook.model(data, time_effects), "q", count, 0.1, draws=0)
    assert fit.ssr == pytest.approx(slow_ssr(data, null, fit.thresholds))
    for j, curve in fit.likelihood_ratios.items():
        others = np.delete(fit.thresholds, j - 1)
        slow = pd.Series({c: slow_ssr(data, null, [c, *others]) for c in allowed(data, others, 0.1)})
        ratios = (slow / fit.ssr - 1) * (len(data) - individuals)
        assert slow.idxmin() == fit.thresholds[j - 1]
        np.testing.assert_allclose(curve[np.isfinite(curve)], ratios, atol=1e-7)
        # 7.35 is the 5% point in Hansen's (1999) table.
        first, last = ratios.index[ratios <= 7.352][[0, -1]]
        assert fit.intervals.loc[j, ["lower", "upper"]].tolist() == [first, data.q[data.q > last].min()]


@pytest.mark.parametrize("individuals", [1, 30])
def test_coefficients_and_errors_are_those_of_least_squares(individuals):
    data = textbook.frame(individuals, 210 // individuals, 0.1, jump=1)
    fit = threshold_model(textbook.model(data), draws=0)
    lower = data.q <= fit.thresholds[0]
    design = np.column_stack(
        [data.w, textbook.added(data, lower), textbook.added(data, ~lower), textbook.design(data)[:, 3:]]
    )
    influence = pd.DataFrame(np.linalg.pinv(design).T * textbook.residuals(design, data.y)[:, None])
    influence = influence.groupby(data.unit).sum() if individuals > 1 else influence
    assert list(fit.params.index) == ["w", "x1_regime1", "x2_regime1", "x1_regime2", "x2_regime2"]
    np.testing.assert_allclose(fit.params, np.linalg.lstsq(design, data.y)[0][:5])
    np.testing.assert_allclose(fit.std_errors, np.sqrt((influence**2).sum())[:5])
    assert fit.regime_sizes.tolist() == [lower.sum(), (~lower).sum()]


@pytest.mark.parametrize("bootstrap", ["wild", "resample"])
def test_the_bootstrap_is_a_new_search_on_each_draw(bootstrap):
    data = textbook.frame(12, 6)
    null, rng = textbook.design(data, True), np.random.default_rng(1)

    def statistic(y):
        best = min(slow_ssr(data, null, [c], y) for c in allowed(data, [], 0.2))
        return (slow_ssr(data, null, [], y) / best - 1) * 60

    def errors(u):
        return u * (2 * rng.integers(2, size=(12, 1)) - 1) if bootstrap == "wild" else u[rng.integers(12, size=12)]

    residuals = textbook.residuals(null, data.y)
    drawn = np.array([statistic(data.y - residuals + errors(residuals.reshape(12, 6)).ravel()) for _ in range(19)])
    test = threshold_model(textbook.model(data, True), trim=0.2, draws=19, seed=1, bootstrap=bootstrap).tests.iloc[0]
    expected = [statistic(data.y), (1 + np.sum(drawn >= statistic(data.y))) / 20, np.quantile(drawn, 0.9)]
    np.testing.assert_allclose(test[["statistic", "pvalue", "critical_10"]], expected)


def test_draws_for_a_second_threshold_keep_the_first():
    data, rng = textbook.frame(12, 6, jump=3), np.random.default_rng(1)
    null, model = textbook.design(data), textbook.model(data)
    first = threshold_model(model, trim=0.2, draws=0).thresholds[0]
    residuals = textbook.residuals(np.hstack([null, textbook.added(data, data.q <= first)]), data.y)
    signs = [2 * rng.integers(2, size=12) - 1 for _ in range(18)][9:]  # the first nine are those of 0 against 1
    samples = (textbook.model(data.assign(y=data.y + residuals * (flips[data.unit] - 1))) for flips in signs)
    drawn = [threshold_model(sample, "q", 2, 0.2, draws=0).tests.statistic.iloc[1] for sample in samples]
    found = threshold_model(model, "q", 2, 0.2, draws=9, seed=1).tests.iloc[1]
    np.testing.assert_allclose(found[["critical_10", "critical_1"]], np.quantile(drawn, [0.9, 0.99]))


def test_each_threshold_keeps_its_own_trim():
    data = textbook.frame(40, 10, jump=4).eval("y = y + 3 * x2 * (q > 0.2)")
    model, null = textbook.model(data), textbook.design(data)
    assert threshold_model(model, "q", 2, [0.3, 0.02], draws=0).thresholds.tolist() == [0, 0.2]
    apart = threshold_model(model, "q", 2, [0.02, 0.2], draws=0)
    assert apart.regime_sizes[1] >= 80 and apart.ssr == pytest.approx(slow_ssr(data, null, apart.thresholds))
    early = threshold_model(textbook.model(data.eval("y = y + 40 * x1 * (q > 1.5)")), "q", 2, [0.02, 0.2], draws=0)
    assert early.thresholds[1] == 1.5 and early.regime_sizes[2] < 80 <= early.regime_sizes[:2].min()


def test_a_grid_does_not_rule_out_the_values_that_it_skips():
    model = textbook.model(textbook.frame(40, 10, jump=1).eval("q = q + w / 1000"))
    every, few = (threshold_model(model, trim=0.1, draws=0, grid=grid).intervals.loc[1] for grid in (None, 8))
    assert few["lower"] <= every["lower"] < every["upper"] <= few["upper"]


def test_the_interval_widens_with_the_noise_at_the_threshold():
    """With errors scaled by |x|, η² is E x⁴/(E x²)² = 3."""
    x, q, u = np.random.default_rng(0).standard_normal((3, 8000))
    data = textbook.frame(800, 10).assign(x1=x, q=q, y=x * (q > 0) + np.abs(x) * u)
    fit = threshold_model(textbook.model(data, indep=["x1"], indep_k=["x1"]), draws=0)
    assert fit.critical_values[0] == pytest.approx(3 * 7.352, rel=0.3)


def test_the_union_joins_the_intervals_at_the_ends_of_the_plausible_range():
    data = textbook.frame(30, 6, jump=0.4)
    with pytest.warns(pypstr.PSTRWarning, match="union"):
        fit = threshold_model(textbook.model(data), trim=0.1, draws=0)
    wald, union = fit.conf_int(), fit.conf_int(method="union")
    np.testing.assert_allclose(wald["upper"] - fit.params, 1.959964 * fit.std_errors, rtol=1e-6)
    assert (union["lower"] <= wald["lower"]).all() and (union["upper"] >= wald["upper"]).all()
    for c in fit.likelihood_ratios.index[fit.likelihood_ratios[1] <= 4.497][[0, -1]]:  # Hansen's (2000) 80% point
        other = threshold_model(
            textbook.model(data.assign(q=np.where(data.q > c, 1.0, -1.0 * (data.index == data.q.idxmin())))), draws=0
        ).conf_int()
        assert (union["lower"] <= other["lower"] + 1e-9).all() and (union["upper"] >= other["upper"] - 1e-9).all()


def test_a_regime_within_one_individual_is_flagged():
    data = textbook.frame(20, 12).eval("q = q + 9 * (unit == 3)").eval("y = y + 50 * (x1 + x2) * (unit == 3)")
    fit = threshold_model(textbook.model(data, indep=["x1", "x2"]), draws=0)
    assert "thin-regime" in [note.code for note in fit.warnings]
    assert fit.std_errors.isna().tolist() == [False, False, True, True] == fit.pvalues.isna().tolist()


def test_it_finds_two_thresholds_and_no_third():
    data = textbook.frame(60, 10, 0.1, jump=2).eval("y = y + 2 * x2 * (q > -0.8)")
    model = textbook.model(data)
    assert threshold_model(model, thresholds=2, draws=0).thresholds.tolist() == [-0.8, 0]
    assert (threshold_model(model, "q", 3, 0.05, draws=99, seed=1).tests.pvalue <= 0.01).tolist() == [True, True, False]


def test_hansen99_has_the_published_threshold_and_pyxthregs_fit(hansen):
    data = hansen.assign(v2=hansen.vala**2, v3=hansen.vala**3, vd=hansen.vala * hansen.debta)
    model = pypstr.NewPSTR(data, "inva", ["vala", "v2", "v3", "debta", "vd", "cfa"], "cfa", tvars="debta", iT=14)
    assert threshold_model(model, "debta", draws=0).thresholds.tolist() == [0.0157]  # González (2004), Table 2.11
    # pyxthreg 0.0.3: fit(thnum=3, trim=0.01, grid=0)
    fit = threshold_model(model, "debta", 3, draws=0)
    assert fit.thresholds.tolist() == [0.01552, 0.51227, 0.53942]
    np.testing.assert_allclose(fit.tests.ssr, [14.93260753, 14.90784344, 14.87202256], rtol=1e-9)
    np.testing.assert_allclose(fit.params.iloc[-4:], [0.05571553, 0.0811263, 0.18926064, 0.04876284], rtol=1e-6)


@given(st.integers(-9, 9), st.integers(-9, 9), st.integers(0, 99))
def test_units_row_order_and_monotone_changes_of_q_do_not_matter(x_power, y_power, seed):
    data = textbook.frame(15, 6, 0.1, seed=seed)
    other = data.assign(q=np.exp(data.q), x1=data.x1 * 10.0**x_power, y=data.y * 10.0**y_power)
    first, second = (
        threshold_model(textbook.model(d), "q", 2, 0.1, draws=3, seed=1)
        for d in (data, other.sample(frac=1, random_state=0))
    )
    np.testing.assert_allclose(np.exp(first.thresholds), second.thresholds)
    np.testing.assert_allclose(first.tests.iloc[:, :-1], second.tests.iloc[:, :-1], rtol=1e-6)


def test_a_switching_regressor_need_not_be_in_indep():
    data = textbook.frame(20, 6, jump=1)
    within, apart = (threshold_model(textbook.model(data, indep=x), seed=1) for x in (["x1", "x2", "w"], ["w"]))
    assert repr(within) == repr(apart)
    with pytest.raises(pypstr.PSTRError, match="exactly"):
        threshold_model(textbook.model(data.eval("y = x1 + w"), indep=["w"]))


def test_a_regime_is_never_left_with_collinear_regressors():
    data = textbook.frame(30, 6, jump=1).eval("x2 = 1.0 * (q > 0.5) * (w > 0) + (q < -0.5) * (w < 0)")
    data.loc[data.q < -1, "x2"] = 0
    fit = threshold_model(textbook.model(data), draws=9)
    assert np.isinf(fit.likelihood_ratios.loc[:-1.1, 1]).all() and np.isfinite(fit.std_errors).all()


def test_data_without_noise_give_the_exact_threshold():
    fit = threshold_model(textbook.model(textbook.frame(20, 6).eval("y = x1 * (q > 0.3)")), draws=19, seed=1)
    assert fit.intervals.loc[1].tolist() == [0.3, 0.3, 0.4] and fit.tests.pvalue.iloc[0] == 0.05


def test_doubts_are_warned_of_and_printed():
    outlying = textbook.frame(20, 6).eval("y = y + 9 * x1 * (q > 0.5)")
    with pytest.warns(pypstr.PSTRWarning, match="end of the range"):
        fit = threshold_model(textbook.model(outlying), trim=(outlying.q > 0.5).mean(), draws=0)
    assert "end of the range" in str(fit)
    with pytest.warns(pypstr.PSTRWarning, match="static panels"):
        threshold_model(textbook.model(textbook.autoregression(12, 6)), trim=0.1, draws=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thresholds": 0}, "at least 1"),
        ({"thresholds": 4}, "limit of 3"),
        ({"thresholds": 2, "trim": 0.4}, "no room for threshold 2"),
        ({"bootstrap": "resample"}, "balanced"),
        ({"bootstrap": "pairs"}, "wild"),
        ({"level": 95}, "level"),
        ({"grid": 1}, "grid"),
        ({"thresholds": 3, "trim": [0.1, 0.1]}, "one for each"),
    ],
)
def test_what_cannot_be_done_says_why(options, message):
    with pytest.raises(pypstr.PSTRError, match=message):
        threshold_model(textbook.model(textbook.frame(20, 6, 0.2)), **options)
