"""Local projections against other programs' values, and against regressions written out here."""

import json
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from scipy.special import expit

import pypstr
from pypstr import PSTRError, PSTRWarning
from pypstr.core.bootstrap.t_ratios import ClusterRatios, PeriodRatios
from tests.panels import dummies, numeric_jacobian, residuals
from validation.projections import Design

pytestmark = pytest.mark.filterwarnings("ignore::pypstr.PSTRWarning")

KEYS = {"entity": "unit", "time": "year"}
FRAME = Design("", individuals=16, periods=24, jump=2).frame(3)
HELD = {"gamma": 3, "c": 0.2, "at": [-1, 1], "iB": 19, "seed": 1}


def model(frame=FRAME, indep=("s", "lag(y)"), **options):
    return pypstr.PSTR(frame, "y", indep, **{"tvars": "lag(q)", "direct_effect": False} | KEYS | options)


def at_horizon(frame, h, *needed):
    """Each row with its lags and with y of h years later, found by the calendar."""
    table = frame.set_index(["unit", "year"])

    def shifted(name, years):
        return table[name].reindex(pd.MultiIndex.from_arrays([frame["unit"], frame["year"] + years])).to_numpy()

    sums = {f"{name}_sum": sum(shifted(name, j) for j in range(h + 1)) for name in ("y", "s")}
    frame = frame.assign(lead=shifted("y", h), y1=shifted("y", -1), q1=shifted("q", -1), **sums)
    return frame.dropna(subset=["y1", "q1", *(needed or ["lead"])])


def design(rows, gamma=3, c=0.2, shock="s"):
    x = np.column_stack([rows[shock], rows["y1"]])
    terms = np.hstack([x, x * expit(gamma * (rows["q1"].to_numpy()[:, None] - c))])
    same = np.equal.outer(*[rows["unit"].to_numpy()] * 2)
    return terms - same @ terms / same.sum(axis=1, keepdims=True)


def responses(beta, gamma=3, c=0.2):
    return beta[0] + beta[2] * expit(gamma * (np.array([-1, 1]) - c))


def codes(found):
    return [note.code for note in found.warnings]


@pytest.fixture(scope="module")
def produc(tmp_path_factory):
    path = tmp_path_factory.mktemp("plm") / "Produc.csv"
    script = 'data(Produc, package = "plm"); write.csv(Produc, "Produc.csv")'
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", script], cwd=path.parent).returncode:
        pytest.skip("needs R with plm")
    return pd.read_csv(path).eval("y = 100 * log(gsp)").eval("e = 100 * log(emp)")


def test_the_values_of_lpirfs_and_pyfixest(produc):
    options = {"gamma": 1.5 / produc["unemp"].std(), "c": produc["unemp"].mean(), "at": [1e3, -1e3], "iB": 19}

    def project(formula):
        keys = {"entity": "state", "time": "year", "direct_effect": False}
        m = pypstr.PSTR.from_formula(formula, produc, "lag(unemp)", **keys)
        return m.local_projections("diff(e)", 2, change=True, half_panel=False, **options)

    found = project("y ~ diff(e) + lag(diff(y))")
    columns = ["estimate", "std_error"]
    assert found.linear.loc[[0, 2], columns].to_numpy().ravel() == pytest.approx(
        [1.15732809, 0.0380742883, 1.40058585, 0.0969579139]
    )
    assert found.responses.loc[[0, 1, 4, 5], columns].to_numpy().ravel() == pytest.approx(
        [1.30467862, 0.0623091488, 0.999950097, 0.056377149, 1.72001672, 0.170244575, 1.00997322, 0.276520071]
    )
    shifting = project("y ~ diff(e) + lag(diff(y)) | 1 + diff(e) + lag(diff(y))")
    assert shifting.responses["estimate"].iloc[4:].tolist() == pytest.approx([1.30579763, 1.24402085])


@settings(max_examples=6)
@given(st.integers(0, 99), st.booleans(), st.booleans())
def test_leads_follow_the_calendar(seed, change, cumulative):
    frame = FRAME.sample(frac=0.9, random_state=seed)
    found = model(frame).local_projections("s", 2, change=change, cumulative=cumulative, half_panel=False, **HELD)
    rows = at_horizon(frame, 2, outcome := "y_sum" if cumulative else "lead")
    y = rows[outcome] - change * (3 if cumulative else 1) * rows["y1"]
    assert found.nobs[2] == len(rows)
    assert found.responses["estimate"].iloc[4:].tolist() == pytest.approx(
        responses(np.linalg.lstsq(design(rows), y)[0])
    )


def test_a_term_is_known_where_the_model_has_no_row():
    """The first year has no lag of q, and yet its log(y) is the base of the second year's change."""
    frame = FRAME.assign(level=np.exp(FRAME["y"]))
    term = pypstr.PSTR(frame, "log(level)", "s", tvars="lag(q)", **KEYS).local_projections("s", 1, change=True, **HELD)
    column = pypstr.PSTR(frame, "y", "s", tvars="lag(q)", **KEYS).local_projections("s", 1, change=True, **HELD)
    assert term.nobs.tolist() == column.nobs.tolist() == [16 * 24, 16 * 23]
    pd.testing.assert_frame_equal(term.responses, column.responses)


def test_the_half_panel_correction_is_twice_the_whole_less_the_halves():
    rows = at_horizon(FRAME, 2)
    early = rows["year"] <= rows["year"].median()
    whole, first, second = (
        np.linalg.lstsq(design(part), part["lead"])[0] for part in (rows, rows[early], rows[~early])
    )
    found = model().local_projections("s", 2, **HELD)
    assert found.responses["estimate"].iloc[4:].tolist() == pytest.approx(responses(2 * whole - (first + second) / 2))


def test_the_transition_and_the_errors_are_those_of_the_stacked_sandwich():
    found = model().local_projections("s", 1, at=[-1, 1], half_panel=False, iB=19)
    assert "irregular-transition" not in codes(found)
    samples = [at_horizon(FRAME, h) for h in (0, 1)]
    ys = [residuals(rows["lead"].to_numpy(), dummies(rows)) for rows in samples]

    def criterion(theta):
        left = (residuals(y, design(rows, *theta)) for rows, y in zip(samples, ys, strict=True))
        return sum(len(u) * np.log(u @ u) for u in left)

    theta = [found.gamma, found.c[0]]
    assert optimize.minimize(criterion, [3, 0.2], method="Nelder-Mead").x == pytest.approx(theta, rel=2e-3)
    betas = [np.linalg.lstsq(design(rows, *theta), y)[0] for rows, y in zip(samples, ys, strict=True)]
    scales = [np.std(residuals(y, design(rows, *theta))) for rows, y in zip(samples, ys, strict=True)]

    def left(p):
        parts = zip(samples, ys, (p[:4], p[4:8]), scales, strict=True)
        return np.concatenate([(y - design(rows, *p[8:]) @ beta) / scale for rows, y, beta, scale in parts])

    point = np.concatenate([*betas, theta])
    hessian = numeric_jacobian(lambda p: numeric_jacobian(left, p).T @ left(p), point, 1e-4)
    scores = pd.DataFrame(numeric_jacobian(left, point) * left(point)[:, None])
    influence = np.linalg.solve(hessian, scores.groupby(np.concatenate([one["unit"] for one in samples])).sum().T)
    gradient = numeric_jacobian(lambda p: np.append(responses(p[:4], *p[8:]), responses(p[4:8], *p[8:])), point)
    assert found.responses["std_error"].tolist() == pytest.approx(
        np.linalg.norm(gradient @ influence, axis=1), rel=1e-3
    )
    differences = np.linalg.norm((gradient[1::2] - gradient[::2]) @ influence, axis=1)
    assert found.differences["std_error"].tolist() == pytest.approx(differences, rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"vcov": "jackknife"},
        {"vcov": "white", "time_effects": True},
        {"factors": "cce", "direct_effect": True},
        {"individual_slopes": "s"},
        {"individual_slopes": "s", "vcov": "driscoll-kraay"},
        {"individual_trends": True, "vcov": "driscoll-kraay"},
    ],
    ids=str,
)
def test_impact_is_the_models_own_fit(options):
    fitted = model(**options).EstPSTR(iq="lag(q)")
    found = fitted.local_projections("s", 0, at=[-1, 1], half_panel=False, iB=19)
    expected = fitted.coefficients(at=[-1, 1])
    assert found.gamma == pytest.approx(fitted.gamma, rel=1e-5)
    assert found.responses["estimate"].tolist() == pytest.approx(expected["s"].tolist(), rel=1e-5)
    assert found.responses["std_error"].tolist() == pytest.approx(expected["s_se"].tolist(), rel=2e-3)


def test_the_multiplier_is_the_summed_outcome_on_the_summed_regressor():
    frame = Design("", individuals=16, periods=24, instrumented=True).frame(3)
    m = pypstr.PSTR.from_formula(
        "y ~ s + lag(y) | 1 + s + lag(y)", frame, "lag(q)", **KEYS, instruments={"s": "z"}, direct_effect=False
    )
    found = m.local_projections("s", 2, cumulative=True, half_panel=False, **HELD)
    rows = at_horizon(frame, 2, "y_sum")
    g = residuals(expit(3 * (rows[["q1"]].to_numpy() - 0.2)), dummies(rows))
    tools, regressors = (np.hstack([design(rows, shock=name), g]) for name in ("z", "s_sum"))
    beta = np.linalg.solve(tools.T @ regressors, tools.T @ rows["y_sum"])
    assert found.responses["estimate"].iloc[4:].tolist() == pytest.approx(responses(beta))
    assert "Multiplier" in str(found)


def test_a_common_shock_gets_driscoll_and_kraays_errors_with_a_growing_window():
    frame = Design("", individuals=16, periods=24, common=True).frame(3)
    found = model(frame).local_projections("s", 4, half_panel=False, **HELD)
    for h, lags in ((0, 2), (4, 5)):
        rows = at_horizon(frame, h)
        x = residuals(rows[["s", "y1"]].to_numpy(), dummies(rows))
        u = residuals(residuals(rows["lead"].to_numpy(), dummies(rows)), x)
        totals = pd.Series(np.linalg.pinv(x)[0] * u).groupby(rows["year"].to_numpy()).sum().to_numpy()
        apart = np.abs(np.subtract.outer(*[np.arange(len(totals))] * 2))
        variance = totals @ np.maximum(1 - apart / (lags + 1), 0) @ totals
        assert found.linear["std_error"][h] == pytest.approx(np.sqrt(variance))
    assert "common-shock" in codes(model(frame, vcov="cluster").local_projections("s", 0, **HELD))


def test_time_effects_leave_the_differences_of_a_common_shock():
    frame = Design("", individuals=16, periods=24, common=True).frame(3)
    m = model(frame, "lag(y)", indep_k="s", time_effects=True)
    found = m.local_projections("s", 0, half_panel=False, **HELD)
    expected = m.EstPSTR(iq="lag(q)", gamma=3, c=0.2).coefficients(at=[-1, 1])["s"].diff().iloc[1]
    assert found.differences["estimate"][0] == pytest.approx(expected)
    assert "average-absorbed" in codes(found) and found.linear["estimate"].isna().all()
    assert "Linear" not in str(found) and found.plot()


@pytest.mark.parametrize("options", [{"time_effects": True}, {"factors": "cce"}, {}], ids=str)
def test_a_common_state(options):
    frame = FRAME.assign(q=np.sin(FRAME["year"]))
    frame["y"] += 2 * frame["s"] * expit(3 * frame.groupby("unit")["q"].shift()).fillna(0)
    found = model(frame, direct_effect=None, **options).local_projections("s", 1, iB=99, seed=1)
    assert found.pvalue <= 0.05 and found.differences["lower"][0] > 0


def test_one_series():
    frame = Design("", individuals=1, periods=300).frame(1)
    m = pypstr.PSTR(frame, "y", ["s", "lag(y)"], tvars="lag(q)", time="year")
    found = m.local_projections("s", 2, iB=99, seed=1)
    assert found.pvalue <= 0.05 and "Driscoll-Kraay" in str(found) and "half-panel" not in str(found)


def test_the_test_is_of_the_shock_and_not_of_the_controls():
    frame = Design("", jump=0).frame(1)
    control = np.random.default_rng(0).normal(size=len(frame))
    frame = frame.assign(w=control, y=frame["y"] + 3 * control * expit(3 * frame.groupby("unit")["q"].shift()))
    m = model(frame, ["s", "w"], direct_effect=None)
    assert m.local_projections("s", 1, iB=199, seed=1).pvalue > 0.05
    assert m.local_projections("w", 1, iB=199, seed=1).pvalue == 1 / 200


def test_the_bootstraps_ratios_are_the_textbooks():
    totals = np.random.default_rng(0).normal(size=(2, 12))
    assert ClusterRatios(totals)(np.ones((1, 12)))[0] == pytest.approx(ClusterRatios(totals).observed)
    kernel = np.maximum(1 - np.abs(np.subtract.outer(range(12), range(12))) / 3, 0)

    def textbook(rows):
        return [abs(row.sum()) / np.sqrt(row @ kernel @ row) for row in rows]

    ratios = PeriodRatios((totals,), (2,))
    signs = np.random.default_rng(1).choice([-1, 1], ratios.width)
    assert ratios.observed == pytest.approx(textbook(totals))
    drawn = totals * np.convolve(signs, np.ones(3), "valid")
    assert ratios(signs[None])[0] == pytest.approx(textbook(drawn))


@pytest.mark.parametrize(
    ("state", "warns"),
    [("q", True), ("diff(q)", True), ("lag(q, -1)", True), ("lag(q, 2)", False), ("earlier", False), ("size", False)],
)
def test_a_state_that_is_not_lagged_gets_a_warning(state, warns):
    frame = FRAME.assign(earlier=5 * FRAME.groupby("unit")["q"].shift() + 1, size=FRAME["unit"] / 8 - 1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PSTRWarning)
        model(frame, tvars=state).local_projections("s", 0, **HELD)
    assert any(one.message.code == "state-not-lagged" for one in caught) == warns


@pytest.mark.parametrize(
    ("options", "arguments", "words"),
    [
        ({}, {"horizons": 30}, "Horizon 19 leaves too few rows.*horizons=18"),
        ({}, {"horizons": 10**6, "half_panel": False}, "Horizon 2. leaves too few rows"),
        ({}, {"horizons": -1}, "whole number"),
        ({}, {"shock": "z"}, "one of the model's regressors"),
        ({"indep_k": "lag(y)"}, {}, "Add it to indep_k"),
        ({"indep": "lag(y)", "indep_k": "s"}, {}, "Add it to indep\\."),
        ({"tvars": ["lag(q)", "z"]}, {}, "Name one with iq"),
        ({"dynamic": "gmm"}, {}, "cannot be estimated by GMM"),
        ({}, {"at": []}, "at is empty"),
        ({}, {"c": 500}, "outside the data"),
    ],
)
def test_refusals(options, arguments, words):
    with pytest.raises(PSTRError, match=words):
        model(**options).local_projections(**{"shock": "s", "horizons": 0} | HELD | arguments)


def test_the_output(tmp_path):
    frame = FRAME.rename(columns={"s": "s <b>{0}"})
    m = model(frame, ["s <b>{0}", "lag(y)"], direct_effect=None)
    found = m.local_projections("s <b>{0}", 2, at=["90%", 0, "10%"], iB=99)
    assert m.to_dict()["model"] is None
    assert found.responses.columns.tolist() == ["horizon", "q", "estimate", "std_error", "lower", "upper"]
    assert found.responses["horizon"].tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2] and found.responses["q"][1] == 0
    by_state = found.responses["estimate"].to_numpy().reshape(3, 3)
    assert found.differences["estimate"].tolist() == pytest.approx(by_state[:, 2] - by_state[:, 0])

    axes = found.plot().axes
    drawn = [next(line for line in ax.lines if line.get_marker() == "o").get_ydata() for ax in axes]
    assert np.array(drawn) == pytest.approx(np.vstack([by_state.T, found.differences["estimate"]]))
    page = found.report(tmp_path / "page.html").read_text("utf-8")
    assert "s &lt;b&gt;{0}" in page and "<b>{0}" not in page and "(direct effect)" not in page
    assert f"{by_state[1, 1]:.3f}" in pypstr.table(found, "latex")

    record = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    exec("\n".join(record["calls"]), again := {"pypstr": pypstr, "data": frame})
    assert again["found"].to_dict() == found.to_dict()


def test_the_test_ignores_the_origin_of_the_shock_where_the_state_is_a_regressor_that_switches():
    frame = FRAME.assign(y=FRAME["y"] + FRAME["q"] ** 2, s=np.random.default_rng(0).normal(size=len(FRAME)))
    made = (model(frame.assign(s=frame["s"] + origin), ["s", "q"], tvars="q", direct_effect=True) for origin in (0, 50))
    first, second = (one.local_projections("s", 1, iB=199, seed=1).pvalue for one in made)
    assert first == second > 0.05


def test_a_location_on_its_limit_is_not_printed_as_a_plain_estimate():
    frame = FRAME.assign(y=FRAME["y"] + 5 * FRAME["s"] * np.exp(FRAME["q"]))
    found = model(frame, "s", tvars="q").local_projections("s", 0, iB=19, seed=1)
    assert found.c[0] == pytest.approx(frame["q"].quantile(0.95))
    assert "(poorly determined)" in " ".join(str(found).split()) and "(estimated)" not in str(found)
