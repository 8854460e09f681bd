"""Chapter 2 of Salish (2016) with its T × T matrices, and its example."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from pypstr import PSTRWarning
from pypstr.timeseries import asymmetric_ar, shock_asymmetry


def left(y, x):
    return y - x @ np.linalg.lstsq(x, y)[0]


def simulate(e, negative, positive):
    y = e.copy()
    for t in range(1, e.shape[-1]):
        y[..., t] += np.where(e[..., t - 1] >= 0, positive, negative) * y[..., t - 1]
    return y


def lemma(model, e, inverse, shifts):
    """J_αα, J_αβ and J_ββ of Lemma A.3 or A.4."""
    rows, order, s2, share = len(e), len(shifts), np.mean(e**2), np.mean(e >= 0)
    phi1, phi2 = np.mean(np.maximum(e, 0)), np.mean(np.maximum(e, 0) ** 2)
    aa, ab, bb = np.zeros((3, order, order))
    for i, j in np.ndindex(order, order):
        product = (inverse @ shifts[i]) @ (inverse @ shifts[j]).T
        aa[i, j], count, psi = np.trace(product), rows - 1 - max(i, j), inverse[abs(i - j), 0]
        if model == "ma":
            ab[i, j] = phi2 / s2 * aa[i, j]
            bb[i, j] = (phi2 - phi1**2) / s2 * aa[i, j] + phi1**2 / s2 * product.sum()
        else:
            g1 = count * (phi2 - s2 * share) / s2
            ab[i, j] = share * aa[i, j] + g1 * psi * (i <= j)
            bb[i, j] = ab[i, j] if i == j else share**2 * aa[i, j] + g1 * share * psi + phi1**2 / s2 * count
    return np.block([[aa, ab], [ab.T, bb]])


@pytest.mark.parametrize("model", ["ar", "ma"])
@pytest.mark.parametrize(("lags", "constant"), [(None, False), ([2], False), (None, True)])
def test_the_three_forms_equal_their_formulas(model, lags, constant):
    rows = 70
    raw = simulate(np.random.default_rng(2).normal(size=rows), 0.2, 0.6)
    y, shifts, ones = raw - constant * raw.mean(), [np.eye(rows, k=-1), np.eye(rows, k=-2)], np.ones(rows)

    def matrix(alpha):
        return np.eye(rows) + alpha[0] * shifts[0] + alpha[1] * shifts[1]

    def shocks(alpha, of=y):
        return matrix(alpha) @ of if model == "ar" else np.linalg.solve(matrix(alpha), of)

    alpha = optimize.least_squares(shocks, [0.0, 0.0], xtol=1e-14, ftol=1e-14).x
    e, inverse = shocks(alpha), np.linalg.inv(matrix(alpha))
    filtered, source = (np.eye(rows), y) if model == "ar" else (inverse, e)
    x = np.column_stack([filtered @ shift @ one for one in (source, source * (e >= 0)) for shift in shifts])
    information, s2 = lemma(model, e, inverse, shifts), np.mean(e**2)
    if lags:
        x, information = x[:, [0, 1, 3]], information[np.ix_([0, 1, 3], [0, 1, 3])]
    if constant:
        mean = shocks(alpha, ones)
        means = [mean @ filtered @ shift @ ones * np.maximum(e, 0).mean() for shift in shifts]
        x, information = np.column_stack([mean, x]), np.pad(information, (1, 0))
        information[0] = information[:, 0] = np.array([mean @ mean, 0, 0, *means]) / s2
    known = 2 + constant
    score = x.T @ e / s2
    score = score[known:] - information[known:, :known] @ np.linalg.solve(information[:known, :known], score[:known])
    small, large = np.sum(left(e, x[:, :known]) ** 2), np.sum(left(e, x) ** 2)
    expected = [
        score @ np.linalg.inv(information)[known:, known:] @ score,
        np.sum(left(ones, e[:, None] * x[:, :known]) ** 2) - np.sum(left(ones, e[:, None] * x) ** 2),
        (small - large) / (large / (rows - x.shape[1])),
    ]
    if np.linalg.eigvalsh(information)[0] < 0:  # as when the shocks' mean is far from the zero that the lemmas assume
        expected[0] = np.nan
    table = shock_asymmetry(raw, 2, model, lags, constant)
    assert table["statistic"].tolist() == pytest.approx(expected, rel=1e-4, nan_ok=True)
    assert (table["df"] == (1 if lags else 2)).all()


def test_unemployment_gives_table_2_3(data_dir):
    if not (data_dir / "unrate.csv").is_file():
        pytest.skip("PYPSTR_DATA has no unrate.csv")
    change = pd.read_csv(data_dir / "unrate.csv", index_col=0, parse_dates=True)["VALUE"].diff()["1958":]
    table, fit = shock_asymmetry(change), asymmetric_ar(change, 4, lags=1, constant=False)
    assert table.attrs["order"] == shock_asymmetry(change, "hq").attrs["order"] == 4
    assert table.attrs["doubts"] == ["IM", "Reg"]
    assert table.loc["OPG", "pvalue"] < 0.05
    assert fit.params.tolist() == pytest.approx([-0.05, 0.2124, 0.1452, 0.1265, 0.1658], abs=0.02)
    assert fit.converged
    assert fit.shocks.index.equals(change.index)


def test_the_centre_is_estimated_with_the_slopes():
    """Subtracting the mean instead gives 0.32 and 0.19."""
    with pytest.warns(PSTRWarning, match="not been proved consistent"):
        fit = asymmetric_ar(5 + simulate(np.random.default_rng(1).normal(size=10_000), 0.2, 0.6), 1)
    assert [*fit.params, fit.centre] == pytest.approx([0.2, 0.4, 5], abs=0.06)


def test_a_settled_fit_is_least_squares_on_its_own_signs_and_a_cycle_warns():
    settled = cycling = 0
    for y in simulate(np.random.default_rng(1).normal(size=(40, 50)), -0.2, 0.7):
        fit = asymmetric_ar(y, 1, constant=False)
        x = np.pad(np.column_stack([y, y * (fit.shocks >= 0)])[:-1], ((1, 0), (0, 0)))
        if fit.shocks.to_numpy() == pytest.approx(left(y, x)):
            settled += 1
            errors = np.sqrt(np.sum(left(y, x) ** 2) / 48 * np.diag(np.linalg.inv(x.T @ x)))
            assert fit.converged
            assert fit.std_errors.tolist() == pytest.approx(errors)
        cycling += not fit.converged
        assert any("does not converge" in text for text in fit.warnings) != fit.converged
    assert settled > 10
    assert cycling


def test_impulse_responses_are_the_mean_effect_on_simulated_paths():
    fit = asymmetric_ar(simulate(np.random.default_rng(1).normal(size=400), 0.2, 0.7), 1, constant=False)
    responses, sigma = fit.impulse_response(5), np.sqrt(np.mean(fit.shocks**2))
    e = np.random.default_rng(2).choice(fit.shocks, (20_000, 6))

    def mean_path(first):
        e[:, 0] = first
        return simulate(e, fit.params["lag1"], fit.params.sum()).mean(axis=0)

    assert responses["positive"].tolist() == pytest.approx(mean_path(sigma) - mean_path(0), abs=0.005)
    assert responses["negative"].tolist() == pytest.approx(mean_path(-sigma) - mean_path(0), abs=0.005)
    assert responses["linear"].tolist() == pytest.approx(sigma * fit.linear_params["lag1"] ** np.arange(6))
