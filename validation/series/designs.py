"""The theses' designs, with a sample in each row."""

import numpy as np

from pypstr.core.linalg.arrays import Floats

_BURN = 100
# González's appendix B with G = 1/2: Φ + Θ/2 for each lag. DGP 2's last entry is −0.4, since the printed 0.4 explodes.
VARS = {
    1: np.array([[[0.55, 0.65], [-0.038, 0.3]]]) + np.array([[[0.2, 0.08], [-0.03, -0.2]]]) / 2,
    2: np.array([[[0.8, 0.2], [0.2, 0.8]], [[-0.4, -0.2], [-0.2, -0.4]]])
    + np.array([[[-0.4, 0.2], [0.2, -0.4]], [[0, 0], [0, 0]]]) / 2,
    3: np.array([[[3, -1, 1, -1], [3, 0, 0, -1], [0, 1, 3, -1], [-1, 0, 3, 0]]]) / 100
    + np.array([[[0.8, 0, 0.05, 0], [0.7, 0.3, 0.2, 0], [0.2, 0, 0.7, 0], [0, 0.3, 0.7, 0.3]]]) / 2,
}


def errors(law: str, rng: np.random.Generator, samples: int, rows: int) -> Floats:
    """Independent "normal", "t(5)" or "skewed" errors, or Salish's "GARCH" with δ = 0.9 and θ = 0.08."""
    if law == "t(5)":
        return rng.standard_t(5, (samples, rows))
    if law == "skewed":
        return (rng.chisquare(12, (samples, rows)) - 12) / np.sqrt(24)
    if law == "normal":
        return rng.standard_normal((samples, rows))
    values, variance = rng.standard_normal((rows + _BURN, samples)), np.full(samples, 0.5)
    for row in values:
        row *= np.sqrt(variance)
        variance = 0.01 + 0.9 * variance + 0.08 * row**2
    return values[_BURN:].T.copy()


def autoregressions(number: int, rng: np.random.Generator, samples: int, rows: int, law: str = "normal") -> Floats:
    """Samples × series × (lags + rows). The intercept is left out, since no test depends on it."""
    matrices = VARS[number]
    lags, series, _ = matrices.shape
    factor = np.linalg.cholesky(0.1 * np.eye(series) + 0.2)
    y = factor @ errors(law, rng, samples * series, _BURN + rows).reshape(samples, series, -1)
    for t in range(lags, y.shape[2]):
        y[:, :, t] += sum(y[:, :, t - lag] @ matrix.T for lag, matrix in enumerate(matrices, 1))
    return y[:, :, _BURN - lags :]


def surge_changes(
    e: Floats, theta1: float, theta2: float = 0, gamma: float = 1, c_1: float = 0, c_2: float = 0
) -> Floats:
    """Equation 4.5 from ε(0) = 0."""
    undone = (theta1 + theta2 * (1 + np.tanh(gamma * (e - c_1) * (e - c_2) / 2)) / 2) * e
    return e - np.pad(undone[:, :-1], ((0, 0), (1, 0)))


def levels(changes: Floats) -> Floats:
    return np.append(0, changes.cumsum())


def asymmetric(model: str, e: Floats, negative: tuple[float, ...], positive: tuple[float, ...]) -> Floats:
    """Salish's equations 2.31 ("ma") and 2.32 ("ar"), from zeros."""
    y = e.copy()
    source = y if model == "ar" else e
    for t in range(e.shape[1]):
        for lag, (low, high) in enumerate(zip(negative[:t], positive, strict=False), 1):
            y[:, t] += np.where(e[:, t - lag] >= 0, high, low) * source[:, t - lag]
    return y


def curves(kernel: str, rng: np.random.Generator, samples: int, periods: int, points: int = 50) -> Floats:
    """Equations 3.21 and 3.22, with a kernel of norm 1/2. Samples × periods × points."""
    t = np.arange(1, points + 1) / points
    shapes = {
        "Gaussian": np.exp(-(t[:, None] ** 2 + t**2) / 2),
        "constant": 1 + 0 * np.outer(t, t),
        "Ct": np.outer(t, t**0),
    }
    operator = 0.5 * shapes[kernel] / np.sqrt(np.mean(shapes[kernel] ** 2)) / points
    # The operator has norm 1/2, so 20 periods forget the start.
    walk = rng.standard_normal((samples, periods + 20, points)).cumsum(axis=2) / np.sqrt(points)
    x = walk - t * walk[:, :, -1:]
    for i in range(1, x.shape[1]):
        x[:, i] += x[:, i - 1] @ operator.T
    return x[:, 20:]
