import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import helmert

from pypstr import PSTRError, PSTRWarning
from pypstr.diagnostics import slope_homogeneity
from tests.companions.panels import X, demeaned, draw, model, residual_maker, with_dummies


def series(frame):
    """Each individual's within residuals and regressors."""
    u, x = residual_maker(frame, frame[X]) @ frame["y"].to_numpy(), demeaned(frame, X).to_numpy()
    return [(u[rows], x[rows]) for rows in frame.groupby("unit").indices.values()]


def quadratic(score, variance):
    return score @ np.linalg.solve(variance, score)


def textbook_lm(frame):
    """Equations 1.16 to 1.30, term by term."""
    parts = [(helmert(len(u)) @ u, helmert(len(u)) @ x) for u, x in series(frame)]
    u_all, x_all = (np.concatenate(side) for side in zip(*parts, strict=True))
    s2, total, centred = np.mean(u_all**2), (x_all**2).sum(axis=0), x_all**2 - (x_all**2).mean(axis=0)
    score = sum((u @ x) ** 2 for u, x in parts) / (2 * s2**2) - total / (2 * s2)
    v = (sum((x.T @ x) ** 2 for _, x in parts) - np.outer(total, total) / len(u_all)) / (2 * s2**2)
    extra = (np.mean(u_all**4) - 3 * s2**2) / (2 * s2**2) ** 2 * centred.T @ centred
    pairs = [(u[t] * u[s], x[t] * x[s]) for u, x in parts for t in range(len(u)) for s in range(t)]
    star, v_star = sum(w * a for w, a in pairs) / s2**2, sum(np.outer(a, a) for _, a in pairs) / s2**2
    uz = np.array([u[t] * x[t] * (u[:t] @ x[:t]) for u, x in parts for t in range(len(u))])
    return [quadratic(*p) for p in ((score, v), (score, v + extra), (star, v_star), (uz.sum(axis=0), uz.T @ uz))]


@pytest.mark.parametrize("missing", [0, 0.15])
def test_lm_variants_equal_the_formulas(missing):
    frame = draw(slopes=0.1, missing=missing)
    assert_allclose(slope_homogeneity(model(frame))["statistic"][:4], textbook_lm(frame), rtol=1e-9)


@pytest.mark.parametrize(("n", "t"), [(40, 5), (8, 12)])
def test_lm_ac_equals_theorem_4_in_short_and_long_panels(n, t):
    frame, (later, earlier) = draw(n=n, t=t, rho=0.5), np.tril_indices(t - 1, -1)
    u, x = (np.array([helmert(t) @ v for v in side]) for side in zip(*series(frame), strict=True))
    w, a = u[:, later] * u[:, earlier], x[:, later] * x[:, earlier]
    score = np.einsum("ip,ipk->k", w - w.mean(axis=0), a)
    variance = sum(one.T @ np.cov(w.T) @ one for one in a - a.mean(axis=0))
    assert slope_homogeneity(model(frame)).loc["LM_ac", "statistic"] == pytest.approx(quadratic(score, variance))


def test_dispersion_tests_equal_the_formulas():
    n, t, k = 30, 10, 2
    frame = draw(slopes=0.1)
    u, x = (np.array(side) for side in zip(*series(frame), strict=True))
    own = np.array([np.linalg.lstsq(x[i], u[i])[0] for i in range(n)])
    hat, tilde = ((u - np.einsum("itk,ik->it", x, own)) ** 2).sum(axis=1) / (t - k - 1), (u**2).sum(axis=1) / (t - 1)

    def dispersion(variances):
        weights = x.mT @ x / variances[:, None, None]
        gap = own - np.linalg.solve(weights.sum(axis=0), np.einsum("ikl,il->k", weights, own))
        return np.einsum("ik,ikl,il", gap, weights, gap)

    scores = (np.einsum("it,itk->ik", u, x) ** 2).sum(axis=1) - hat * (x**2).sum(axis=(1, 2))
    expected = [
        dispersion(hat),
        (dispersion(tilde) - n * k) / np.sqrt(2 * n * k),
        np.sqrt(n * (t + 1)) * (dispersion(tilde) / n - k) / np.sqrt(2 * k * (t - k - 1)),
        scores.sum() ** 2 / (scores**2).sum(),
    ]
    with pytest.warns(PSTRWarning, match="swamy: rejects too often"):
        table = slope_homogeneity(model(frame))
    assert_allclose(table["statistic"][5:], expected, rtol=1e-9)
    assert_allclose(table["df"], [2, 2, 2, 2, 2, k * (n - 1), np.nan, np.nan, 1])


@given(st.integers(0, 100), st.floats(-9, 9), st.floats(-9, 9))
def test_units_do_not_matter_except_to_clm(seed, of_x, of_y):
    frame = draw(seed, missing=0.05)
    scaled = frame.assign(x1=(frame["x1"] + 100) * 10**of_x, y=frame["y"] * 10**of_y)
    assert_allclose(slope_homogeneity(model(scaled))[:8], slope_homogeneity(model(frame))[:8], rtol=1e-6)


def test_hand_made_dummies_are_time_effects():
    frame = draw(missing=0.1)
    by_hand = slope_homogeneity(with_dummies(frame))
    assert by_hand.attrs["regressors"] == X
    assert_allclose(by_hand, slope_homogeneity(model(frame, time_effects=True)), rtol=1e-8)


def test_a_transition_is_heterogeneity_only_until_it_is_fitted():
    frame = draw(n=60, t=12)
    frame["q"] += np.linspace(-3, 3, 60)[frame["unit"]]
    frame["y"] += frame["x1"] / (1 + np.exp(-2 * frame["q"]))
    fitted = model(frame).EstPSTR(iq="q")
    assert slope_homogeneity(fitted)["pvalue"].max() < 0.01
    assert slope_homogeneity(fitted, given_transition=True).loc["LM", "pvalue"] > 0.01


def test_a_regressor_constant_for_some_individuals_costs_only_their_degrees_of_freedom():
    frame = draw()
    frame.loc[frame["unit"] < 5, "x2"] = 0.1
    frame.loc[frame["unit"] == 0, "x1"] = 0.7
    with pytest.warns(PSTRWarning, match="leaves out 1 of 30"):
        table = slope_homogeneity(model(frame))
    assert table.loc["swamy", "df"] == 60 - 6 - 2
    assert_allclose(table["statistic"][:4], textbook_lm(frame), rtol=1e-9)


@pytest.mark.parametrize(
    ("shape", "defined", "reason"),
    [
        ({"n": 1, "t": 40}, [], "single time series"),
        ({"t": 2}, ["LM", "LM_adj"], "three or more periods"),
        ({"t": 3}, ["LM", "LM_adj", "LM_star", "LM_reg", "LM_ac"], "more periods than its 2 slopes"),
    ],
)
def test_undefined_variants_say_why(shape, defined, reason):
    with pytest.warns(PSTRWarning, match=reason):
        table = slope_homogeneity(model(draw(**shape)))
    assert list(table["pvalue"].dropna().index) == defined


def test_lm_ac_needs_individuals_with_the_same_periods():
    with pytest.warns(PSTRWarning, match="LM_ac: it estimates"):
        table = slope_homogeneity(model(draw(t=30, missing=0.3)))
    assert list(table.index[table["pvalue"].isna()]) == ["LM_ac"]


def test_chosen_regressors():
    assert slope_homogeneity(model(draw()), regressors="x2").loc["LM", "df"] == 1
    with pytest.raises(PSTRError, match="Did you mean 'x1'"):
        slope_homogeneity(model(draw()), regressors=["X1"])
    with pytest.raises(PSTRError, match="needs a fitted model"):
        slope_homogeneity(model(draw()), given_transition=True)
