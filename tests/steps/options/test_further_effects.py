"""Individual trends, individual slopes and `absorb`, against the same model with its dummies written out."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pypstr
from pypstr import PSTR, PSTRError, PSTRWarning, cli
from pypstr.data.subsample import subsample
from pypstr.model import results_of
from pypstr.steps import setup
from pypstr.steps.estimation import linear_fit
from tests.r_reference.live import base_r
from validation import country_designs, further_effects

pytestmark = pytest.mark.filterwarnings("ignore::pypstr.PSTRWarning")
KEYS = {"entity": "unit", "time": "year"}
OPTIONS = {
    "trends": {"individual_trends": True},
    "slopes": {"individual_slopes": "w"},
    "absorb": {"absorb": ["region:year", "cohort"]},
    "all": {"individual_trends": True, "individual_slopes": ["w"], "absorb": "region:year", "time_effects": True},
}


def drawn(individuals=18, periods=16, keep=0.9, seed=0):
    rng = np.random.default_rng(seed)
    unit, year = np.divmod(np.arange(individuals * periods), periods)
    data = pd.DataFrame({"unit": unit, "year": 1990 + year, "region": np.array(["north", "south"])[unit % 2]})
    data[["x", "z", "w", "q", "u"]] = rng.normal(size=(len(data), 5)) + np.array([3, 0, 5, 0, 0])
    data["cohort"] = rng.integers(0, 3, len(data))
    own = rng.normal(size=(3, individuals))[:, unit]
    data["y"] = own[0] + 0.05 * own[1] * year + (1 + 0.3 * own[2] + 2 / (1 + np.exp(-3 * data["q"]))) * data["x"]
    data["y"] += data["z"] + data["u"]
    return data[rng.random(len(data)) < keep].reset_index(drop=True)


def model(data, indep=("x", "z"), **options):
    return PSTR(data, "y", list(indep), "x", "q", **KEYS, **options)


def dummies(data, options):
    """The columns that the options stand for, beside the individual effects."""
    each = pd.get_dummies(data["unit"]).to_numpy(float)
    parts = [each * (data[["year"]].to_numpy() - 1990)] * options.get("individual_trends", False)
    parts += [each * data[[name]].to_numpy() for name in np.atleast_1d(options.get("individual_slopes", []))]
    for term in [*np.atleast_1d(options.get("absorb", [])), *["year"] * options.get("time_effects", False)]:
        parts.append(pd.get_dummies(data.groupby(term.split(":")).ngroup()).to_numpy(float))
    return each, np.hstack(parts)


def by_hand(data, options):
    """A model with those of the dummies that add something as ordinary regressors."""
    basis, kept = np.linalg.qr(dummies(data, options)[0])[0], []
    for column in dummies(data, options)[1].T:
        left = column - basis @ (basis.T @ column)
        if left @ left > 1e-8:
            basis = np.column_stack([basis, left / np.linalg.norm(left)])
            kept.append(column)
    extra = pd.DataFrame(np.transpose(kept)).add_prefix("d")
    return model(pd.concat([data, extra], axis=1), ["x", "z", *extra])


@pytest.mark.parametrize("keep", [1, 0.9])
@pytest.mark.parametrize("name", OPTIONS)
def test_the_cycle_is_that_of_the_model_with_dummies(name, keep):
    data = drawn(keep=keep)
    ours, theirs = (
        one.LinTest().WCB_LinTest(49, seed=1).EstPSTR(iq="q").EvalTest(type="heterogeneity", vq="q")
        for one in (model(data, **OPTIONS[name]), by_hand(data, OPTIONS[name]))
    )
    labels = ours.params.index
    assert ours.params.to_numpy() == pytest.approx(theirs.params[labels].to_numpy(), rel=1e-5)
    assert ours.se.to_numpy() == pytest.approx(theirs.se[labels].to_numpy(), rel=1e-4)
    for statistic in ("LM1_X", "LM1_F", "LM2_X"):
        assert getattr(ours.test["q"][1], statistic) == pytest.approx(getattr(theirs.test["q"][1], statistic))
        assert getattr(ours.ht[1], statistic) == pytest.approx(getattr(theirs.ht[1], statistic), rel=1e-4)
    assert np.array_equal(ours.wcb_test["q"].to_numpy()[:, 1:], theirs.wcb_test["q"].to_numpy()[:, 1:])
    assert ours.predict(data).to_numpy() == pytest.approx(theirs.predict().to_numpy(), abs=1e-4)


@pytest.mark.parametrize("name", OPTIONS)
def test_new_rows_are_predicted_as_by_the_dummies(name):
    data = drawn(keep=1)
    unseen = (data["unit"] * 7 + data["year"]) % 11 == 0
    fitted = model(data[~unseen], **OPTIONS[name]).EstPSTR()
    design = np.hstack([*dummies(data, OPTIONS[name]), data[["x", "z"]]])
    expected = design @ np.linalg.lstsq(design[~unseen], data["y"][~unseen], rcond=1e-11)[0]
    assert fitted.predict(data[unseen]).to_numpy() == pytest.approx(expected[unseen], abs=1e-7)


def test_the_mean_slope_and_its_error_are_the_mean_groups():
    data = drawn()
    slopes = data.groupby("unit").apply(lambda one: np.polyfit(one["x"], one["y"], 1)[0], include_groups=False)
    fitted = model(data, ["x"], individual_slopes="x").EstPSTR()
    assert fitted.params["x"] == pytest.approx(slopes.mean())
    assert fitted.se["x"] == pytest.approx(slopes.std(ddof=0) / np.sqrt(len(slopes)))
    jackknife = model(data, ["x"], individual_slopes="x", vcov="jackknife").EstPSTR().se["x"]
    assert jackknife == pytest.approx(slopes.std() / np.sqrt(len(slopes) - 1))
    white = model(data, ["x"], individual_slopes="x", vcov="white").EstPSTR().se["x"]
    assert white == pytest.approx(fitted.se["x"], rel=0.1)
    low, high = fitted.conf_int(method="bootstrap", iB=499, seed=1).loc["x"]
    assert (high - low) / 3.92 == pytest.approx(fitted.se["x"], rel=0.15)


@pytest.mark.parametrize("indep", [("x", "z"), ("z",)])
def test_a_regressor_that_switches_has_its_mean_slope_in_the_first_regime(indep):
    data = drawn()
    fitted = model(data, indep, individual_slopes="x", time_effects=True).EstPSTR(iq="q")
    g = 1 / (1 + np.exp(-fitted.params["gamma"] * (data["q"] - fitted.params["c_1"])))
    each, others = dummies(data, {"individual_slopes": "x", "time_effects": True})
    solution = np.linalg.lstsq(np.column_stack([data["x"] * g, others, each, data["z"]]), data["y"], rcond=1e-11)[0]
    assert fitted.params[["x_0", "x_1"]].to_numpy() == pytest.approx([solution[1:19].mean(), solution[0]])
    assert "mean" in str(fitted)


def test_the_threshold_model_takes_the_effects():
    data = drawn()
    sharp = [
        pypstr.alternatives.threshold_model(one, draws=0)
        for one in (model(data, **OPTIONS["all"]), by_hand(data, OPTIONS["all"]))
    ]
    assert sharp[0].params.to_numpy() == pytest.approx(sharp[1].params[sharp[0].params.index].to_numpy())
    sloped = pypstr.alternatives.threshold_model(model(data, individual_slopes="x"), draws=0)
    mean_group = model(data, individual_slopes="x").EstPSTR(iq="q").se["x_0"]
    assert sloped.tidy().loc["x_regime1", "Std. Error"] == pytest.approx(mean_group, rel=0.5)


@pytest.mark.parametrize("keep", [1, 0.9])
@pytest.mark.parametrize("name", ["trends", "all"])
def test_factors_beside_them_are_a_minimum_of_the_sum_of_squares(name, keep):
    data, rng = drawn(24, 20, keep), np.random.default_rng(1)
    data["y"] += 3 * rng.normal(size=24)[data["unit"]] * rng.normal(size=20)[data["year"] - 1990]
    fitted = model(data, factors=1, **OPTIONS[name]).EstPSTR()
    factors = results_of(fitted).panel.layout.factors
    common = factors.loadings[0, data["unit"]] * factors.series[0, data["year"] - 1990]
    design = np.hstack([*dummies(data, OPTIONS[name]), data[["x", "z"]]])
    solution = np.linalg.lstsq(design, data["y"] - common, rcond=1e-11)[0]
    left = data["y"] - common - design @ solution
    # The tangent space holds every first-order change of the factors, and gains nothing at a minimum.
    assert left @ left == pytest.approx(np.sum(fitted.vU**2), rel=1e-3)
    assert solution[-2:] == pytest.approx(fitted.params.to_numpy(), abs=5e-3)


@pytest.mark.parametrize("name", OPTIONS)
def test_a_restart_gives_the_model_made_with_the_option(name):
    data = drawn()
    made, plain = (results_of(model(data, **options)) for options in (OPTIONS[name], {}))
    again = setup.restart(plain, made.choices)
    assert again.panel.layout.within(plain.panel.y) == pytest.approx(made.panel.layout.within(plain.panel.y))
    assert setup.restart(
        made, replace(made.choices, individual_trends=False, individual_slopes=None, absorb=None)
    ).panel.layout.is_plain


def test_fit_and_robustness_keep_them():
    data = drawn()
    fitted = model(data, individual_trends=True, individual_slopes="x", factors=0).fit(iB=39, seed=1)
    assert len(results_of(fitted).fit.arrays.layout.further) == 2
    row = fitted.robustness(iB=39, seed=1).loc["first half"]
    options = {**results_of(fitted).choices.keywords(), "vcov": None}
    half = model(data[data["year"] <= data["year"].median()], **options).EstPSTR(
        iq="q", trim=results_of(fitted).fit.trim
    )
    assert (row["nobs"], row["c"]) == (half.nobs, pytest.approx(half.params["c_1"], abs=1e-4))


@pytest.mark.parametrize(
    ("indep", "options", "message"),
    [
        (["x", "year"], {"individual_trends": True}, "linear trend for each individual, nothing is left of 'year'"),
        (["x", "local"], {"absorb": "region:year"}, "each region:year, nothing is left of 'local'"),
        (["x", "scaled"], {"individual_slopes": "w"}, "slope of w for each individual, nothing is left of 'scaled'"),
        (["x"], {"individual_slopes": "unit"}, "'unit' is constant within every individual"),
        (["x"], {"individual_slopes": "y"}, "dependent variable"),
        (["x"], {"absorb": "regoin:year"}, "region"),
        (["x"], {"absorb": "region:"}, "lacks a column"),
        (["x"], {"absorb": "unit:year"}, "too few"),
        (["x"], {"absorb": 3}, "names of columns"),
        (["x"], {"individual_trends": "yes"}, "True or False"),
        (["x"], {"individual_trends": True, "compat": "R2"}, "corrected"),
        (["x", "lag(y)"], {"individual_trends": True, "dynamic": "gmm"}, "differencing does not remove"),
        (["x"], {"individual_slopes": "x", "instruments": {"x": "z"}}, "endogenous"),
    ],
)
def test_what_cannot_be_done_is_named(indep, options, message):
    data = drawn(keep=1)
    data["local"] = np.sin(data["year"] * (1 + data["unit"] % 2))
    data["scaled"] = data["w"] * data["unit"]
    with pytest.raises(PSTRError, match=message):
        model(data, indep, **options)


def test_lost_individuals_lost_rows_and_needless_effects_are_named():
    data = drawn(keep=1)
    data = data[(data["unit"] != 7) | (data["year"] < 1992)].copy()
    data.loc[0, "region"] = None
    notes = {note.code: note for note in model(data, individual_trends=True, absorb="region").warnings}
    assert "7" in notes["no-variation-left"] and "'region'" in notes["dropped-rows"]
    assert 'absorb="region:year"' in notes["needless-effects"]


def test_too_many_linked_groups_are_refused():
    data = drawn(7000, 4, keep=1)
    data["chain"] = data["unit"] + data["year"] % 2
    with pytest.raises(PSTRError, match="link 7,001 groups"):
        model(data, absorb="chain")


def test_a_transition_that_the_slopes_absorb_is_named():
    fitted = model(drawn().assign(q=lambda data: np.sin(data["unit"])), individual_slopes="x").LinTest()
    assert fitted.warnings[0].code == "absorbed-transition" and np.isnan(fitted.test["q"][1].LM1_X)


def test_they_are_in_the_table_the_record_and_the_flags(tmp_path, capsys):
    data = drawn()
    fitted = model(data, **OPTIONS["all"]).EstPSTR(iq="q")
    table = str(pypstr.table([model(data).EstPSTR(iq="q"), fitted]))
    for label in ("Individual trends", "Individual slopes of w", "Effects of region × year"):
        assert next(line for line in table.splitlines() if label in line).split()[-2:] == ["No", "Yes"]
    data.to_csv(tmp_path / "data.csv", index=False)
    flags = "--dep y --indep x,z --indep-k x --iq q --entity unit --time year --time-effects --individual-trends"
    flags += " --individual-slopes W --absorb Region:year --json"
    with pytest.raises(SystemExit, match="0"):
        cli.main(["fit", str(tmp_path / "data.csv"), *flags.split()])
    options = {"individual_trends": True, "individual_slopes": ["w"], "absorb": ["region:year"]}
    assert json.loads(capsys.readouterr().out)["options"] == options == fitted.to_dict()["options"]


@pytest.mark.parametrize("options", [{"time_effects": True}, {"factors": 1}, {"factors": "cce"}, OPTIONS["absorb"]])
def test_the_last_effects_are_carried_forward(options):
    data = drawn(keep=1)
    fitted = model(data[data["year"] < 2004], **options).EstPSTR(iq="q")
    later = data[data["year"] == 2005]
    with pytest.warns(PSTRWarning, match='effects="last"'):
        assert fitted.predict(later).isna().all()
    with warnings.catch_warnings(action="error"):
        carried = fitted.predict(later, effects="last")
    assert carried.to_numpy() == pytest.approx(fitted.predict(later.assign(year=2003)).to_numpy())
    assert fitted.predict(later.assign(year=1980), effects="last").isna().all()


def test_time_effects_that_fit_chose_cost_no_prediction():
    data = drawn(keep=1)
    data["y"] += 3 * np.sin(data["year"])
    fitted = model(data[data["year"].between(1992, 2003)], factors=0).fit(iq="q", iB=39, seed=1)
    assert fitted.choices["value"]["time_effects"]
    expected = fitted.predict(data[-2:-1].assign(year=2003))
    assert fitted.predict(data).notna().all()
    assert fitted.predict(data).iloc[-2] == pytest.approx(expected.iloc[0])
    assert fitted.predict(data).iloc[0] == pytest.approx(fitted.predict(data[:1].assign(year=1992)).iloc[0])


@pytest.mark.parametrize("options", [{"time_effects": True}, {"absorb": "region:year"}])
def test_beside_the_last_time_effect_each_individual_follows_the_trend_of_its_rows(options):
    data = drawn(keep=1)
    fitted = model(data, individual_trends=True, **options).EstPSTR()
    left = data["y"] - data[["x", "z"]] @ fitted.params
    trends = np.polyfit(np.arange(16), left.to_numpy().reshape(18, 16).T, 1)[0]
    last = data[data["year"] == 2005]
    change = fitted.predict(last.assign(year=2008), effects="last") - fitted.predict(last)
    assert change.to_numpy() == pytest.approx(3 * trends)


def test_trends_go_on_into_any_period():
    data = drawn(keep=1).query("year % 2 == 0")
    fitted = model(data, individual_trends=True).EstPSTR()
    rows = data[data["year"] == 2004]
    at = {year: fitted.predict(rows.assign(year=year)) for year in (2002, 2004, 2009)}
    assert (at[2009] - at[2004]).to_numpy() == pytest.approx(2.5 * (at[2004] - at[2002]).to_numpy())
    with pytest.raises(PSTRError, match="last"):
        fitted.predict(rows, effects="first")


@pytest.mark.r
@pytest.mark.parametrize(
    ("options", "estimate", "error"),
    [
        ({"individual_trends": True}, -0.274072185, 0.0602191571),
        ({"individual_slopes": "log(emp)"}, -0.151192241, 0.0629612999),
        ({"absorb": "region:year"}, 0.0731133446, 0.0568076594),
    ],
)
def test_produc_has_the_values_of_lm_and_pyfixest(options, estimate, error):
    r = base_r().r
    r('data(Produc, package="plm")')
    frame = pd.DataFrame({name: np.array(r(f"as.numeric(Produc${name})")) for name in r("names(Produc)")})
    formula = "log(gsp) ~ log(pcap) + log(pc) + log(emp)"
    fitted = PSTR.from_formula(formula, frame, "unemp", entity="state", time="year", **options).EstPSTR()
    assert [fitted.params["log(pcap)"], fitted.se["log(pcap)"]] == pytest.approx([estimate, error], rel=1e-8)
    assert fitted.predict(frame).to_numpy() == pytest.approx(fitted.predict().to_numpy())


@pytest.mark.parametrize("change", [{}, {"factors": 1}, {"individual_trends": True}])
def test_inherited_factors_reach_the_minimum_that_a_start_from_nothing_does(change):
    data, rng = drawn(30, 24), np.random.default_rng(1)
    common = rng.normal(size=(30, 2)) * [4, 2] @ rng.normal(size=(2, 24))
    data["y"] = data["x"] + data["u"] + common[data["unit"], data["year"] - 1990]
    results = results_of(model(data, factors=2))
    part = subsample(results.panel, results.panel.layout.slot > 5, time_effects=False)
    choices = replace(results.choices, **change)
    warm, cold = (setup.restart(one, choices, part) for one in (setup.handing_on_factors(results), results))
    assert warm.panel.layout.factors.inherited and not cold.panel.layout.factors.inherited
    ours, theirs = linear_fit(warm), linear_fit(cold)
    assert (np.abs(ours.values - theirs.values) < 0.05 * theirs.errors).all()


@pytest.mark.parametrize(
    ("individuals", "region", "options", "warned"),
    [
        (60, 3, {}, True),
        (60, 20, {}, False),
        (60, 3, {"cluster": "region"}, False),
        (60, 3, {"vcov": "jackknife"}, False),
        (300, 3, {"vcov": "jackknife"}, True),
    ],
)
def test_errors_are_doubted_beside_small_groups_that_span_clusters(individuals, region, options, warned):
    frame = further_effects.panel("region:year", individuals, 6, region, seed=0)
    fitted = further_effects.model(frame, "region:year", **options).EstPSTR()
    assert ("small-groups" in [note.code for note in fitted.warnings]) == warned


@pytest.mark.parametrize("missing", [0, 5])
def test_robustness_says_when_its_rows_start_from_the_baselines_factors(missing):
    frame = country_designs.panel("factor", np.random.default_rng(0), 10, 16).iloc[missing:]
    fitted = PSTR(frame, "y", "x", tvars="q", factors=1, **country_designs.KEYS).EstPSTR()
    assert ("start from its factors" in fitted.robustness(seed=1, iB=19)["note"]["baseline"]) == bool(missing)
