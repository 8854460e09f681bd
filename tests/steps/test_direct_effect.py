"""`direct_effect`, held to regressions in which its terms are written out."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import pypstr
from pypstr.data.direct_effect import INTERCEPT
from pypstr.report import plots
from validation.country_designs import KEYS
from validation.false_designs import panel


def drawn(design="direct", regressors=1, jump=1.0, seed=0):
    return panel(design, np.random.default_rng(seed), regressors, jump)


def model(frame, indep="x1", switching=None, tvars="q", **options):
    return pypstr.PSTR(frame, "y", indep, switching, tvars, **KEYS, **options)


@cache
def fitted():
    return model(drawn(regressors=2), ["x1", "x2"], direct_effect=True).EstPSTR(iq="q")


def codes(m):
    return [note.code for note in m._results.notes()]


def test_the_fit_is_least_squares_on_a_cubic_a_switching_intercept_and_dummies():
    m, frame = fitted(), drawn(regressors=2)
    q, g = frame["q"], expit(m.gamma * (frame["q"] - m.c))
    columns = [frame["x1"], frame["x2"], frame["x1"] * g, frame["x2"] * g, g, q, q**2, q**3]
    design = np.column_stack([*columns, pd.get_dummies(frame["unit"], dtype=float)])
    beta, (ssr,), *_ = np.linalg.lstsq(design, frame["y"])
    assert list(m.params.index) == ["x1_0", "x2_0", "x1_1", "x2_1", "gamma", "c_1"]
    assert [*m.beta, m.ssr] == pytest.approx([*beta[:4], ssr])
    assert m.predict(frame).to_numpy() == pytest.approx(design @ beta)


@pytest.mark.parametrize("options", [{}, {"time_effects": True}, {"dynamic": "half-panel"}])
def test_the_tests_have_the_cubic_in_the_null(options):
    frame = drawn(jump=0).iloc[7:]
    ours = model(frame, im=3, direct_effect=True, **options).LinTest()
    by_hand = model(frame, ["x1", "q", "I(q**2)", "I(q**3)"], "x1", im=3, direct_effect=False, **options).LinTest()
    pd.testing.assert_frame_equal(ours.test["q"].to_frame(), by_hand.test["q"].to_frame(), rtol=1e-6)


@pytest.mark.parametrize("form", [{}, {"im": 2}, {"shape": "exponential"}, {"common": False}, {"time_varying": 1}])
def test_no_origin_of_a_regressor_changes_a_coefficient_or_an_evaluation_test(form):
    frame = drawn(regressors=2, jump=2).query("unit < 12")
    one, other = (
        model(data, ["x1", "x2"], direct_effect=True).EstPSTR(iq="q", trim=0.15, **form).EvalTest()
        for data in (frame, frame.assign(x1=frame["x1"] - 12, x2=frame["x2"] + 3))
    )
    at = {"q": ["10%", "90%"]}
    assert one.coefficients(at)[["x1", "x2"]].to_numpy() == pytest.approx(other.coefficients(at)[["x1", "x2"]], 1e-3)
    assert pytest.approx([other.tv[1].LM1_X, other.ht[1].LM1_X], 1e-2) == [one.tv[1].LM1_X, one.ht[1].LM1_X]


def test_where_q_is_a_control_its_coefficient_is_its_mean_slope_at_the_mean_of_x():
    frame = drawn(jump=2)
    m = model(frame, ["x1", "q"], "x1", direct_effect=True).EstPSTR(iq="q")
    at_mean = frame.assign(x1=frame["x1"].mean())
    slopes = (m.predict(at_mean.assign(q=frame["q"] + 1e-5)) - m.predict(at_mean.assign(q=frame["q"] - 1e-5))) / 2e-5
    assert m.params["q_0"] == pytest.approx(slopes.mean(), 1e-5) and m.std_errors["q_0"] < 0.15
    assert m.predict(frame).to_numpy() == pytest.approx(m.predict().to_numpy())
    moved = model(frame.assign(x1=frame["x1"] - 9), ["x1", "q"], "x1", direct_effect=True).EstPSTR(iq="q")
    assert moved.params.to_numpy() == pytest.approx(m.params.to_numpy(), 1e-4)


def test_the_effect_of_q_and_its_plot_follow_the_predictions():
    m, frame = fitted(), drawn(regressors=2)
    at_means = frame.assign(x1=frame["x1"].mean(), x2=frame["x2"].mean()).iloc[:1]

    def predicted(q):
        return m.predict(at_means.assign(q=q)).iloc[0]

    slope = (predicted(1 + 1e-5) - predicted(1 - 1e-5)) / 2e-5
    assert m.marginal_effects(at=1.0)["q"].iloc[0] == pytest.approx(slope, 1e-5)
    across, curve = m.plot_direct_effect().axes[0].lines[0].get_data()
    assert curve[20] == pytest.approx(predicted(across[20]) - predicted(frame["q"].median()))
    with pytest.raises(pypstr.PSTRError, match="no direct effect"):
        model(frame).EstPSTR(iq="q").plot_direct_effect()


def test_no_output_shows_a_hidden_term(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "figures_for", lambda results: iter(()))
    m = fitted()
    m.report(tmp_path / "report.html")
    frames = [m.tidy(), m.cov_params(), m.conf_int(method="profile"), m.coefficients(by="time"), m.marginal_effects()]
    tables = [pypstr.table(m, format="markdown", differences=True, at=at) for at in ("regimes", ["10%", "90%"])]
    texts = [str(m), json.dumps(m.to_dict()), (tmp_path / "report.html").read_text("utf-8"), *tables]
    assert [text for text in (*texts, *(frame.to_csv() for frame in frames)) if INTERCEPT in text] == []
    assert m.wald_test("x1_1 = 0").statistic == pytest.approx(m.tstats["x1_1"] ** 2)


@pytest.mark.parametrize(
    ("made", "degrees"),
    [
        (lambda frame: frame["q"], [1, 2, 3]),
        (lambda frame: frame["x1"] + 0.2 * frame["q"], [1, 2, 3]),
        (lambda frame: frame["x1"], []),
        (lambda frame: np.log(frame["x1"] + 1).round(3), []),
        (lambda frame: frame["x1"] - frame["x2"], []),
        (lambda frame: -frame.groupby("unit")["x1"].shift(2), [1]),
    ],
)
def test_the_cubic_is_left_out_only_where_q_is_made_from_a_regressor_that_switches(made, degrees):
    frame = drawn(regressors=2)
    m = model(frame.assign(q=made(frame)).dropna(), ["x1", "x2"], direct_effect=True).LinTest()
    assert [power.degree for power in m._results.panel.powers] == degrees
    assert ("the test is of curvature in" in " ".join(str(m).split())) == (len(degrees) < 3)


def test_the_answer_gives_the_whole_effect_of_a_regressor_that_is_q():
    m = model(drawn("own q", jump=2).drop(columns="q"), tvars="x1", direct_effect=True).EstPSTR(iq="x1")
    effects = m.marginal_effects(at=["10%", "50%", "90%"])["x1"].map("{:.3f}".format)
    assert " ".join(["x1, whole effect", *effects]) in " ".join(str(m).split())


def test_the_steps_warn_only_where_the_direct_effect_changes_their_answer():
    false, true = drawn(jump=0), drawn("plain", jump=1.5)
    false["y"] += 0.5 * false["q"]
    for step in (lambda m: m.LinTest(), lambda m: m.EstPSTR(iq="q"), lambda m: m.select(iB=39, max_transitions=0)):
        pypstr.set_seed(1)
        assert "direct-effect" in codes(step(model(false)))
        assert "direct-effect" not in codes(step(model(true))) + codes(step(model(false, direct_effect=False)))
    assert "direct-effect" not in codes(model(false, compat="R2").LinTest())


def test_it_is_refused_where_it_cannot_be_had():
    with pytest.raises(pypstr.PSTRError, match="corrected"):
        model(drawn(), direct_effect=True, compat="R2")
    with pytest.raises(pypstr.PSTRError, match="Only the intercept switches"):
        model(drawn().assign(one=1.0), "x1", "one", direct_effect=True)


def test_fit_takes_time_effects_for_a_common_trend_and_still_predicts_later_periods():
    frame = drawn("growing", jump=1).assign(other=lambda data: np.sin(data.index))
    m = model(frame.query("year < 25"), tvars=["q", "other"]).fit("q", seed=1, iB=19)
    assert m.choices["value"]["time_effects"] is True
    assert m.predict(frame).notna().all()
    with pytest.warns(pypstr.PSTRWarning, match="other is missing in 750"):
        assert m.predict(frame.drop(columns="other")).notna().all()


def test_what_is_common_to_all_individuals_still_works():
    frame = drawn("world q", jump=2)
    m = model(frame, factors=0).fit(seed=1, iB=39, max_transitions=1)
    assert m.choices["value"]["time_effects"] is True
    assert m.coefficients(at=["10%", "90%"])["x1"].to_numpy() == pytest.approx([1, 3], abs=0.3)
    with pytest.warns(pypstr.PSTRWarning, match="absorb whatever 'q' does"):
        m.marginal_effects(at="50%")
    frame = drawn("growing").assign(oil=lambda data: np.cos(data["year"]))
    m = model(frame, ["x1", "oil"], factors=0).fit(seed=1, iB=19, max_transitions=0)
    assert "oil" in m.params and "would absorb 'oil'" in m.choices["reason"]["time_effects"]


def test_the_first_forecast_of_a_series_is_its_prediction():
    y = np.random.default_rng(0).standard_normal(201)
    for t in range(2, 201):
        y[t] += 0.6 * y[t - 1] * expit(4 * (y[t - 1] - y[t - 2]))
    frame = pd.DataFrame({"y": y, "t": np.arange(201)})
    m = pypstr.PSTR(frame[:200], "y", "lag(y)", tvars="lag(diff(y))", time="t", direct_effect=True).EstPSTR(iq=1)
    assert len(m._results.panel.powers) == 3
    assert m.forecast(1, seed=1).iloc[0, 0] == pytest.approx(m.predict(frame).iloc[-1], abs=0.05)


def test_the_powers_of_q_cost_an_individuals_own_test_no_periods():
    frame = drawn(regressors=2)
    frame = frame[frame["year"] < frame["year"].min() + 15]

    def tests(data):
        m = model(data, ["x1", "x2"], direct_effect=True).EstPSTR(iq="q", trim=0.15)
        return pypstr.diagnostics.common_transition_by_individual(m)

    with pytest.warns(pypstr.PSTRWarning, match="can change with rounding"):
        table = tests(frame).dropna()
    # A mean, two slopes, three terms that switch, and γ and c for each slope.
    assert len(table) > 5 and table["df2"].mode()[0] == 15 - 1 - 2 - 3 - 4
    moved = tests(frame.assign(y=frame["y"] + frame["q"] ** 3))
    sound = table.index.difference(table.attrs["doubts"])
    assert len(sound) > 3
    np.testing.assert_allclose(moved["statistic"][sound], table["statistic"][sound], rtol=1e-3)


def test_the_slopes_are_compared_though_the_fit_dropped_a_term():
    frame = drawn(jump=3)
    q = frame["q"]
    # Both tests find the transition. The dummy is 1 only at the lowest q, so it cannot switch.
    frame = frame.assign(y=frame["y"] - 9 * (q > q.median()), x1=frame["x1"] + 5, x2=1.0 * (q < q.quantile(0.01)))
    m = model(frame, ["x1", "x2"]).EstPSTR(iq="q", gamma=6 / q.std(), c="50%")
    assert "x2_1" not in m.params and "The answer changes once it may." in " ".join(m.warnings)


def test_a_comparison_that_cannot_be_made_is_said():
    frame = drawn()
    frame = frame[(frame["unit"] < frame["unit"].min() + 7) & (frame["year"] < frame["year"].min() + 2)]
    m = model(frame).EstPSTR(iq="q", gamma=2 / frame["q"].std(), c="50%")
    assert "beside such a shift they cannot be estimated" in " ".join(m.warnings)
