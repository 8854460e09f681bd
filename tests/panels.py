"""Small panels for tests, and slow textbook formulas that share no code with the package."""

import numpy as np
import pandas as pd
from scipy.special import expit

import pypstr
from pypstr.rcompat.stream import r_stream


def make_panel(individuals=30, periods=8, seed=0, keep=1.0, jump=1.5):
    """A transition in q at 3.5, with individual and time effects. `keep` is the share of rows kept."""
    rng = np.random.default_rng(seed)
    unit, t = np.divmod(np.arange(individuals * periods), periods)
    x1, x2, q, q2, noise = rng.normal(size=(5, len(unit)))
    x1, q, q2 = x1 + 0.5, 3.5 + 0.6 * q + 0.2 * x2, 3.5 + 0.6 * q2
    y = 3 * rng.normal(size=individuals)[unit] + 0.2 * np.sin(t) + (x1 + x2) * (1 + jump * expit(4 * (q - 3.5))) + noise
    frame = pd.DataFrame({"unit": unit + 1, "year": t + 2001, "y": y, "x1": x1, "x2": x2, "q": q, "q2": q2})
    return frame[rng.random(len(frame)) < keep].reset_index(drop=True)


def corrected(frame, **options):
    options = {"dep": "y", "indep": ["x1", "x2"], "tvars": ["q", "q2"], "entity": "unit", "time": "year"} | options
    return pypstr.PSTR(frame, **options)


def as_in_r(frame, **options):
    options = {"dep": "y", "indep": ["x1", "x2"], "tvars": ["q"], "iT": frame["year"].nunique()} | options
    return pypstr.NewPSTR(frame, **options)


def dummies(frame, time_effects=False):
    parts = [pd.get_dummies(frame["unit"])] + [pd.get_dummies(frame["year"], drop_first=True)] * time_effects
    return np.hstack(parts).astype(float)


def residuals(values, regressors):
    return values - regressors @ np.linalg.lstsq(regressors, values)[0]


def textbook_lm(y, null, added, unit):
    """Equations 6 to 8 with the fixed effects among `null` as dummies: (standard, HAC)."""
    u, w = residuals(y, null), residuals(added, null)
    score = w.T @ u
    by_unit = pd.DataFrame(w * u[:, None]).groupby(np.asarray(unit)).sum().to_numpy()
    return tuple(score @ np.linalg.solve(cov, score) for cov in (u @ u / len(u) * w.T @ w, by_unit.T @ by_unit))


def textbook_wcb(frame, regressors, variables, order, draws, seed):
    """The standard LM test against each variable (columns): on the sample, then on each wild cluster draw (rows)."""
    x, unit = frame[regressors].to_numpy(), frame["unit"].to_numpy() - 1
    null, signs = np.hstack([dummies(frame), x]), r_stream(seed).take(draws, unit.max() + 1)
    u = residuals(frame["y"].to_numpy(), null)
    samples, columns = residuals(np.vstack([u, u * signs[:, unit]]).T, null), []
    for name in variables:
        added = residuals(np.hstack([x * frame[[name]].to_numpy() ** (j + 1) for j in range(order)]), null)
        columns.append(len(u) * (1 - (residuals(samples, added) ** 2).sum(axis=0) / (samples**2).sum(axis=0)))
    return np.column_stack(columns)


def numeric_jacobian(function, at, step=1e-5):
    """Central differences, with the parameters on the last axis."""
    shifts = step * np.eye(len(at))
    return np.stack([(function(at + shift) - function(at - shift)) / (2 * step) for shift in shifts], axis=-1)


def regression_function(frame, kind):
    """f(params) written out from equations 1, 3 and 12, and the arguments of EstPSTR that fit it."""
    x, q, q2 = frame[["x1", "x2"]].to_numpy(), frame["q"].to_numpy(), frame["q2"].to_numpy()
    t = (frame["year"] - frame["year"].min() + 1).to_numpy()

    def basic(p):
        return x @ p[:2] + x @ p[2:4] * expit(p[4] * (q - p[5]))

    def quadratic(p):
        return x @ p[:2] + x @ p[2:4] * expit(p[4] * (q - p[5]) * (q - p[6]))

    def additive(p):
        return x @ p[:2] + x @ p[2:4] * expit(p[6] * (q - p[7])) + x @ p[4:6] * expit(p[8] * (q2 - p[9]))

    def varying(p):
        g, f = expit(p[8] * (q - p[9])), expit(p[10] * (t / t.max() - p[11]))
        return x @ p[:2] + x @ p[2:4] * g + f * (x @ p[4:6] + x @ p[6:8] * g)

    return {
        "basic": (basic, {"iq": "q"}, [1, 1, 2, 2, 3, 3.5]),
        "quadratic": (quadratic, {"iq": "q", "im": 2}, [1, 1, 3, 3, 4, 3, 4]),
        "additive": (additive, {"iq": ["q", "q2"]}, [1, 1, 2, 2, -2, 2, 3, 3.3, 3, 3.7]),
        "varying": (varying, {"iq": "q", "time_varying": 1}, [1, 1, 2, 2, 2, -2, 1, 1, 3, 3.5, 8, 0.5]),
    }[kind]


KINDS = ("basic", "quadratic", "additive", "varying")


def fitted_kind(kind, time_effects=False):
    """An unbalanced panel drawn from one kind of model, its fit, its regression function and the true parameters."""
    frame = make_panel(60, 8, seed=3, keep=0.85)
    function, arguments, truth = regression_function(frame, kind)
    rng = np.random.default_rng(4)
    frame["y"] = function(np.array(truth)) + frame["unit"] % 7 + 0.5 * rng.normal(size=len(frame))
    return frame, corrected(frame, time_effects=time_effects).EstPSTR(**arguments), function, np.array(truth)
