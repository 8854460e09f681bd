"""Salish's Tables 2.1 and 2.2, and the size of `shock_asymmetry` with a constant."""

import numpy as np
from scipy import special

from pypstr.companions.series.asymmetry.linear import MODELS, PENALTIES, chosen_order
from pypstr.companions.series.asymmetry.statistics import FORMS, asymmetry_statistics, size_doubts
from pypstr.core.linalg.arrays import squares
from validation.cells import Cell, markdown
from validation.claims import Claims
from validation.series import designs, tables

# The model, its coefficient, its order, T and the errors.
_PUBLISHED = {
    ("ar", 0.8, 1, 50, "normal"): (0.019, 0.053, 0.047),
    ("ma", 0.5, 1, 100, "normal"): (0.054, 0.051, 0.046),
    ("ar", 0.5, 1, 200, "GARCH"): (0.070, 0.055, 0.082),
}
_OWN = (
    ("ar", 0.5, 1, 30, "normal"),
    ("ar", 0.8, 1, 50, "normal"),
    ("ar", 0.5, 1, 200, "skewed"),
    ("ar", 0.5, 1, 200, "GARCH"),
    ("ar", 0.5, 4, 100, "normal"),
    ("ar", 0.5, 8, 100, "normal"),
    ("ar", 0.5, 12, 400, "t(5)"),
    ("ma", 0.5, 1, 60, "normal"),
    ("ma", 0.9, 1, 50, "normal"),
    ("ma", -0.5, 1, 200, "skewed"),
    ("ma", 0.5, 4, 100, "normal"),
    ("ma", 0.5, 3, 200, "normal"),
)


def main(claims: Claims, samples: int) -> None:
    cells, lines = {}, []
    for place, design in enumerate((*_PUBLISHED, *_OWN)):
        (kind, alpha, order, rows, law), constant = design, place >= len(_PUBLISHED)
        e = designs.errors(law, np.random.default_rng([5, place]), samples, rows)
        y = designs.asymmetric(kind, e, (alpha,), (alpha,))
        *_, fit = MODELS[kind].fits(y - constant * y.mean(axis=1, keepdims=True), order)
        pvalues = special.chdtrc(order, asymmetry_statistics(MODELS[kind], fit, fit.lags, constant)).T
        name = f"{kind.upper()}({order}), α = {alpha}, T = {rows}, {law}"
        if constant:
            warned = np.array([size_doubts(kind, fit, order, sample) for sample in range(samples)]).T != ""
            parts = zip(FORMS, pvalues, warned, strict=True)
            lines.append(
                [name, *(tables.size(claims, f"{name}, {f}", p, w, law != "GARCH" or f == "OPG") for f, p, w in parts)]
            )
        else:
            rates = zip(np.mean(pvalues <= 0.05, axis=1), _PUBLISHED[design], strict=True)
            cells[name] = [Cell((), ours, samples, theirs, 2000) for ours, theirs in rates]
    tables.published(claims, "Table 2.1", FORMS, cells)
    _orders(claims, samples)
    print(markdown(["Size with a constant", *FORMS], lines), end="\n\n")


def _orders(claims: Claims, samples: int) -> None:
    y = designs.asymmetric(
        "ar", designs.errors("normal", np.random.default_rng(6), samples, 100), (0.5, 0.4), (0.3, 0.2)
    )
    ssr = np.array([squares(fit.shocks) for fit in MODELS["ar"].fits(y, 6)])
    rates = zip(PENALTIES, (0.6815, 0.7585, 0.7745), strict=True)
    cells = [
        Cell((), float(np.mean(chosen_order(ssr, 100, name) == 2)), samples, theirs, 2000) for name, theirs in rates
    ]
    tables.published(claims, "Table 2.2", [name.upper() for name in PENALTIES], {"Order 2 chosen, T = 100": cells})
