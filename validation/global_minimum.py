"""The global fit against a dense brute-force search that shares no code with it.

python -m validation.global_minimum [PANELS [SEED]]
"""

import sys
import warnings
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy import optimize, special

import pypstr
from pypstr import simulation
from validation.claims import Claims

STEEPEST = 50


class BruteForce:
    """The sum of squares of y on [x, x·g], demeaned, in standardised q. `frame` is balanced and sorted."""

    def __init__(self, frame: pd.DataFrame) -> None:
        shape = frame["unit"].nunique(), -1
        self._x = frame[["x1", "x2"]].to_numpy().T.reshape(2, *shape)
        self._z = ((frame["q"] - frame["q"].mean()) / frame["q"].std()).to_numpy().reshape(shape)
        self._basis = np.linalg.qr(self._demeaned(self._x).T)[0]
        self._y = self._left(frame["y"].to_numpy().reshape(shape))

    @staticmethod
    def _demeaned(values: np.ndarray) -> np.ndarray:
        return (values - values.mean(axis=-1, keepdims=True)).reshape(*values.shape[:-2], -1)

    def _left(self, values: np.ndarray) -> np.ndarray:
        values = self._demeaned(values)
        return values - values @ self._basis @ self._basis.T

    def ssr(self, steepness: float, locations: np.ndarray) -> np.ndarray:
        g = special.expit(steepness * np.prod(self._z - locations[:, :, None, None], axis=1))
        first, second = (self._left(x * g) for x in self._x)
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        size = np.vecdot(second, second)
        second -= np.vecdot(second, first)[:, None] * first
        new = np.vecdot(second, second)
        return self._y @ self._y - (first @ self._y) ** 2 - (second @ self._y) ** 2 / np.maximum(new, 1e-20 * size)

    def minimum(self, order: int, points: int) -> float:
        """The best of a grid of `points` locations at 16 steepnesses, each steepness's best then polished."""
        spots = np.union1d(
            np.linspace(self._z.min(), self._z.max(), points // 2), np.quantile(self._z, np.linspace(0, 1, points // 2))
        )
        cells = np.array(list(combinations_with_replacement(spots, order)))
        best = []
        for steepness in np.geomspace(0.05, STEEPEST, 16):
            ssr = np.concatenate([self.ssr(steepness, part) for part in np.array_split(cells, len(cells) // 100 + 1)])
            best.append((ssr.min(), np.log(steepness), *cells[ssr.argmin()]))
        bounds = [(np.log(0.05), np.log(STEEPEST))] + [(self._z.min(), self._z.max())] * order
        polished = (
            optimize.minimize(lambda t: self.ssr(np.exp(t[0]), t[None, 1:])[0], start, bounds=bounds).fun
            for _, *start in sorted(best)[:4]
        )
        return float(min(min(best)[0], *polished))


def draw_panel(rng: np.random.Generator) -> tuple[pd.DataFrame, int]:
    """Small panels, a third of them with no transition at all, and some with a skewed or a rounded q."""
    design = str(rng.choice(["linear", "linear", "m=1", "m=2", "monotonic", "nonmonotonic"]))
    individuals, periods = int(rng.choice([10, 20, 30, 40])), int(rng.choice([5, 8, 10]))
    seed, heteroskedastic = int(rng.integers(2**31)), bool(rng.integers(2))
    frame = simulation.panel(design, N=individuals, T=periods, seed=seed, heteroskedastic=heteroskedastic)
    frame["q"] = [frame["q"], frame["q"], np.exp(frame["q"]), frame["q"].round(1)][rng.integers(4)]
    return frame, int(rng.integers(1, 3))


def fit(frame: pd.DataFrame, order: int) -> pypstr.PSTR:
    model = pypstr.PSTR(frame, "y", ["x1", "x2"], tvars="q", entity="unit", time="year")
    return model.EstPSTR(im=order, iq="q")


def main(panels: int = 200, seed: int = 0) -> None:
    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    rng, excess, moved = np.random.default_rng(seed), [], []
    for _ in range(panels):
        frame, order = draw_panel(rng)
        ssr = fit(frame, order).ssr
        excess.append(ssr / BruteForce(frame).minimum(order, 600 if order == 1 else 80) - 1)
        changed = frame.sample(frac=1, random_state=rng).assign(q=lambda rows: 1e9 * rows["q"] - 7e10)
        moved.append(abs(fit(changed, order).ssr / ssr - 1))
    print(f"{panels} panels. Above brute force by more than 1e-6: {np.sum(np.array(excess) > 1e-6)}.")
    print(f"Largest relative excess: {max(excess):.1e}. Below by more than 1e-6: {np.sum(np.array(excess) < -1e-6)}.")
    print(f"Largest change from shuffling the rows and changing the units and origin of q: {max(moved):.1e}.")
    claims = Claims()
    claims.between("the largest excess over brute force", np.max(excess), high=1e-6)
    claims.between("the largest change with the order of rows and the units of q", np.max(moved), high=1e-6)
    claims.exit()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
