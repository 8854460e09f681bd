"""Panels for the tests of the companion methods, and R's plm as an oracle."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import pypstr

X = ["x1", "x2"]


def draw(seed=0, n=30, t=10, *, slopes=0.0, rho=0.0, jump=0.0, apart=0.0, missing=0.0):
    """Random slopes of s.d. `slopes`, AR(1) errors, and a transition of size `jump` whose c is `apart` for x2."""
    rng = np.random.default_rng(seed)
    x, q, u = rng.normal(1, 1, (2, n, t)) * rng.uniform(0.5, 2, (2, n, 1)), *rng.standard_normal((2, n, t))
    for period in range(1, t):
        u[:, period] += rho * u[:, period - 1]
    beta = 1 + slopes * rng.standard_normal((2, n, 1)) + jump * expit(3 * np.array([q, q - apart]))
    y = rng.normal(0, 3, (n, 1)) + (beta * x).sum(axis=0) + u
    unit, year = np.divmod(np.arange(n * t), t)
    frame = pd.DataFrame({"unit": unit, "year": year + 2000, "y": y.ravel(), "q": q.ravel()})
    frame[X] = x.reshape(2, -1).T
    return frame[rng.random(n * t) >= missing].reset_index(drop=True)


def model(frame, indep=X, **options):
    return pypstr.PSTR(frame, dep="y", indep=indep, tvars="q", entity="unit", time="year", **options)


def with_dummies(frame):
    """The model with time effects made by hand."""
    dummies = pd.get_dummies(frame["year"], prefix="d", drop_first=True, dtype=float)
    return model(frame.join(dummies), [*dummies, *X], indep_k=X)


def demeaned(frame, columns):
    return frame[columns] - frame.groupby("unit")[columns].transform("mean")


def residual_maker(frame, regressors):
    """I − P for the individual dummies and the regressors, in full."""
    design = np.column_stack([pd.get_dummies(frame["unit"], dtype=float), regressors])
    return np.eye(len(frame)) - design @ np.linalg.pinv(design)


def from_plm(frame, folder, expression):
    """The numbers that an R expression in the panel `d` gives."""
    if not shutil.which("Rscript"):
        pytest.skip("needs R with plm")
    frame.to_csv(folder / "d.csv", index=False)
    script = (
        'if (!suppressWarnings(require(plm, quietly = TRUE))) quit(status = 77); d <- read.csv("d.csv"); '
        f'cat(sprintf("%.15g", {expression}))'
    )
    done = subprocess.run(["Rscript", "-e", script], cwd=folder, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("needs R with plm")
    assert done.returncode == 0, done.stderr
    return np.array(done.stdout.split(), dtype=float)
