"""Simulate the size of `remaining_transitions`, and how often it flags the forms that do not hold."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

import pypstr
from pypstr.companions.remaining_transitions.forms import FORMS
from pypstr.diagnostics import remaining_transitions
from pypstr.errors import PSTRWarning
from pypstr.notes.listening import caught
from validation import country_designs
from validation.cells import LEVEL, markdown
from validation.rate_claims import RateClaims, command

Draw = Callable[[np.random.Generator, float], pd.DataFrame]


def independent(individuals: int, periods: int, unequal: bool, rng: np.random.Generator, jump: float) -> pd.DataFrame:
    """x, q and the errors are standard normal; `unequal` errors are scaled by |x|."""
    x, q, u = rng.standard_normal((3, individuals * periods))
    unit, year = np.divmod(np.arange(len(x)), periods)
    y = x * (1 + jump * expit(3 * q)) + u * (np.abs(x) if unequal else 1)
    return pd.DataFrame({"unit": unit, "year": year, "y": y, "x": x, "q": q})


def countries(design: str, rng: np.random.Generator, jump: float) -> pd.DataFrame:
    return country_designs.panel(design, rng, 25, 35, jump)


# Each design, and the forms whose assumptions it meets.
DESIGNS: dict[str, tuple[Draw, tuple[str, ...]]] = {
    "25 × 35, iid": (partial(independent, 25, 35, False), FORMS),
    "100 × 4, iid": (partial(independent, 100, 4, False), ("F", "robust")),
    "25 × 35, heteroskedastic": (partial(independent, 25, 35, True), ("robust",)),
    "25 × 35, countries": (partial(countries, "plain"), ("robust",)),
    "25 × 35, two factors": (partial(countries, "factor"), ()),
}


def outcomes(draw: Draw, r: int, rng: np.random.Generator) -> list[list[bool]]:
    """Whether each form rejects the true number r, and whether it is flagged."""
    with caught(PSTRWarning):
        model = pypstr.PSTR(draw(rng, 2.0 * r), "y", "x", tvars="q", entity="unit", time="year")
        table = remaining_transitions(model.EstPSTR(iq="q", par=[3, 0]) if r else model)
    labels = [f"r={r} {form}" for form in FORMS]
    return [list(table["pvalue"][labels] <= LEVEL), [label in table.attrs["doubts"] for label in labels]]


def main(replications: int, claims: RateClaims) -> None:
    rows = []
    for number, (label, (draw, valid)) in enumerate(DESIGNS.items()):
        for r in (0, 1):
            rng = np.random.default_rng([number, r])
            rejected, flagged = np.array([outcomes(draw, r, rng) for _ in range(replications)]).transpose(1, 2, 0)
            for form, rejections, flags in zip(FORMS, rejected, flagged, strict=True):
                if form in valid:
                    claims.rate(f"{label}, r = {r}, size of {form}", rejections.mean(), replications)
                silent = (rejections & ~flags).mean()
                claims.rate(f"{label}, r = {r}, {form} rejects unflagged", silent, replications, 0, 0.08)
            sizes = zip(rejected.mean(axis=1), flagged.mean(axis=1), strict=True)
            rows.append([label, r, *(f"{100 * size:.1f} ({100 * share:.0f})" for size, share in sizes)])
    print("Size in %, and in parentheses the per cent flagged:\n")
    print(markdown(["Panel", "r", *(f"`{form}`" for form in FORMS)], rows))


if __name__ == "__main__":
    command(main, __doc__, 400)
