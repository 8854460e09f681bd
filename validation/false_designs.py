"""Panels in which no slope moves with q, though the paper's test says so; and real panels with a made-up q.

Each design changes `plain` of `country_designs`, with 25 countries over 30 years. RW is a random walk with N(0, 0.5²)
steps. To rise is to gain 3·N(1, 0.5²) linearly over the sample, country by country. With three regressors, each is
drawn and changed alike, except that q is tied to the first.

plain          no change
far            x has mean 5
direct         x has mean 5, and y has 0.3·q
direct step    x has mean 5, and y has g
ratio          x has mean 5, and q contains 0.3·u
initial level  x has mean 5, y has 0.7 of its lag, which the model leaves out, and q is that lag
curved         y has 0.15·x², and q is 0.6·x + 0.8·q
own slopes     slopes have a standard deviation of 0.5, and a correlation of 0.7 with the country's mean of q
drift          slopes gain 0.6 over the sample, and q rises
growing        x has mean 5, y and q rise, and u is 0.5·RW
walks          x, q and u are RW with drifts of 0.1·N(1, 1), and x has 5 added
world q        x has mean 5, q is one AR(0.8) for all, and u has another with loadings of 0.5·N(1, 0.5²)
product        y has 0.3·x1·x2, and q is 0.6·x2 + 0.8·q; for several regressors
own q          q is x
own q, slopes  q is x, and slopes differ as in `own slopes`
lagged q       q is the lag of x

A true transition adds jump·(x − mean x)·g to y, for the first regressor, with g = logistic(4(q − median)/sd).
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from pypstr.core.linalg.arrays import Floats
from validation.country_designs import autoregression
from validation.real_panels import unchanged

FALSE = (
    "direct",
    "direct step",
    "ratio",
    "initial level",
    "curved",
    "own slopes",
    "drift",
    "growing",
    "walks",
    "world q",
)
REAL = ("saving-investment", "Produc", "Cigar", "SumHes")
PLACEBOS = ("independent", "rising", "another's")
_FAR = ("far", "direct", "direct step", "ratio", "initial level", "growing", "walks", "world q")
_BURN_IN = 30


def panel(
    design: str, rng: np.random.Generator, regressors: int = 1, jump: float = 0.0, awkward: bool = False
) -> pd.DataFrame:
    """Columns unit, year, y, q and x1, x2, … `awkward` adds two common factors, late entrants and gaps."""
    countries, years = 25, 30
    shape = (countries, years + _BURN_IN * (design in ("initial level", "lagged q")))
    x = np.array([_series(rng, 0.8, shape) for _ in range(regressors)])
    q = _series(rng, 0.9, shape)
    u = autoregression(rng, 0.5, *shape) * np.exp(0.4 * rng.standard_normal((countries, 1)))
    if design == "walks":
        x = np.array([_walk(rng, shape, drifting=True) for _ in x])
        q = _walk(rng, shape, drifting=True)
        u = _walk(rng, shape, drifting=True)
    if awkward:
        factors = autoregression(rng, 0.8, 2, shape[1])
        loadings = rng.normal(1, 1, (countries, 2))
        for variable in (*x, q):
            variable += (loadings + rng.normal(1, 1, (countries, 2))) / 2 @ factors
        u += loadings @ factors
    x += 5 * (design in _FAR)
    y, q = _outcome(design, rng, x, q, u)
    y += jump * (x[0] - x[0].mean()) * true_transition(q[:, -years:], q)
    unit, year = np.divmod(np.arange(countries * years), years)
    columns = {"y": y, "q": q} | {f"x{j}": one for j, one in enumerate(x, 1)}
    frame = pd.DataFrame({"unit": unit, "year": year} | {name: v[:, -years:].ravel() for name, v in columns.items()})
    if not awkward:
        return frame
    entry = rng.integers(0, 12, countries) * (rng.random(countries) < 0.4)
    return frame[(year >= entry[unit]) & (rng.random(len(frame)) < 0.95)]


def true_transition(sample: Floats, q: Floats) -> Floats:
    """g at `q`, for this sample of it."""
    return expit(4 * (q - np.median(sample)) / sample.std())


def _outcome(design: str, rng: np.random.Generator, x: Floats, q: Floats, u: Floats) -> tuple[Floats, Floats]:
    """y with no transition, and q."""
    countries, years = shape = q.shape
    y = rng.standard_normal((countries, 1)) + x.sum(axis=0)
    match design:
        case "direct":
            y += 0.3 * q
        case "direct step":
            y += true_transition(q, q)
        case "ratio":
            q = q + 0.3 * u
        case "initial level":
            y += u
            for t in range(1, years):
                y[:, t] += 0.7 * y[:, t - 1]
            return y, np.roll(y, 1, axis=1)
        case "curved":
            y += 0.15 * (x**2).sum(axis=0)
            q = 0.6 * x[0] + 0.8 * q
        case "product":
            y += 0.3 * x[0] * x[1]
            q = 0.6 * x[1] + 0.8 * q
        case "own slopes" | "own q, slopes":
            q = q if design == "own slopes" else x[0]
            means = q.mean(axis=1, keepdims=True)
            noise = rng.standard_normal((len(x), countries, 1))
            y += (0.5 * (0.7 * (means - means.mean()) / means.std() + np.sqrt(1 - 0.7**2) * noise) * x).sum(axis=0)
        case "drift":
            y += 0.6 * np.linspace(0, 1, years) * x.sum(axis=0)
            q = q + _rise(rng, shape)
        case "growing":
            y += _rise(rng, shape)
            q = q + _rise(rng, shape)
            u = 0.5 * _walk(rng, shape)
        case "world q":
            q = np.tile(autoregression(rng, 0.8, 1, years), (countries, 1))
            u = u + 0.5 * rng.normal(1, 0.5, (countries, 1)) * autoregression(rng, 0.8, 1, years)
        case "own q":
            q = x[0]
        case "lagged q":
            q = np.roll(x[0], 1, axis=1)
        case _ if design not in ("plain", "far", "walks"):
            raise ValueError(f"There is no design {design!r}.")
    return y + u, q


def _series(rng: np.random.Generator, rho: float, shape: tuple[int, int]) -> Floats:
    return autoregression(rng, rho, *shape) + rng.standard_normal((shape[0], 1))


def _walk(rng: np.random.Generator, shape: tuple[int, int], drifting: bool = False) -> Floats:
    drifts = 0.1 * rng.normal(1, 1, (shape[0], 1)) if drifting else 0
    return np.cumsum(drifts + 0.5 * rng.standard_normal(shape), axis=1)


def _rise(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    return 3 * rng.normal(1, 0.5, (shape[0], 1)) * np.linspace(0, 1, shape[1])


def placebo(name: str, kind: str, rng: np.random.Generator) -> pd.DataFrame:
    """A real y and x, with a q that has nothing to do with them: an AR(0.9), one that rises, or another's q."""
    frame = _real_panel(name)
    shape = (frame["unit"].nunique(), frame["year"].nunique())
    if kind == "another's":
        order = rng.permutation(shape[0])
        q = np.empty(shape)
        q[order] = frame["q"].to_numpy().reshape(shape)[np.roll(order, 1)]
    else:
        q = _series(rng, 0.9, shape) + (kind == "rising") * _rise(rng, shape)
    return frame.assign(q=q.ravel())


@cache
def _real_panel(name: str) -> pd.DataFrame:
    """Its complete individuals, sorted."""
    data = unchanged(name)
    if name == "SumHes":
        data = data[data["country"].isin(data["country"].unique()[::4])]
    unit, y, x, q = {
        "saving-investment": ("country", "investment", "saving", "log(openness)"),
        "Produc": ("state", "log(gsp / emp)", "log(pc / emp)", "unemp"),
        "Cigar": ("state", "log(sales)", "log(price / cpi)", "log(ndi / cpi)"),
        "SumHes": ("country", "log(gdp)", "sr", "log(pop)"),
    }[name]
    frame = pd.DataFrame({"unit": data[unit], "year": data["year"], "y": data.eval(y), "x1": data.eval(x)})
    frame = frame.assign(q=data.eval(q)).dropna().sort_values(["unit", "year"])
    return frame[frame.groupby("unit")["year"].transform("size") == frame["year"].nunique()]
