"""Models in every state that can be shown, each made once."""

from functools import cache

import numpy as np
import pandas as pd

import pypstr

AWKWARD = {"y": "=cmd()", "x1": "<b>R&D_%</b>", "x2": "a|b $x^2$", "z": "[été]*\\~{ą}", "q": "增长率", "q2": "#`γ`--"}
LONG = "gross fixed capital formation of non-financial corporations as a share of output " * 2 + "x" * 130


def panel(individuals=40, periods=8, jump=2.0):
    """x1's coefficient rises by `jump` as q passes 0; z's is constant."""
    rng, rows = np.random.default_rng(7), individuals * periods
    frame = pd.DataFrame(rng.normal(size=(rows, 6)), columns=["x1", "x2", "z", "q", "q2", "u"])
    frame["unit"], frame["year"] = np.divmod(np.arange(rows), periods)
    weight = 1 / (1 + np.exp(-4 * frame.q))
    return frame.assign(y=(1 + jump * weight) * frame.x1 - frame.x2 + 0.1 * frame.z + 0.5 * frame.u)


def homogeneous():
    """Each individual has a twin with the opposite errors, so no test of homogeneity can reject."""
    half = panel(20, jump=0)
    return pd.concat([half, half.assign(unit=half.unit + 20, y=half.y - half.u)], ignore_index=True)


def model(frame=None, names=None, **options):
    name = {column: column for column in AWKWARD} | (names or {})
    frame = (panel() if frame is None else frame).rename(columns=name)
    keys = {} if "iT" in options else {"entity": "unit", "time": "year"}
    x, q = [name["x1"], name["x2"], name["z"]], [name["q"], name["q2"]]
    return pypstr.PSTR(frame, name["y"], x, x[:2], q, **keys, **options)


def _awkward():
    frame = panel()
    frame["unit"] = "<script>" + frame.unit.astype(str) + "</script>"
    frame.loc[3, "x1"] = np.nan
    return model(frame, AWKWARD).select(iB=39, seed=5)


def _many():
    frame = panel()
    extra = pd.DataFrame(np.random.default_rng(1).normal(size=(len(frame), 45))).add_prefix("regressor_")
    frame = pd.concat([frame, extra], axis=1)
    return pypstr.PSTR(frame, "y", ["x1", *extra], "x1", "q", entity="unit", time="year").EstPSTR(iq="q").EvalTest()


def _rescaled():
    frame = panel()
    return model(frame.assign(x1=frame.x1 * 1e12, x2=frame.x2 * 1e-12, q=frame.q * 1e9)).LinTest().EstPSTR(iq="q")


STATES = {
    "new": model,
    "tested": lambda: model(im=3).LinTest(),
    "bootstrap only": lambda: model(im=2).WCB_LinTest(iB=20, seed=1),
    "linear": lambda: model().EstPSTR(),
    "selected": lambda: model(time_effects=True).select(iB=99, seed=11),
    "selected linear": lambda: model(homogeneous()).select(iB=99, seed=11),
    "capped": lambda: model().select(iB=39, seed=1, max_transitions=0),
    "two locations": lambda: model().EstPSTR(iq="q", im=2).WCB_HETest("q2", iB=5, seed=1),
    "additive": lambda: model().EstPSTR(iq=["q", "q2"]).EvalTest(),
    "time-varying": lambda: model().EstPSTR(iq="q", time_varying=1),
    "time only": lambda: model().EstPSTR(time_varying=1),
    "R2": lambda: model(iT=8, im=2).LinTest().EstPSTR(iq=1, par=[3, 0.25], vLower=1, vUpper=0.5).EvalTest(),
    "R1": lambda: model(iT=8, compat="R1").EstPSTR(iq=1, par=[3, 0], method="CG").WCB_TVTest(iB=4, seed=1),
    "one series": lambda: model(iT=320).LinTest().WCB_LinTest(iB=20, seed=2).EstPSTR(iq=1, par=[3, 0]),
    "awkward": _awkward,
    "long names": lambda: model(names={k: f"{k} {LONG}" for k in AWKWARD}).select(iB=39, seed=1),
    "many regressors": _many,
    "rescaled": _rescaled,
}
UNFITTED = ("new", "tested", "bootstrap only")
FITTED = [name for name in STATES if name not in UNFITTED]


@cache
def _made(state):
    return STATES[state]()


def shown(state):
    return _made(state).clone()
