"""Size, bias and coverage with instruments and with a lag of y.

python -m validation.endogeneity [--samples 500] [--only instruments,gmm,...]
"""

import argparse
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import pypstr
from pypstr.model import results_of
from pypstr.post.uncertainty import quantile
from validation.cells import markdown
from validation.claims import Claims
from validation.country_designs import KEYS, PERSISTENCE, panel

Figures = dict[str, float]
SIZE, COVERAGE = (0.02, 0.09), (0.90, 0.98)
BANDS = {"homogeneity": SIZE, "coefficients": COVERAGE, "lag's bias": (-0.02, 0.02), "lag's coverage": COVERAGE}
GMM, HALF, OUTSIDE = {"dynamic": "gmm"}, {"dynamic": "half-panel"}, {"instruments": {"x": "z"}}


@dataclass(frozen=True)
class Case:
    """With `gaps` a tenth of the rows are missing and there are time effects. `claimed` cases must meet BANDS."""

    design: str
    size: tuple[int, int]
    options: dict[str, Any] = field(default_factory=dict)
    gaps: bool = False
    switching: tuple[str, ...] = ("x",)
    claimed: bool = True

    def frame(self, rng: np.random.Generator, jump: float) -> pd.DataFrame:
        if self.design == "endogenous q":  # the instruments design, with x its own transition variable
            frame = panel("instruments", rng, *self.size)
            frame["q"], frame["slope"] = frame["x"], 1 + jump * expit(3 * frame["x"])
            return frame.assign(y=frame["y"] + (frame["slope"] - 1) * frame["x"])
        frame = panel(self.design, rng, *self.size, jump)
        return frame[rng.random(len(frame)) > 0.1].copy() if self.gaps else frame

    def model(self, frame: pd.DataFrame) -> pypstr.PSTR:
        indep, q = ["y_lag", "x"] if "y_lag" in frame else ["x"], "x" if self.design == "endogenous q" else "q"
        options: dict[str, Any] = {**KEYS, "time_effects": self.gaps, **self.options}
        return pypstr.PSTR(frame, "y", indep, list(self.switching), q, **options)


CASES = {
    "instruments": Case("instruments", (30, 25), OUTSIDE),
    "instruments-gaps": Case("instruments", (30, 25), OUTSIDE, gaps=True, claimed=False),
    "endogenous-q": Case("endogenous q", (30, 25), OUTSIDE, claimed=False),
    "gmm": Case("dynamic", (200, 8), GMM),
    "gmm-gaps": Case("dynamic", (200, 8), GMM, gaps=True, claimed=False),
    "gmm-lag-switches": Case("dynamic", (200, 8), GMM, switching=("y_lag", "x"), claimed=False),
    "half-panel": Case("dynamic", (40, 24), HALF),
    "half-panel-gaps": Case("dynamic", (40, 24), HALF, gaps=True, claimed=False),
    "half-panel-factors": Case("dynamic", (30, 25), HALF | {"factors": 2}, claimed=False),
    "half-panel-lag-switches": Case("dynamic", (30, 25), HALF, switching=("y_lag", "x"), claimed=False),
}


def without_transition(case: Case, rng: np.random.Generator) -> Figures:
    model = case.model(case.frame(rng, 0)).LinTest().WCB_LinTest(199, seed=int(rng.integers(2**31)))
    results = results_of(model)
    figures = {"homogeneity": results.homogeneity_bootstrap[0].rows[0][2] <= 0.05}
    figures["homogeneity, HAC"] = results.homogeneity[0].by_order[1].PV2_X <= 0.05
    model.select(max_transitions=0, iB=199, seed=int(rng.integers(2**31)))
    return {**figures, "select": model.to_dict()["selection"]["decisions"][0]["rejected"]}


def with_transition(case: Case, rng: np.random.Generator) -> Figures:
    frame, seed = case.frame(rng, 1), int(rng.integers(2**31))
    model = case.model(frame)
    results = results_of(model.EstPSTR(iq=results_of(model).panel.tvars[0]))
    truth = frame.set_index(list(KEYS.values()))["slope"].reindex(results.panel.index())
    reach = quantile(0.95, results.require_fit("This").df)

    def covered(table: pd.DataFrame, name: str, value: Any) -> float:
        return float(np.mean(np.abs(table[name] - value) <= reach * table[f"{name}_se"]))

    table = model.coefficients()
    figures = {"coefficients": covered(table, "x", truth)}
    if case.design == "dynamic":
        figures["lag's bias"] = table["y_lag"].mean() - PERSISTENCE
        figures["lag's coverage"] = covered(table, "y_lag", PERSISTENCE)
        figures["long_run"] = covered(model.long_run(), "x", truth / (1 - PERSISTENCE))
    evaluated = model.WCB_TVTest(199, seed=seed).WCB_HETest(iB=199, seed=seed).to_dict()["evaluation"]
    figures |= {name: evaluated[f"{name}_bootstrap"][0]["WCB_PV"] <= 0.05 for name in ("constancy", "heterogeneity")}
    if case.options.get("dynamic") != "half-panel":
        pvalues = pypstr.diagnostics.instrument_tests(model)["pvalue"]
        figures |= {name: pvalues[name] <= 0.05 for name in ("J", "AR2") if name in pvalues}
        figures["weak"] = any(getattr(note, "code", "") == "weak-instruments" for note in model.warnings)
    return figures


def measure(case: Case, samples: int) -> "pd.Series[float]":
    streams = map(np.random.default_rng, np.random.SeedSequence(11).spawn(samples))
    return pd.DataFrame([without_transition(case, rng) | with_transition(case, rng) for rng in streams]).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--only", default=",".join(CASES))
    arguments, claims = parser.parse_args(), Claims()
    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    table = pd.DataFrame({name: measure(CASES[name], arguments.samples) for name in arguments.only.split(",")})
    for name in table:
        for figure, band in BANDS.items():
            if CASES[name].claimed and figure in table[name].dropna():
                claims.between(f"{name}: {figure}", table.loc[figure, name], *band)
    shown = table.map(lambda value: "" if np.isnan(value) else f"{value:.3f}")
    print(markdown(["", *table], [[figure, *row] for figure, row in shown.iterrows()]))
    claims.exit()


if __name__ == "__main__":
    main()
