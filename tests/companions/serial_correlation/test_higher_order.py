import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg
from statsmodels.stats.diagnostic import acorr_breusch_godfrey
from statsmodels.stats.multivariate import test_mvmean as hotelling

import pypstr
from pypstr.diagnostics import serial_correlation

pytestmark = pytest.mark.filterwarnings("ignore::pypstr.PSTRWarning")
DATA = pypstr.simulation.panel("baseline", N=20, T=9, seed=1).sample(frac=0.85, random_state=0).sort_index()


def model(data):
    return pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year")


@pytest.mark.filterwarnings("ignore:acorr_breusch_godfrey:FutureWarning")
@pytest.mark.parametrize("order", [1, 4])
def test_one_series_is_breusch_and_godfreys_test_and_its_robust_form(order):
    data = pypstr.simulation.panel("baseline", N=1, T=120, seed=1)
    table = serial_correlation(pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", time="year"), order)
    ols = sm.OLS(data["y"], x := sm.add_constant(data[["x1", "x2"]])).fit()
    assert tuple(table.loc["baltagi_li", ["statistic", "pvalue"]]) == pytest.approx(
        acorr_breusch_godfrey(ols, order)[:2], rel=1e-6, abs=0
    )
    scores = [sm.OLS(ols.resid.shift(k, fill_value=0), x).fit().resid * ols.resid for k in range(1, order + 1)]
    assert table["statistic"]["wooldridge"] == pytest.approx(120 - sm.OLS(np.ones(120), np.transpose(scores)).fit().ssr)


def test_a_panel_with_gaps_against_dense_matrices():
    design = np.column_stack([DATA[["x1", "x2"]], pd.get_dummies(DATA["unit"], dtype=float)])
    basis, unit, year = linalg.null_space(design.T), DATA["unit"].to_numpy(), DATA["year"].to_numpy()
    same, df, u = np.equal.outer(unit, unit), basis.shape[1], basis @ basis.T @ DATA["y"].to_numpy()
    lags = [same * (np.abs(np.subtract.outer(year, year)) == k) / 2 for k in (1, 2, 3)]
    forms = [basis.T @ lag @ basis for lag in lags]
    cov = [[2 * (df * np.sum(a * b) - a.trace() * b.trace()) / (df**2 * (df + 2)) for a in forms] for b in forms]
    gap = [u @ lag @ u / (u @ u) - form.trace() / df for lag, form in zip(lags, forms, strict=True)]
    table = serial_correlation(model(DATA), order=3)
    assert table["statistic"]["baltagi_li"] == pytest.approx(gap @ np.linalg.solve(cov, gap))
    scores = [
        [u[i] @ lag[i][:, i] @ u[i] + lag[i].sum() * (u[i] @ u[i]) / (i.sum() * (i.sum() - 1)) for lag in lags]
        for i in np.unique(same, axis=0)
    ]
    assert table["pvalue"]["wooldridge"] == pytest.approx(hotelling(np.array(scores)).pvalue, rel=1e-6, abs=0)


def test_correlation_at_the_second_lag_alone_is_found():
    data = pypstr.simulation.panel("baseline", N=60, T=12, seed=1)
    e = np.random.default_rng(0).normal(size=(60, 14))
    table = serial_correlation(model(data.assign(y=(e[:, 2:] + 0.6 * e[:, :-2]).ravel())), order=2)
    assert (table["pvalue"] < 1e-6).all()


@pytest.mark.parametrize("order", [0, 1.5, 8])
def test_bad_orders(order):
    with pytest.raises(pypstr.PSTRError, match="order"):
        serial_correlation(model(DATA), order)
