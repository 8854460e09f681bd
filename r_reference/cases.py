"""The cases: a fixed set, those on the files of a data folder, and random specifications."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pypstr.data.datasets import load_hansen99, load_sunspot
from pypstr.rcompat.optim import METHODS
from r_reference.case import Case, Step
from r_reference.panels import LOCATIONS, REGRESSORS, simulate

_FIRM = ["vala", "debta", "cfa", "sales"]
HANSEN_MODEL: dict[str, Any] = {
    "dep": "inva",
    "indep": list(range(4, 21)),
    "indep_k": _FIRM,
    "tvars": ["vala"],
    "iT": 14,
}
PAPER_FIT: dict[str, Any] = {"iq": "vala", "useDelta": True, "par": [1.6, 0.5], "method": "CG"}
_PANEL_COLUMNS = ["unit", "y", "x1", "x2", "q", "q2"]


def _specification(model: dict[str, Any], draws: int, seed: int) -> list[Step]:
    return [Step("NewPSTR", model), Step("LinTest"), Step("WCB_LinTest", {"iB": draws}, seed), Step("EstPSTR")]


def _evaluation(variable: str, draws: int, seed: int) -> list[Step]:
    return [
        Step("EvalTest", {"vq": variable}),
        Step("WCB_TVTest", {"iB": draws}, seed),
        Step("WCB_HETest", {"vq": variable, "iB": draws}, seed + 1),
    ]


def _whole_analysis(name: str, data: pd.DataFrame, periods: int, switches: int = 1, **changes: Any) -> Case:
    """Every call, with a fit from the default start and one by each optimiser."""
    model: dict[str, Any] = {"dep": "y", "indep": ["x1", "x2"], "tvars": ["q", "q2"], "im": 2, "iT": periods, **changes}
    start = [2.0, *data["q"].quantile(np.linspace(0.1, 0.8, switches + 2)[1:-1]).round(2)]
    fit = {"im": switches, "iq": "q"}
    fits = [Step("EstPSTR", fit), *(Step("EstPSTR", fit | {"par": start, "method": m}) for m in METHODS[::-1])]
    return Case(name, data, (*_specification(model, 29, 1), *fits, *_evaluation(model["tvars"][-1], 9, 2)))


def _held_fits(name: str, data: pd.DataFrame, periods: int, starts: list[list[float]]) -> Case:
    """Fits held close to their starts by a narrow box, which reaches shapes of g that an optimiser seldom ends at."""
    model = {"dep": "y", "indep": ["x1", "x2"], "tvars": ["q"], "iT": periods}
    fits = [
        Step("EstPSTR", {"im": len(par) - 1, "iq": 1, "par": par, "vLower": 0.01, "vUpper": 0.01}) for par in starts
    ]
    return Case(name, data, (Step("NewPSTR", model), *fits, *_evaluation("q", 9, 2)))


def fixed_cases() -> list[Case]:
    """Cases that need no file."""
    shifted = simulate(6, 24, 6)
    shifted[["q", "q2"]] -= 4
    return [
        _whole_analysis("one-switch", simulate(1, 30, 8), 8, im=3),
        _whole_analysis("two-switches", simulate(2, 30, 8, switches=2), 8, 2, tvars=["q"]),
        _whole_analysis("missing-cells", simulate(3, 28, 6, missing=4), 6, im=1),
        _whole_analysis("some-switch", simulate(4, 24, 7), 7, indep=["x1", "x2", "x3"], indep_k=["x2", "x1"], im=1),
        _whole_analysis("only-switching", simulate(5, 24, 7), 7, indep=["x1", "x3"], indep_k=["x2", "x1"], im=1),
        _whole_analysis("negative-q", shifted, 6, tvars=["q"], im=1),
        _whole_analysis("few-individuals", simulate(7, 5, 30), 30, tvars=["q"]),
        _held_fits("steep", simulate(8, 20, 6), 6, [[0.1, 3.4], [30, 3.4], [1e4, 3.4], [1000, 3.4], [100, 3.4]]),
        _held_fits("unsorted-locations", simulate(9, 20, 6, switches=2), 6, [[2, 4.5, 2.5, 3.5], [3, 4.2, 2.8]]),
    ]


def hansen_case(data: pd.DataFrame) -> Case:
    """The paper's application, from the default start and from the paper's."""
    fits = Step("EstPSTR", {"iq": 1}), Step("EstPSTR", PAPER_FIT)
    return Case("hansen", data.astype(float), (*_specification(HANSEN_MODEL, 9, 1), *fits, *_evaluation("vala", 2, 2)))


def folder_cases(folder: Path) -> list[Case]:
    """Hansen99.rda, sunspot.rda, and each CSV file that has the columns unit, y, x1, x2, q and q2."""
    cases = []
    if (folder / "Hansen99.rda").is_file():
        hansen = hansen_case(load_hansen99(folder))
        orders = Step("NewPSTR", HANSEN_MODEL | {"tvars": ["debta", "sales"], "im": 3}), Step("LinTest")
        cases += [hansen, Case("hansen-orders", hansen.data, orders)]
    if (folder / "sunspot.rda").is_file():
        data, lags = load_sunspot(folder).astype(float), ["spot_1", "spot_2", "spot_7", "spot_9"]
        model = {"dep": "spot_0", "indep": lags, "tvars": lags[:2], "im": 2, "iT": len(data)}
        steps = *_specification(model, 29, 1), Step("EstPSTR", {"iq": 2, "par": [1, 7.9]}), *_evaluation("spot_1", 9, 2)
        cases.append(Case("sunspot", data, steps))
    for path in sorted(folder.glob("*.csv")):
        if set(_PANEL_COLUMNS) <= set(path.read_text(errors="replace").partition("\n")[0].split(",")):
            data = pd.read_csv(path)
            periods = len(data) // data["unit"].nunique()
            cases.append(_whole_analysis(path.name, data[_PANEL_COLUMNS[1:]], periods))
    return cases


def random_case(seed: int) -> Case:
    """A specification of random size, regressors, orders, optimiser, start, box, missing cells and units."""
    rng = np.random.RandomState(seed)

    def some(most: int) -> list[str]:
        return rng.permutation(REGRESSORS[: most + 1])[: rng.randint(1, most + 1)].tolist()

    individuals, periods = rng.randint(8, 41), rng.randint(4, 13)
    switches = int(rng.choice(list(LOCATIONS), p=[0.7, 0.25, 0.05]))
    data = simulate(seed, individuals, periods, switches=switches, missing=rng.choice([0, 0, 1, 3]))
    if rng.rand() < 0.4:
        data[["y", *REGRESSORS]] *= 10.0 ** rng.uniform(-1.5, 1.5, size=1 + len(REGRESSORS))
    unit, origin = (10.0 ** rng.uniform(-1, 1), rng.uniform(0, 5)) if rng.rand() < 0.4 else (1.0, 0.0)
    data[["q", "q2"]] = (data[["q", "q2"]] - origin) * unit

    tvars = [["q"], ["q", "q2"], ["x1", "q"]][rng.randint(3)]
    model = {"dep": "y", "indep": some(3), "tvars": tvars, "im": rng.randint(1, 4), "iT": periods}
    if rng.rand() < 0.6:
        model["indep_k"] = some(2)

    fit: dict[str, Any] = {"im": switches, "iq": tvars.index("q") + 1, "method": METHODS[rng.randint(len(METHODS))]}
    if rng.rand() < 0.7:
        gamma = rng.uniform(1, 6) / unit**switches
        locations = (LOCATIONS[switches] + 0.3 * rng.normal(size=switches) - origin) * unit
        fit["useDelta"] = bool(rng.rand() < 0.5)
        fit["par"] = np.round([np.log(gamma) if fit["useDelta"] else gamma, *locations], 5).tolist()
    if rng.rand() < 0.4:
        fit["vLower"], fit["vUpper"] = rng.uniform(0.2, 3, size=(2, rng.choice([1, switches + 1]))).round(2).tolist()
    variable = tvars[rng.randint(len(tvars))]
    steps = *_specification(model, 19, seed - 50), Step("EstPSTR", fit), *_evaluation(variable, 7, seed)
    return Case(f"random-{seed}", data, steps)
