"""Small panels, and least squares on them the slow way: with a dummy for every fixed effect."""

import numpy as np
import pandas as pd

import pypstr
from pypstr.companions.common import options
from pypstr.model import results_of

# (individuals, periods, share of rows lost, time effects)
SHAPES = [
    (30, 6, 0, False),
    (30, 6, 0, True),
    (32, 7, 0.2, False),
    (32, 7, 0.2, True),
    (4, 30, 0.2, True),
    (1, 90, 0, False),
]


def frame(individuals, periods, lost=0.0, jump=0.0, seed=0):
    """q is rounded, so it has ties. The slope of x1 rises by `jump` where q > 0."""
    rng = np.random.default_rng(seed)
    unit, year = np.divmod(np.arange(individuals * periods), periods)
    data = pd.DataFrame(rng.standard_normal((len(unit), 4)), columns=["x1", "x2", "w", "q"])
    data = data.assign(unit=unit, year=year + 1901, q=data.q.round(1))
    errors = rng.standard_normal(individuals)[unit] + rng.standard_normal(len(unit))
    data["y"] = data.x1 * (1 + jump * (data.q > 0)) - data.x2 + data.w + errors
    return data[(rng.random(len(unit)) >= lost) | (year < 2)].reset_index(drop=True)


def model(data, time_effects=False, indep=("x1", "x2", "w"), indep_k=("x1", "x2"), tvars="q"):
    options = {"entity": "unit", "time": "year", "time_effects": time_effects}
    return pypstr.PSTR(data, dep="y", indep=list(indep), indep_k=list(indep_k), tvars=tvars, **options)


def design(data, time_effects=False):
    effects = [pd.get_dummies(data.unit)] + [pd.get_dummies(data.year).iloc[:, 1:]] * time_effects
    return np.column_stack([data[["x1", "x2", "w"]], *effects]).astype(float)


def added(data, g):
    return data[["x1", "x2"]].to_numpy() * np.asarray(g, float)[:, None]


def residuals(regressors, values):
    values = np.asarray(values)
    return values - regressors @ np.linalg.lstsq(regressors, values)[0]


def r_squared(data, null, terms):
    """Of the null's residuals on the null's regressors and the added terms."""
    u = residuals(null, data.y)
    return 1 - np.sum(residuals(np.hstack([null, terms]), u) ** 2) / (u @ u)


def robust_lm(data, null, terms):
    """Clustered by individual, and White's in one series."""
    scores = residuals(null, terms) * residuals(null, data.y)[:, None]
    if data.unit.nunique() > 1:
        scores = pd.DataFrame(scores).groupby(data.unit.to_numpy()).sum().to_numpy()
    return scores.sum(axis=0) @ np.linalg.solve(scores.T @ scores, scores.sum(axis=0))


def summaries(lm):
    lm = np.array(lm)
    return {"sup": lm.max(), "ave": lm.mean(), "exp": np.log(np.exp(lm / 2).mean()), "weighted": lm @ lm / lm.sum()}


def autoregression(individuals, periods, lost=0.0, seed=0):
    """An AR(2) with an exogenous w. x1 and x2 are the lags, and q is the second one."""
    rng = np.random.default_rng(seed)
    w, y = rng.standard_normal((2, individuals, periods + 2))
    for t in range(2, periods + 2):
        y[:, t] += 0.5 * y[:, t - 1] - 0.2 * y[:, t - 2] + w[:, t] + np.arange(individuals)
    data = frame(individuals, periods).assign(y=y[:, 2:].ravel(), x1=y[:, 1:-1].ravel(), x2=y[:, :-2].ravel())
    data = data.assign(w=w[:, 2:].ravel(), q=data.x2)
    return data[rng.random(len(data)) >= lost].reset_index(drop=True)


def sample_of(model, *variable):
    return options.sample_of(results_of(model), *variable)
