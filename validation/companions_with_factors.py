"""Simulate the size of the companion tests on a linear model with two common factors, which the model absorbs."""

import numpy as np

import pypstr
from pypstr import alternatives, diagnostics
from pypstr.errors import PSTRWarning
from pypstr.notes.listening import caught
from validation.cells import Cell, rejection_rate, size_table
from validation.country_designs import KEYS, autoregression, panel
from validation.rate_claims import RateClaims, command

N, T, DRAWS = 25, 35, 19


def pvalues(rng: np.random.Generator, seed: int) -> dict[str, float]:
    data = panel("factor", rng, N, T).assign(x2=rng.standard_normal(N * T))
    model = pypstr.PSTR(data, "y", "x", tvars="q", factors=2, entity=KEYS["entity"], time=KEYS["time"])
    tables = {
        "monte_carlo_linearity": diagnostics.monte_carlo_linearity(model, draws=DRAWS, seed=seed).loc[["exp"]],
        "stability": diagnostics.stability(model, draws=DRAWS, seed=seed).loc[["SCh", "sup"]],
        "threshold_effect": diagnostics.threshold_effect(model, draws=DRAWS, seed=seed).loc[["Th", "sup"]],
        "remaining_transitions": diagnostics.remaining_transitions(model).loc[["r=0 robust"]],
        "threshold_model": alternatives.threshold_model(model, trim=0.05, draws=DRAWS, seed=seed, grid=100).tests,
    }
    # The other two need a transition in two regressors, and errors with no serial correlation of their own.
    errors = rng.normal(1, 1, (N, 2)) @ autoregression(rng, 0.8, 2, T) + rng.standard_normal((N, T))
    data["y"] = (data["x"] + data["x2"]) * (1 + 2 / (1 + np.exp(-3 * data["q"]))) + errors.ravel()
    model = pypstr.PSTR(data, "y", ["x", "x2"], tvars="q", factors=2, entity=KEYS["entity"], time=KEYS["time"])
    tables["common_transition"] = diagnostics.common_transition(model.EstPSTR(iq="q", par=[3, 0])).loc[["entity"]]
    tables["serial_correlation"] = diagnostics.serial_correlation(model).loc[["baltagi_li"]]
    return {f"`{name}`, `{row}`": p for name, table in tables.items() for row, p in table["pvalue"].items()}


def main(replications: int, claims: RateClaims) -> None:
    rng = np.random.default_rng(0)
    with caught(PSTRWarning):
        found = [pvalues(rng, seed) for seed in range(replications)]
    cells = [Cell((name,), rejection_rate([one[name] for one in found]), replications) for name in found[0]]
    claims.sizes(cells)
    print(size_table(["Test"], cells))


if __name__ == "__main__":
    command(main, __doc__, 200)
