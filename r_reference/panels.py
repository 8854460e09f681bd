"""Simulated panels for the cases. They use none of pypstr's code, and numpy's frozen `RandomState` stream."""

import numpy as np
import pandas as pd
from scipy.special import expit

REGRESSORS = ("x1", "x2", "x3", "x4")
LOCATIONS = {1: (3.5,), 2: (2.7, 4.3), 3: (2.4, 3.5, 4.6)}


def simulate(seed: int, individuals: int, periods: int, *, switches: int = 1, missing: int = 0) -> pd.DataFrame:
    """Columns y, x1 to x4, q and q2, by individual and then period. The slopes move with q, which is about N(3.5, 1).

    `missing` individuals each lose one cell of y, x1 or q.
    """
    rng, rows = np.random.RandomState(seed), individuals * periods

    def per_individual(columns: int) -> np.ndarray:
        return np.repeat(rng.normal(size=(individuals, columns)), periods, axis=0)

    x = rng.normal(size=(rows, len(REGRESSORS))) + 0.5 * per_individual(len(REGRESSORS))
    q = 3.5 + 0.9 * rng.normal(size=(rows, 2)) + 0.4 * per_individual(2)
    g = expit(rng.uniform(2, 5) * np.prod(q[:, :1] - LOCATIONS[switches], axis=1))
    errors = rng.normal(size=rows) * np.exp(0.3 * per_individual(1)[:, 0])
    y = 3 * per_individual(1)[:, 0] + x @ [1, -0.5, 0.2, 0] + g * (x @ [1.5, 1.2, -0.5, 0.3]) + 0.7 * errors
    # Rounding keeps the panel the same on machines whose exp differs in the last bit.
    frame = pd.DataFrame(np.column_stack([y, x, q]).round(6), columns=["y", *REGRESSORS, "q", "q2"])
    for individual in rng.permutation(individuals)[:missing]:
        frame.loc[individual * periods + rng.randint(periods), rng.choice(["y", "x1", "q"])] = np.nan
    return frame
