"""How often the 95% intervals of `threshold_model` hold the true threshold and the true slopes."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import pypstr
from pypstr.alternatives import threshold_model
from pypstr.errors import PSTRWarning
from pypstr.notes.listening import caught
from validation import country_designs
from validation.cells import markdown
from validation.rate_claims import RateClaims, command
from validation.threshold_designs import PANELS, PanelDesign

TRIM = 0.05
JUMPS = (0.25, 0.5, 2)


def firms(design: PanelDesign, rng: np.random.Generator) -> pd.DataFrame:
    sample = design.draw(rng)
    keys = {"unit": sample.layout.entity, "year": sample.layout.period}
    return pd.DataFrame({**keys, "y": sample.y, "q": sample.q, "x": sample.x[0], "x2": sample.x[1]})


def coverage(
    draw: Callable[[np.random.Generator], pd.DataFrame], jump: float, count: int, options: dict[str, object]
) -> np.ndarray:
    """Through the public call, with every slope 1 up to q = 0 and 1 + jump above it.

    The shares of samples in which the 95% interval holds the true threshold, 0; in which the slopes' Wald intervals and
    their unions hold them; with a warning; and the Wald intervals' share among those without one.
    """
    rng, found = np.random.default_rng(9), []
    for _ in range(count):
        data = draw(rng)
        names = [name for name in ("x", "x2") if name in data]
        data["y"] += jump * data[names].sum(axis=1) * (data["q"] > 0)
        with caught(PSTRWarning):
            model = pypstr.PSTR(data, "y", names, tvars="q", **country_designs.KEYS, **options)  # type: ignore[arg-type]
            fit = threshold_model(model, trim=TRIM, draws=0)
        truth, (_, lower, upper) = np.repeat([1, 1 + jump], len(names)), fit.intervals.loc[1]
        ends = (fit.conf_int(method=method) for method in ("wald", "union"))
        held = [((end["lower"] <= truth) & (truth <= end["upper"])).mean() for end in ends]
        found.append([lower <= 0 <= upper, *held, bool(fit.warnings)])
    table = np.array(found, dtype=float)
    quiet = table[table[:, 3] == 0, 1]
    return np.append(table.mean(axis=0), quiet.mean() if len(quiet) else np.nan)


def main(count: int, claims: RateClaims) -> None:
    countries = partial(country_designs.panel, N=25, T=35)
    designs: list[tuple[str, Callable[[np.random.Generator], pd.DataFrame], dict[str, object], int]] = [
        *((str(design), partial(firms, design), {}, count) for design in PANELS[:2]),
        ("25 × 35, countries", partial(countries, "plain"), {}, count),
        ("the same, jackknife", partial(countries, "plain"), {"vcov": "jackknife"}, max(count // 2, 1)),
        ("25 × 35, two factors", partial(countries, "factor"), {"factors": 2}, max(count // 2, 1)),
    ]
    header = ["Threshold", "Slopes, Wald", "Slopes, union", "Warned", "Wald, if not warned"]
    print(markdown(["Panel", "Jump", "Samples", *header], []))
    for label, draw, options, samples in designs:
        for jump in JUMPS[1:2] if options else JUMPS:
            rates = coverage(draw, jump, samples, options)
            claims.rate(f"{label}, jump {jump}, the threshold's coverage", rates[0], samples, 0.93, 1)
            claims.rate(f"{label}, jump {jump}, the unions' coverage", rates[2], samples, 0.88, 1)
            print(
                "|",
                " | ".join([label, str(jump), str(samples), *(f"{100 * rate:.0f}" for rate in rates)]),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    command(main, __doc__, 300)
