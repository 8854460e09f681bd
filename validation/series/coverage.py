"""How often an estimate is within 1.96 standard errors of the truth, in `surge_model` and `asymmetric_ar`."""

import numpy as np

from pypstr import timeseries
from pypstr.companions.series.common.descent import descend
from pypstr.companions.series.common.inputs import in_unit_scale
from pypstr.companions.series.surge.estimate import PARAMETERS
from pypstr.companions.series.surge.process import Surge
from pypstr.companions.series.surge.search import limits
from pypstr.core.linalg.arrays import Floats
from validation.cells import markdown
from validation.claims import Claims
from validation.series import designs

# A fit of the surge model costs as much as a thousand tests.
_SURGE_SHARE, _ASYMMETRIC_SHARE = 25, 8
_SURGES = (((0.7, -0.9, 1.5, -1.5, 1.5), 1000), ((0.8, -0.8, 3, -1, 1), 300))
# The coefficient after a negative and a positive shock, and T.
_ASYMMETRIC = ((0.4, 0.4, 200), (0.2, 0.4, 200), (0.2, 0.6, 200), (0.2, 0.6, 1000), (-0.2, 0.7, 500))


def surge(claims: Claims, samples: int) -> None:
    lines = []
    for place, (truth, rows) in enumerate(_SURGES):
        e = designs.errors("normal", np.random.default_rng([7, place]), max(samples // _SURGE_SHARE, 20), rows + 1)
        changes = designs.surge_changes(e, *truth)[:, 1:]
        fits = [timeseries.surge_model(designs.levels(one)) for one in changes]
        t = np.array([(fit.params - truth) / fit.std_errors for fit in fits])
        quiet = np.array([not fit.warnings for fit in fits])
        above = np.mean(
            [fit.ssr > _from_truth(one, truth) * (1 + 1e-6) for fit, one in zip(fits, changes, strict=True)]
        )
        name = f"{truth}, T = {rows}"
        lines.append([name, len(fits), *_covered(t), f"{100 * above:.0f}"])
        if quiet.sum() >= 10:
            lines.append(["… without a warning", quiet.sum(), *_covered(t[quiet]), ""])
            claims.between(f"{name}: coverage without a warning", np.mean(np.abs(t[quiet]) <= 1.96), 0.85, 0.99)
    print(markdown(["`surge_model`", "Fits", *PARAMETERS, "Above a search from the truth"], lines), end="\n\n")


def asymmetric(claims: Claims, samples: int) -> None:
    lines = []
    for place, (low, high, rows) in enumerate(_ASYMMETRIC):
        e = designs.errors("normal", np.random.default_rng([8, place]), samples // _ASYMMETRIC_SHARE, rows)
        y, name = designs.asymmetric("ar", e, (low,), (high,)), f"({low}, {high - low:.1f}), T = {rows}"
        line = [name]
        for constant in (False, True):
            fits = [timeseries.asymmetric_ar(one + 5 * constant, 1, constant=constant) for one in y]
            misses = np.array([fit.params for fit in fits]) - (low, high - low)
            t = misses / np.array([fit.std_errors for fit in fits])
            line += [
                *_covered(t),
                f"{misses[:, 1].mean():.3f}",
                f"{100 * np.mean([fit.converged for fit in fits]):.0f}",
            ]
            if high - low < 0.5:
                claims.between(f"{name}, {constant=}: coverage", np.mean(np.abs(t) <= 1.96), 0.85, 0.99)
        lines.append(line)
    header = ["lag1", "lag1_plus", "Its bias", "Converged"]
    print(markdown(["`asymmetric_ar`", *header, *(f"{name}, constant" for name in header)], lines), end="\n\n")


def _covered(t: Floats) -> list[str]:
    """In per cent of the fits that give a standard error."""
    return [f"{100 * np.mean(np.abs(column[~np.isnan(column)]) <= 1.96):.0f}" for column in t.T]


def _from_truth(changes: Floats, truth: tuple[float, ...]) -> float:
    values, scale = in_unit_scale(changes)
    theta1, theta2, gamma, low, high = np.array(truth) / scale ** np.array([0, 0, -2.0, 1, 1])
    start = np.array([[theta1, theta1 + theta2, np.log(gamma), (low + high) / 2, (high - low) ** 2 / 4]])
    return float(descend(Surge(values), start, *limits(values)).ssr[0] * scale**2)
