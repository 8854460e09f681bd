"""The extreme regimes of a fit: which to show, what to call them, and their coefficients."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pypstr.post.coefficients import regime_coefficients
from pypstr.results import Fit, Results


@dataclass(frozen=True, eq=False)
class Regime:
    """The transitions `on` (from 0) are at 1 and the others at 0. `share` of the rows are nearest to it."""

    on: tuple[int, ...]
    name: str
    share: float
    coefficients: pd.DataFrame


def switching_names(fit: Fit) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for names in fit.block_names for name in names))


def extreme_regimes(results: Results) -> list[Regime]:
    """With several transitions some combinations never occur; of those only the first, β₀, is listed."""
    fit = results.require_fit("This")
    codes = sum(((g > 0.5) << j for j, g in enumerate(fit.weights())), np.zeros(results.panel.layout.rows, int))
    regimes = []
    for code in np.union1d(codes, [0, 1] if len(fit.transitions) == 1 else [0]):
        on = tuple(j for j in range(len(fit.transitions)) if code >> j & 1)
        share = float(np.mean(codes == code))
        regimes.append(Regime(on, _name(fit, on, observed=share > 0), share, regime_coefficients(results, on)))
    return regimes


def _name(fit: Fit, on: tuple[int, ...], observed: bool) -> str:
    """A regime with no rows is an extrapolation, so it is not called after low or high values of q."""
    variables, sides = [transition.variable for transition in fit.transitions], []
    for j, transition in enumerate(fit.transitions):
        if not observed or transition.m > 2 or variables.count(transition.variable) > 1:
            sides.append(f"g{j + 1 if len(variables) > 1 else ''} = {int(j in on)}")
        elif fit.time_varying and j == len(variables) - 1:
            sides.append((("early", "late"), ("middle periods", "early or late"))[transition.m - 1][j in on])
        else:
            sides.append(f"{(('low', 'high'), ('middle', 'outer'))[transition.m - 1][j in on]} {transition.variable}")
    return ", ".join(sides) + ", not observed" * (not observed)
