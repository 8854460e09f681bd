"""Run a case in pypstr, reading the results as `bridge` reads R's."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import pypstr
from r_reference.case import Case, Result, Step, Values

_STATISTICS = [f"{kind}{number}_{form}" for number in "12" for form in "XF" for kind in ("LM", "PV")]


def run_in_python(case: Case, compat: str) -> list[Result]:
    """What pypstr gives at each step. A PSTRError is a result; any other exception is a fault and propagates."""
    first, *steps = case.steps
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pypstr.PSTRWarning)
        model = pypstr.NewPSTR(case.data, **first.arguments, compat=compat)
        results: list[Result] = [_read(model, first, first)]
        for step in steps:
            if step.seed is not None:
                pypstr.set_seed(step.seed)
            try:
                results.append(_read(getattr(model, step.call)(**step.arguments), step, first))
            except pypstr.PSTRError as error:
                results.append(str(error))
    return results


def _read(model: Any, step: Step, first: Step) -> Values:
    values: Values = {}
    orders = range(1, first.arguments.get("im", 1) + 1)
    for name in step.fields:
        found = getattr(model, name)
        if name.endswith("test"):
            for variable in first.arguments["tvars"]:
                values |= _table(f"{name}/{variable}", found[variable], orders)
        elif name.endswith(("tv", "ht")):
            values |= _table(name, found, orders)
        else:
            values[name] = np.array(found, dtype=float, ndmin=1)
            if isinstance(found, pd.Series):
                values[f"{name}/labels"] = np.array(list(found.index), dtype=str)
    return values


def _table(path: str, table: Any, orders: range) -> Values:
    if isinstance(table, pd.DataFrame):
        return {f"{path}/{m}/{name}": np.array([table.loc[m, name]], dtype=float) for m in orders for name in table}
    return {f"{path}/{m}/{name}": np.array([table[m][name]], dtype=float) for m in orders for name in _STATISTICS}
