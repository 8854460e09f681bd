"""Every method allows for each option of the model, or refuses it by name."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import pypstr
from pypstr import alternatives, diagnostics
from pypstr.companions.threshold.model import quick_threshold
from pypstr.findings.battery import _dependence, _Subject, run_all
from pypstr.model import results_of
from tests.companions import textbook
from tests.companions.panels import X, draw, model
from validation import country_designs

OPTIONS = {
    "factors": {"factors": 1},
    "cce": {"factors": "cce"},
    "jackknife": {"vcov": "jackknife"},
    "periods": {"vcov": "driscoll-kraay", "bandwidth": 1},
    "twoway": {"vcov": "twoway"},
    "cluster": {"cluster": "pair"},
    "instruments": {"instruments": {"x1": ["z"]}},
}
CLUSTERED = ("factors", "cce", "jackknife", "cluster")
SUPPORTED = {
    diagnostics.common_transition: CLUSTERED,
    diagnostics.remaining_transitions: CLUSTERED,
    partial(diagnostics.monte_carlo_linearity, draws=9): CLUSTERED,
    partial(diagnostics.stability, draws=9): CLUSTERED,
    partial(diagnostics.threshold_effect, draws=9): CLUSTERED,
    diagnostics.common_transition_by_individual: ("jackknife",),
    diagnostics.serial_correlation: ("factors", "cce", "jackknife"),
    diagnostics.slope_homogeneity: ("jackknife",),
    alternatives.heterogeneous_slopes: ("cce", "jackknife"),
    partial(alternatives.threshold_model, draws=9): (*CLUSTERED, "periods", "twoway", "instruments"),
}


def data(n=12, t=12):
    return draw(n=n, t=t, jump=3, missing=0.05).eval("pair = unit // 2").eval("z = x1 + q**2 / 9")


@pytest.mark.parametrize("option", OPTIONS)
def test_each_method_runs_or_names_the_option(option):
    fitted = model(data(), **OPTIONS[option]).EstPSTR(iq="q", par=[3, 0])
    for method, supported in SUPPORTED.items():
        if option in supported:
            method(fitted)
        else:
            with pytest.raises(pypstr.PSTRError, match=f"cannot allow for {next(iter(OPTIONS[option]))}="):
                method(fitted)


@pytest.mark.parametrize("options", [{"dynamic": "half-panel"}, {"dynamic": "gmm", "gmm_lags": (2, 3)}])
def test_the_battery_skips_with_the_reason(options):
    frame = country_designs.panel("dynamic", np.random.default_rng(0), 30, 8)
    dynamic = pypstr.PSTR(frame, "y", ["y_lag", "x"], "x", "q", **country_designs.KEYS, **options)
    found = {finding.name: finding for finding in run_all(results_of(dynamic.EstPSTR()), 1)}
    ran = {name for name, finding in found.items() if finding.table is not None}
    assert ran == {"cross_section_dependence", "threshold_model", *["instrument_tests"] * ("gmm_lags" in options)}
    assert all("cannot allow for dynamic=" in found[name].suggestion for name in set(found) - ran)


def test_separate_transitions_are_refused_by_name():
    fitted = model(data()).EstPSTR(iq="q", common=False)
    for method in (diagnostics.common_transition, diagnostics.remaining_transitions):
        with pytest.raises(pypstr.PSTRError, match="common=False"):
            method(fitted)


def test_groups_give_the_robust_statistic_clustered_by_group():
    frame = textbook.frame(24, 6, jump=1).eval("pair = unit % 12")
    grouped = pypstr.PSTR(frame, "y", [*X, "w"], X, "q", entity="unit", time="year", cluster="pair")
    terms = textbook.added(frame, frame.year - 1900)
    expected = textbook.robust_lm(frame.assign(unit=frame.pair), textbook.design(frame), terms)
    assert diagnostics.stability(grouped, draws=1).statistic["SCh"] == pytest.approx(expected)


@pytest.mark.parametrize("option", ["cce", "jackknife", "periods", "twoway", "cluster"])
def test_the_threshold_models_errors_are_those_of_the_linear_model_in_its_regimes(option):
    frame, options = data(), OPTIONS[option]
    sharp = quick_threshold(results_of(model(frame, **options)), "q")
    split = {f"{x}_{r}": frame[x] * ((frame.q > sharp.thresholds[0]) == r) for r in (0, 1) for x in X}
    if option == "cce":
        means = results_of(model(frame, **options)).panel.layout.within
        design, y = means(np.array(list(split.values()))).T, means(frame.y.to_numpy())
        np.testing.assert_allclose(sharp.params, np.linalg.lstsq(design, y)[0])
        assert sharp.tests.ssr.iloc[0] == pytest.approx(np.linalg.lstsq(design, y)[1][0])
    else:
        linear = model(frame.assign(**split), list(split), **options).EstPSTR()
        found = [sharp.params, sharp.std_errors, sharp.pvalues]
        np.testing.assert_allclose(found, [linear.params, linear.std_errors, linear.pvalues])


def test_the_threshold_model_estimates_the_factors_beside_its_regimes():
    frame = country_designs.panel("factor", np.random.default_rng(0), 20, 20).eval("y = y + 2 * x * (q > 0)")
    keys = {**country_designs.KEYS, "factors": 2}
    sharp = alternatives.threshold_model(pypstr.PSTR(frame, "y", "x", tvars="q", **keys), draws=0)
    known = pypstr.PSTR(frame.assign(up=frame.x * (frame.q > sharp.thresholds[0])), "y", ["x", "up"], tvars="q", **keys)
    assert sharp.intervals.loc[1, "lower"] <= 0 <= sharp.intervals.loc[1, "upper"]
    assert sharp.ssr == pytest.approx(known.EstPSTR().ssr, rel=1e-4)


def test_the_jackknife_of_the_mean_slopes_leaves_out_each_individual():
    frame = data(n=6)
    found = alternatives.heterogeneous_slopes(model(frame, vcov="jackknife"))
    without = (alternatives.heterogeneous_slopes(model(frame[frame.unit != i])).params for i in range(6))
    pd.testing.assert_frame_equal(found.std_errors, sum((part - found.params) ** 2 for part in without) ** 0.5)


@pytest.mark.parametrize(
    ("options", "advice"),
    [({}, 'factors="auto"'), ({"instruments": {"x": "z"}}, 'factors="cce"'), ({"dynamic": "gmm"}, "time_effects=True")],
)
def test_the_advice_on_common_shocks_is_what_the_model_can_take(options, advice):
    frame = country_designs.panel("shock", np.random.default_rng(0), 30, 20).eval("z = x + q**2")
    made = pypstr.PSTR(frame, "y", ["lag(y)", "x"], "x", "q", **country_designs.KEYS, **options)
    (warning,) = (one for one in alternatives.threshold_model(made, draws=0).warnings if "share shocks" in one)
    assert advice in warning
    assert advice in _dependence(_Subject(results_of(made.EstPSTR()), None, 1))[1]
