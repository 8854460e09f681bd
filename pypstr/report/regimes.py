"""The extreme regimes of a fit: which to show, what to call them, and their coefficients."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pypstr.core.linalg.arrays import Ints
from pypstr.core.shapes.catalogue import SHAPES
from pypstr.post.coefficients import regime_coefficients
from pypstr.report.words import series
from pypstr.results import Fit, Results, Transition


@dataclass(frozen=True, eq=False)
class Regime:
    """The transitions `on` (from 0) are at 1 and the others at 0. `shares` has the share of rows nearest to it.

    That is listed under None, or under each regressor if each has its own transitions.
    """

    on: tuple[int, ...]
    name: str
    shares: dict[str | None, float]
    coefficients: pd.DataFrame

    @property
    def share(self) -> float:
        """NaN where it differs by regressor."""
        return self.shares.get(None, np.nan)


def switching_names(fit: Fit) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for names in fit.block_names for name in names))


def one_of_each_group(fit: Fit) -> list[Transition]:
    """The transitions, but just one of those that stand in for the same common transition."""
    return list(dict(zip(fit.arrays.switching.groups, fit.transitions, strict=True)).values())


def grouped_blocks(fit: Fit) -> dict[tuple[int, ...], slice]:
    """For each product of groups of transitions, the place of its coefficients among the switching ones."""
    model = fit.arrays.switching
    places: dict[tuple[int, ...], slice] = {}
    for block, at in zip(model.blocks, model.beta_slices, strict=True):
        groups = tuple(model.groups[j] for j in block.transitions)
        places[groups] = slice(places.get(groups, at).start, at.stop)
    return places


def extreme_regimes(results: Results) -> list[Regime]:
    """With several transitions some combinations never occur; of those only the first, β₀, is listed."""
    fit = results.require_fit("This")
    groups, shown, codes = fit.arrays.switching.groups, one_of_each_group(fit), _codes(fit)
    regimes = []
    for code in np.union1d(np.concatenate(list(codes.values())), [0, 1] if len(shown) == 1 else [0]):
        on = tuple(j for j, group in enumerate(groups) if code >> group & 1)
        shares = {owner: float(np.mean(own == code)) for owner, own in codes.items()}
        regimes.append(Regime(on, _name(fit, code, shares), shares, regime_coefficients(results, on)))
    return regimes


def _codes(fit: Fit) -> dict[str | None, Ints]:
    """Each row's regime, with a bit for each group of transitions: by regressor if each has its own, or under None."""
    parts = list(zip(fit.transitions, fit.arrays.switching.groups, fit.weights(), strict=True))
    zero = np.zeros(fit.arrays.layout.rows, int)
    owners: list[str | None] = [t.regressor for t in fit.transitions if t.regressor]
    return {
        owner: sum(((g > 0.5) << group for t, group, g in parts if t.regressor in (owner, None)), zero)
        for owner in owners or [None]
    }


def _name(fit: Fit, code: int, shares: dict[str | None, float]) -> str:
    """A regime with no rows is an extrapolation, so it is not called after low or high values of q."""
    shown, unseen = one_of_each_group(fit), [owner for owner, share in shares.items() if not share]
    variables, sides = [transition.variable for transition in shown], []
    for j, transition in enumerate(shown):
        on, two_sided = code >> j & 1, transition.m == 2 or not SHAPES[transition.shape].monotone
        if unseen or transition.m > 2 or variables.count(transition.variable) > 1:
            sides.append(f"g{j + 1 if len(variables) > 1 else ''} = {on}")
        elif fit.time_varying and j == len(variables) - 1:
            sides.append((("early", "late"), ("middle periods", "early or late"))[two_sided][on])
        else:
            sides.append(f"{(('low', 'high'), ('middle', 'outer'))[two_sided][on]} {transition.variable}")
    whose = f" for {series(map(str, unseen))}" if 0 < len(unseen) < len(shares) else ""
    return ", ".join(sides) + f", not observed{whose}" * bool(unseen)
