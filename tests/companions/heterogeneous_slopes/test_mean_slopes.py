import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import helmert

from pypstr import PSTRError, PSTRWarning
from pypstr.alternatives import heterogeneous_slopes
from pypstr.companions.heterogeneous_slopes import common_effects
from tests.companions.panels import X, demeaned, draw, from_plm, model, with_dummies
from tests.panels import numeric_jacobian


def own_slopes(frame, columns=X):
    within = demeaned(frame, ["y", *columns]).groupby(frame["unit"])
    return np.array([np.linalg.lstsq(part[columns], part["y"])[0] for _, part in within])


@pytest.mark.r
def test_pooled_and_mean_group_equal_plm(tmp_path):
    frame = draw(slopes=0.5, missing=0.15)
    call = (
        "{p <- plm(y ~ x1 + x2, d); g <- pmg(y ~ x1 + x2, d); "
        "c(coef(p), coef(g)[-1], sqrt(diag(vcovHC(p))), sqrt(diag(vcov(g)))[-1])}"
    )
    result, rows = heterogeneous_slopes(model(frame)), ["pooled", "mean_group"]
    ours = np.ravel([result.params.loc[rows], result.std_errors.loc[rows]])
    assert_allclose(ours, from_plm(frame, tmp_path, call), rtol=1e-9)


@pytest.mark.r
def test_gls_equals_nlme_on_orthogonal_deviations(tmp_path):
    frame = draw(slopes=0.3, missing=0.15)
    deviations = pd.concat(
        pd.DataFrame(helmert(len(part)) @ part[["y", *X]].to_numpy(), columns=["y", *X]).assign(unit=unit)
        for unit, part in frame.groupby("unit")
    )
    call = 'nlme::fixef(nlme::lme(y ~ 0 + x1 + x2, d, list(unit = nlme::pdDiag(~ 0 + x1 + x2)), method = "ML"))'
    assert_allclose(
        heterogeneous_slopes(model(frame)).params.loc["gls"], from_plm(deviations, tmp_path, call), rtol=1e-6
    )


def test_mundlak_and_mean_group_equal_the_formulas():
    frame = draw(slopes=0.5)
    x, y = demeaned(frame, X).to_numpy().reshape(30, 10, 2), demeaned(frame, ["y"])["y"]
    variances = x.mT @ x / 10
    design = np.concatenate([x, x @ (variances - variances.mean(axis=0))], axis=2).reshape(300, 4)
    result, own = heterogeneous_slopes(model(frame)), own_slopes(frame)
    assert list(result.params.index) == ["pooled", "gls", "mundlak", "mean_group"]
    assert_allclose(result.params.loc["mundlak"], np.linalg.lstsq(design, y)[0][:2])
    assert_allclose(result.params.loc["mean_group"], own.mean(axis=0))
    assert_allclose(result.std_errors.loc["mean_group"], own.std(axis=0, ddof=1) / np.sqrt(30))


def test_mundlaks_errors_are_the_infinitesimal_jackknife():
    frame = draw(slopes=0.5)
    x, y = demeaned(frame, X).to_numpy().reshape(30, 10, 2), demeaned(frame, ["y"])["y"].to_numpy().reshape(30, 10)
    variances = x.mT @ x / 10

    def weighted(weights):
        design = np.concatenate([x, x @ (variances - np.average(variances, 0, weights))], axis=2)
        root = np.sqrt(weights)[:, None]
        return np.linalg.lstsq((design * root[..., None]).reshape(300, 4), (y * root).ravel())[0][:2]

    expected = np.linalg.norm(numeric_jacobian(weighted, np.ones(30)), axis=1)
    assert_allclose(heterogeneous_slopes(model(frame)).std_errors.loc["mundlak"], expected, rtol=1e-6)


def test_time_effects_are_estimated_beside_each_individuals_slopes():
    frame = draw(slopes=0.5, missing=0.1)
    units, years = (pd.get_dummies(frame[key], dtype=float).to_numpy() for key in ("unit", "year"))
    design = np.hstack([units * frame[["x1"]].to_numpy(), units * frame[["x2"]].to_numpy(), units, years])
    expected = np.linalg.lstsq(design, frame["y"])[0][:60].reshape(2, 30).mean(axis=1)
    absorbed, by_hand = heterogeneous_slopes(model(frame, time_effects=True)), heterogeneous_slopes(with_dummies(frame))
    assert_allclose(absorbed.params.loc["mean_group"], expected)
    pd.testing.assert_frame_equal(by_hand.params, absorbed.params, rtol=1e-6)
    pd.testing.assert_frame_equal(by_hand.std_errors, absorbed.std_errors, rtol=1e-6)


@settings(max_examples=10)
@given(st.integers(0, 100), st.floats(-9, 9))
def test_estimates_follow_the_units(seed, power):
    frame, rows = draw(seed, slopes=0.3), ["pooled", "gls", "mean_group"]
    plain = heterogeneous_slopes(model(frame, time_effects=True))
    scaled = heterogeneous_slopes(model(frame.assign(x1=frame["x1"] * 10**power), time_effects=True))
    assert_allclose(scaled.params.loc[rows] * [10**power, 1], plain.params.loc[rows], rtol=1e-5)
    assert_allclose(scaled.std_errors.loc[rows] * [10**power, 1], plain.std_errors.loc[rows], rtol=1e-5)


def test_a_slope_is_averaged_over_those_who_determine_it():
    frame = draw(slopes=0.5)
    frame.loc[frame["unit"] < 5, "x2"] = 0.1
    with pytest.warns(PSTRWarning, match=r"not all 30 for x2 \(25\)"):
        result = heterogeneous_slopes(model(frame))
    few, rest = own_slopes(frame[frame["unit"] < 5], ["x1"]), own_slopes(frame[frame["unit"] >= 5])
    assert_allclose(result.params.loc["mean_group"], [np.append(few, rest[:, 0]).mean(), rest[:, 1].mean()])


def test_a_regressor_common_to_all_leaves_mundlak_nothing_to_add():
    frame = draw(slopes=0.5)
    params = heterogeneous_slopes(model(frame.assign(x1=frame["year"] / 7), "x1")).params
    assert_allclose(params, params.iloc[0, 0])


@pytest.mark.parametrize(
    ("periods", "time_effects", "undefined", "reason"),
    [(2, False, ["mean_group"], "fewer than two"), (3, True, ["gls", "mean_group"], "periods to spare")],
)
def test_too_few_periods(periods, time_effects, undefined, reason):
    with pytest.warns(PSTRWarning, match=reason):
        result = heterogeneous_slopes(model(draw(t=periods), time_effects=time_effects))
    assert list(result.params.index[result.params.isna().any(axis=1)]) == undefined
    assert result.std_errors.isna().equals(result.params.isna())
    assert reason in repr(result)


def test_a_regressor_that_varies_for_few_individuals_is_flagged():
    frame = draw()
    frame.loc[frame["unit"] > 2, "x2"] = 0
    with pytest.warns(PSTRWarning, match="standard errors of x2 are unreliable"):
        heterogeneous_slopes(model(frame))


def test_pooled_errors_are_doubted_where_few_individuals_hold_the_variation():
    def doubted(frame, **options):
        return [note for note in heterogeneous_slopes(model(frame, **options)).notes if "pooled slopes" in note]

    frame = draw(n=60)
    assert not doubted(frame)
    frame.loc[frame["unit"] < 4, "x2"] *= 10
    assert "slopes of x2 tend" in doubted(frame)[0]
    assert not doubted(frame, vcov="jackknife")


def test_time_effects_for_very_many_periods_and_individuals_are_refused(monkeypatch):
    monkeypatch.setattr(common_effects, "MAX_SYSTEM", 20)
    with pytest.raises(PSTRError, match="limited to 20 periods"):
        heterogeneous_slopes(model(draw(n=7, t=21), time_effects=True))


def test_a_long_panel_decomposes_nothing_of_size_t(monkeypatch):
    sizes, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: sizes.append(matrix.shape[-1]) or eigh(matrix))
    found = heterogeneous_slopes(model(draw(n=4, t=3500, missing=0.1), time_effects=True))
    assert max(sizes) <= 12
    assert_allclose(found.params, 1, atol=0.05)


@pytest.mark.parametrize(("n", "t"), [(12, 8), (5, 40)])
def test_the_mean_groups_error_includes_that_of_the_common_coefficients(n, t):
    """Each individual adds its slope's deviation, and what its residuals do to the mean in one big regression."""
    frame = draw(n=n, t=t, slopes=0.3, missing=0.1).eval("x1 = x1 + year / 3")
    units, years = (pd.get_dummies(frame[key], dtype=float).to_numpy() for key in ("unit", "year"))
    design = np.hstack([units * frame[["x1"]].to_numpy(), frame[["x2"]], units, years])
    weights = np.linalg.pinv(design)
    own, residuals = weights[:n] @ frame["y"], frame["y"] - design @ (weights @ frame["y"])
    influence = (own - own.mean()) / np.sqrt(n * (n - 1)) + (weights[:n].mean(axis=0) * residuals) @ units
    found = heterogeneous_slopes(model(frame, time_effects=True), regressors="x1")
    assert_allclose(found.params.loc["mean_group"], own.mean())
    assert_allclose(found.std_errors.loc["mean_group"], np.linalg.norm(influence), rtol=1e-6)


def test_a_single_series_is_refused():
    with pytest.raises(PSTRError, match="single series"):
        heterogeneous_slopes(model(draw(n=1, t=40)))


@pytest.mark.parametrize(("missing", "factors"), [(0, "cce"), (0.1, "cce-plain")])
def test_the_cce_estimators_are_plms(tmp_path, missing, factors):
    frame = draw(n=15, t=25, slopes=0.5, missing=missing)
    fit = 'pcce(y ~ x1 + x2, d, index = c("unit", "year"), model = "{}")'.format
    theirs = from_plm(frame, tmp_path, f"c(coef({fit('mg')}), sqrt(diag(vcov({fit('mg')}))), coef({fit('p')}))")
    ours = heterogeneous_slopes(model(frame, factors=factors))
    found = [ours.params.loc["mean_group"], ours.std_errors.loc["mean_group"], ours.params.loc["pooled"]]
    assert np.concatenate(found) == pytest.approx(theirs, rel=1e-8)


def test_the_cce_jackknife_takes_the_means_again():
    frame = draw(n=8, t=20, slopes=0.5, missing=0.1)
    ours = heterogeneous_slopes(model(frame, factors="cce", vcov="jackknife"))
    without = [heterogeneous_slopes(model(frame[frame["unit"] != i], factors="cce")).params for i in range(8)]
    assert ours.std_errors.to_numpy() == pytest.approx(
        np.sqrt(sum((one - ours.params) ** 2 for one in without)).to_numpy()
    )
