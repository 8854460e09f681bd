"""Each optimiser ends where R's `optim` ends, on the very same Python function."""

import numpy as np
import pytest
from scipy.special import expit

from pypstr.rcompat.optim import METHODS, minimise
from tests.r_reference.live import base_r

pytestmark = pytest.mark.r


def valley(rng, size):
    return lambda x: float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def bowl(rng, size):
    design, target = rng.normal(size=(size + 1, size)), rng.normal(size=size + 1)
    return lambda x: float(np.sum((design @ x - target) ** 2))


def waves(rng, size):
    frequency = 2 * rng.normal(size=size)
    return lambda x: float(np.sin(frequency * x).sum() + 0.05 * x @ x + np.cos(x.sum()))


def transition(rng, size):
    """The concentrated sum of squares of a smooth transition in (log γ, c)."""
    q, x, noise = rng.normal(size=(3, 60))
    y, units = x * expit(3 * q) + 0.5 * noise, 10 ** rng.uniform(-2, 2)

    def objective(par):
        column = x * expit(np.exp(min(par[0], 50)) * np.prod(q[:, None] - par[1:], axis=1))
        return units * float(y @ y - (y @ column) ** 2 / (column @ column + 1e-6)) / y.size

    return objective


def kinks(rng, size):
    corner = rng.normal(size=size)
    return lambda x: float(np.abs(x - corner).sum() + abs(x.sum()))


def terraces(rng, size):
    """Flat almost everywhere, so heights tie and gradients vanish."""
    centre = rng.normal(size=size)
    return lambda x: float(np.floor(5 * np.sum((x - centre) ** 2)))


def cliff(rng, size):
    """Undefined beyond a wall."""
    return lambda x: float(np.sum((x - 3) ** 2)) if x.sum() < 8 else np.nan


def draw(family, seed):
    """An objective, a start and a box: closed, half open, absent, or with the start on its edge."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 5))
    start = rng.normal(size=size)
    lower, upper = start - rng.uniform(0, 3, size), start + rng.uniform(0, 3, size)
    if seed % 6 == 1:
        lower[0] = -np.inf
    elif seed % 6 == 2:
        lower[:], upper[:] = -np.inf, np.inf
    elif seed % 6 == 3:
        upper[-1] = start[-1]
    return family(rng, size), start, lower, upper


@pytest.fixture(scope="module")
def optim():
    robjects = base_r()
    from rpy2.rinterface import rternalize

    call = robjects.r(
        """function(start, f, method, lower, upper) {
            if (method == "L-BFGS-B") optim(start, f, method = method, lower = lower, upper = upper)
            else optim(start, f, method = method)
        }"""
    )

    def run(objective, start, method, lower, upper):
        start, lower, upper = map(robjects.FloatVector, (start, lower, upper))
        found = call(start, rternalize(lambda x: objective(np.array(x))), method, lower, upper)
        return np.array(found.rx2("par")), found.rx2("value")[0], found.rx2("convergence")[0]

    return run


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", [valley, bowl, waves, transition, kinks, terraces])
@pytest.mark.parametrize("method", [method for method in METHODS if method != "L-BFGS-B"])
def test_nash_methods_end_where_r_ends(optim, method, family, seed):
    objective, start, lower, upper = draw(family, seed)
    par, value, convergence = optim(objective, start, method, lower, upper)
    ours = minimise(objective, start, method, lower, upper)
    np.testing.assert_allclose([*ours.par, ours.value], [*par, value], rtol=1e-9, atol=1e-12)
    assert ours.convergence == convergence


@pytest.mark.parametrize("seed", range(6))
def test_nelder_mead_treats_undefined_points_as_r_does(optim, seed):
    objective, start, lower, upper = draw(cliff, seed)
    par, _, convergence = optim(objective, start, "Nelder-Mead", lower, upper)
    ours = minimise(objective, start, "Nelder-Mead")
    np.testing.assert_allclose(ours.par, par, rtol=1e-9)
    assert ours.convergence == convergence


@pytest.mark.parametrize("family", [valley, bowl, waves, transition, terraces])
def test_lbfgsb_ends_where_r_ends(optim, family):
    """The arithmetic is ordered differently, so a path may part from R's only if R's own parts on a nudged start."""
    seeds, parted = range(40), []
    for seed in seeds:
        objective, start, lower, upper = draw(family, seed)
        par, _, convergence = optim(objective, start, "L-BFGS-B", lower, upper)
        ours = minimise(objective, start, "L-BFGS-B", lower, upper)
        gap = np.abs(ours.par - par).max()
        # Whether a line search at the minimum fails (52) or finds a step too short to matter (0) is rounding.
        assert (ours.convergence == 1) == (convergence == 1) or gap > 1e-8, seed
        if gap > 1e-8:
            nudged = [optim(objective, start * (1 + k * 1e-14), "L-BFGS-B", lower, upper)[0] for k in range(-5, 6)]
            assert gap <= 1000 * np.abs(np.array(nudged) - par).max(), seed
            parted.append(seed)
    assert len(parted) <= len(seeds) // 10
