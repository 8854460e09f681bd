"""R's steps again in pypstr, on the saved data and at R's own γ and c."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pypstr.core.fit.limits import Box
from pypstr.core.linalg.arrays import Floats
from pypstr.errors import PSTRError, PSTRWarning
from pypstr.model import PSTR, results_of
from pypstr.notes.listening import caught
from pypstr.rcheck.saved import SavedModel
from pypstr.rcompat.agreement import FIELDS, distance, is_pvalue, values_of
from pypstr.rcompat.optim import METHODS
from pypstr.rcompat.stream import Seed
from pypstr.results import Results
from pypstr.steps.estimation import assemble, examined, with_fit
from pypstr.steps.form import ModelForm
from pypstr.steps.searching import DEFAULT_DISTANCE, PINNED, SearchEnd, Searcher, lower_nearby

# Two runs of an optimiser, or two statistics, that are this close are the same.
_SAME = 1e-5
# A bootstrap's statistic that is this close to EvalTest's is meant to be the same.
_NEARLY = 0.02
_NUDGE = 1e-13
_NO_METHOD = "Taken from R, which does not save the method and the box of its search."
_UNSTEADY = "Taken from R: the sum of squares is so flat that rounding decides where the search ends."
_NO_SEED = "R does not save the seed or the number of draws."
_NO_VARIABLE = "R does not save vq, and none of the model's variables gives these values."
_EARLIER_FIT = "These are left from an earlier fit: the last one is linear."


@dataclass
class Restored:
    """`search` is where our run of R's optimiser ended, if R's method is known or could be found.

    `lacking` says why a field of R's was not repeated. `vq` has the variables of "ht" and "wcb_ht", where known.
    """

    model: PSTR
    search: SearchEnd | None = None
    lacking: dict[str, str] = field(default_factory=dict)
    vq: dict[str, str | Floats] = field(default_factory=dict)


def new_model(saved: SavedModel, compat: str) -> PSTR:
    return PSTR(
        saved.data, saved.dep, saved.indep, saved.indep_k, saved.tvars, saved.order, saved.periods, compat=compat
    )


def restore(saved: SavedModel) -> Restored:
    found = Restored(new_model(saved, saved.compat))
    model = found.model
    model._results = replace(model._results, from_r=True)
    if saved.has("test"):
        model.LinTest()
    _bootstrap(saved, found, "WCB_LinTest", model.WCB_LinTest)
    if saved.iq is None:
        if saved.has("beta"):
            model.EstPSTR()
        left = ("gamma", "delta", "c", "convergence", "vg", "mbeta", "mse", "tv", "ht", "wcb_tv", "wcb_ht")
        found.lacking |= dict.fromkeys(left, _EARLIER_FIT)
        return found
    _fit_as_saved(saved, found)
    if saved.has("tv"):
        model.EvalTest("time-varying")
    for name in filter(saved.has, ("ht", "wcb_ht")):
        if (vq := _tested_variable(saved, found, name)) is None:
            found.lacking[name] = _NO_VARIABLE
        else:
            found.vq[name] = vq
    if "ht" in found.vq:
        model.EvalTest("heterogeneity", found.vq["ht"])
    _bootstrap(saved, found, "WCB_TVTest", model.WCB_TVTest)
    if "wcb_ht" in found.vq:
        _bootstrap(saved, found, "WCB_HETest", partial(model.WCB_HETest, found.vq["wcb_ht"]))
    return found


def _bootstrap(saved: SavedModel, found: Restored, call: str, step: Callable[..., PSTR]) -> None:
    if not saved.has(FIELDS[call][0]):
        return
    if len(setting := saved.settings.get(call, ())) != 3 or not np.isfinite(setting).all():
        found.lacking |= dict.fromkeys(FIELDS[call], _NO_SEED)
        return
    seed, skipped, draws = map(int, setting)
    step(iB=draws, seed=Seed(seed, True, skipped) if skipped else seed)


def _fit_as_saved(saved: SavedModel, found: Restored) -> None:
    """Fit the model at R's θ. The call that is recorded for it ends there too."""
    results = results_of(found.model)
    theta = saved.theta
    form = ModelForm.of(results, saved.iq, len(theta) - 1)
    limits = Box.of(form.switching)
    found.search = _repeated_search(saved, results, form, limits)
    found.lacking["search"] = _UNSTEADY if "method" in saved.settings else _NO_METHOD
    given: dict[str, object] = {"im": len(theta) - 1, "iq": saved.iq, "useDelta": True}
    if found.search and _same_end(found.search.theta, theta, limits):
        end = replace(found.search, theta=theta)
        given |= {"par": end.start, "method": end.method}
        given |= {name: saved.settings[name] for name in ("vLower", "vUpper") if name in saved.settings}
    else:
        further = lower_nearby(results.panel.problem(form.switching), limits, theta)
        code = int(np.nan_to_num(saved.values.get("convergence", np.zeros(1))[0]))
        end = SearchEnd("R's optim", theta, code, None, None, further=further)
        given |= {"par": theta, "vLower": PINNED, "vUpper": PINNED}

    def step(old: Results) -> Results:
        return with_fit(old, examined(old, assemble(old, form, end, limits, [])))

    found.model._run(step, PSTR.EstPSTR, given)


def _repeated_search(saved: SavedModel, results: Results, form: ModelForm, limits: Box) -> SearchEnd | None:
    """R saves its start, but not its method or its box. So each method is tried, with the default box.

    Where the script of `to_r` has saved them, ending elsewhere than R is a disagreement, unless rounding decides it.
    """
    start = saved.start
    if start is None or start.shape != saved.theta.shape or not np.isfinite(start).all():
        return None
    below, above = (saved.settings.get(name, DEFAULT_DISTANCE) for name in ("vLower", "vUpper"))
    known = [str(method) for method in saved.settings.get("method", ()) if method in METHODS]
    equation = results.panel.equation(form.switching)
    for method in known or METHODS:
        search = partial(Searcher(limits, method, below, above).search, equation, results.estimator)
        with suppress(PSTRError):
            end = search(start)
            if _same_end(end.theta, saved.theta, limits):
                return end
            nudged = (search(start * (1 + step * _NUDGE)).theta for step in (1, -1, 2))
            if known and all(_same_end(end.theta, other, limits, _SAME / 100) for other in nudged):
                return end
    return None


def _same_end(one: Floats, other: Floats, limits: Box, tolerance: float = _SAME) -> bool:
    """In δ, and in each c over the spread of q."""
    first, second = (np.array([theta[0], *np.sort(theta[1:])]) for theta in (one, other))
    return bool((np.abs(first - second) <= tolerance * limits.spread).all())


def _tested_variable(saved: SavedModel, found: Restored, name: str) -> str | Floats | None:
    """The vq of "ht" or "wcb_ht": the variable that gives one of its statistics. One is enough, for it may be wrong."""
    if f"{name}_vq" in saved.settings:
        values = saved.settings[f"{name}_vq"]
        return next((column for column in saved.data if np.array_equal(saved.data[column], values)), values)
    theirs = {
        path.replace("wcb_", "") + "1_X" * (name == "wcb_ht"): value
        for path, value in saved.values.items()
        if path.startswith(f"{name}/") and not is_pvalue(path)
    }

    def gap(vq: str | Floats) -> float:
        with suppress(PSTRError), caught(PSTRWarning):
            ours = values_of(found.model.clone().EvalTest("heterogeneity", vq), ["ht"])
            return min(distance(path, ours.get(path, np.zeros(0)), value) for path, value in theirs.items())
        return np.inf

    if "ht" in found.vq and gap(found.vq["ht"]) <= _SAME:
        return found.vq["ht"]
    for column in dict.fromkeys([str(saved.iq), *saved.tvars, *saved.indep_k, *saved.data]):
        if gap(column) <= _SAME:
            return column
    return found.vq["ht"] if "ht" in found.vq and gap(found.vq["ht"]) <= _NEARLY else None
