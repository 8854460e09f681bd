"""What a release offered: its names, arguments, flags and keys, and the numbers of some programs that use them.

`python -m tests.release.programs > tests/release/COMMIT.json` records a release, with that release on the path.
"""

import inspect
import json
import warnings

import numpy as np
import typer.main

import pypstr
from pypstr.cli.app import app

KEYS = {"entity": "unit", "time": "year"}


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def names():
    """Each public name, with the arguments of those that can be called."""
    found = {}
    for module in (pypstr, pypstr.diagnostics, pypstr.alternatives, pypstr.simulation):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(value) and not issubclass(value, Exception)
            made_by_users = is_class and module is not pypstr.alternatives
            found[path] = _signature(value) if inspect.isfunction(value) or made_by_users else None
            for member in {*dir(value), *getattr(value, "__dataclass_fields__", ())} if is_class else ():
                if not member.startswith("_"):
                    method = getattr(value, member, None)
                    found[f"{path}.{member}"] = _signature(method) if inspect.isroutine(method) else None
    return dict(sorted(found.items()))


def flags():
    commands = typer.main.get_command(app).commands
    return {name: sorted(o for p in c.params for o in p.opts + p.secondary_opts) for name, c in commands.items()}


def _paths(value, path=""):
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in _paths(item, f"{path}/{key}")} | {path}
    return {found for item in value for found in _paths(item, path + "/*")} if isinstance(value, list) else {path}


def _model(design="baseline", individuals=60, seed=1, **options):
    data = pypstr.simulation.panel(design, N=individuals, T=10, seed=seed)
    return pypstr.PSTR(data, "y", ["x1", "x2"], None, ["q", "q2"], **options)


def keys():
    return sorted(_paths(_model(**KEYS).select(iB=39, seed=1).WCB_LinTest(19, seed=1).to_dict()))


def _tests(model):
    return [list(tests[1].values()) for tests in (model.test["q"], model.tv, model.ht)]


def _bootstraps(model):
    return [model.wcb_test["q"], model.wcb_sqtest["q2"], model.wcb_tv, model.wcb_ht]


def _r_script(compat):
    model = _model(im=2, iT=10, compat=compat)
    pypstr.set_seed(3)
    model.LinTest().WCB_LinTest(99).EstPSTR(1, "q", [4, 3.5]).EvalTest(vq="q").WCB_TVTest(49).WCB_HETest("q", 49)
    pypstr.set_seed(None)
    return [model.est, model.se, model.mbeta, model.mse, *_tests(model), *_bootstraps(model)]


def _step_by_step():
    model = _model(individuals=160, im=2, time_effects=True, **KEYS)
    model.LinTest().WCB_LinTest(99, seed=2).EstPSTR(iq="q").EvalTest()
    model.WCB_TVTest(99, seed=3).WCB_HETest(iB=99, seed=4)
    rows = [model.coefficients()[:3], model.marginal_effects()[:3], model.predict()[:3], model.time_effects()]
    measures = [model.aic, model.bic, model.rsquared_within, model.wald_test("x1_1 = x2_1").pvalue]
    return [model.params, model.bse, model.conf_int()[:4], measures, *rows, *_tests(model), *_bootstraps(model)]


def _selected():
    data = pypstr.simulation.panel("baseline", N=160, T=10, seed=5).drop(range(0, 1600, 7))
    model = pypstr.PSTR.from_formula("y ~ x1 + x2 + lag(x1) | x1 + x2", data, ["q", "q2"], **KEYS)
    model.select(iB=199, seed=6)
    return [model.selection[["level", "pvalue"]], model.params, model.std_errors, model.wcb_tv, model.wcb_ht]


def _companions():
    model, tests = _model(**KEYS).EstPSTR(iq="q"), pypstr.diagnostics
    threshold = pypstr.alternatives.threshold_model(model, draws=19, seed=1)
    seeded = [tests.threshold_effect(model, draws=49, seed=1), tests.monte_carlo_linearity(model, draws=49, seed=1)]
    slopes = pypstr.alternatives.heterogeneous_slopes(model).params
    return [threshold.thresholds, threshold.params, threshold.tests, tests.common_transition(model), slopes, *seeded]


def _simulations():
    designs, panel = pypstr.simulation.DESIGNS, pypstr.simulation.panel
    panels = [panel(name, N=4, T=10, seed=7, heteroskedastic=True)[-2:] for name in designs]
    return [*panels, pypstr.simulation.study("m=1", N=10, T=5, replications=50, seed=1, workers=1)["rejection"]]


PROGRAMS = {
    "R2": lambda: _r_script("R2"),
    "R1": lambda: _r_script("R1"),
    "step by step": _step_by_step,
    "select": _selected,
    "companions": _companions,
    "simulation": _simulations,
}


def numbers(program):
    return [np.asarray(part, dtype=float).ravel().tolist() for part in PROGRAMS[program]()]


if __name__ == "__main__":
    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    record = {"names": names(), "flags": flags(), "keys": keys(), "numbers": {p: numbers(p) for p in PROGRAMS}}
    print(json.dumps(record))
