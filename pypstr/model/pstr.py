"""The model, and the steps of the modelling cycle."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import pandas as pd

from pypstr import arguments
from pypstr.choices import Choices
from pypstr.data import formula as formulas
from pypstr.data.columns import as_frame
from pypstr.data.instruments import with_instruments
from pypstr.data.keys import Keying
from pypstr.data.panel import Variables, build_panel
from pypstr.errors import warn
from pypstr.model.calls import written
from pypstr.model.display import Display
from pypstr.model.one_series import OneSeries
from pypstr.model.plotting import Plotting
from pypstr.model.post_estimation import PostEstimation
from pypstr.model.r_fields import RFields
from pypstr.model.workflow import Workflow
from pypstr.parallel import one_blas_thread
from pypstr.rcompat.conventions import conventions_for
from pypstr.results import Results
from pypstr.steps import estimation, evaluation, selection, setup, specification
from pypstr.steps.request import Form
from pypstr.steps.testing import Resampling


class PSTR(Workflow, RFields, PostEstimation, OneSeries, Plotting, Display):
    """A panel smooth transition regression: y = μ_i + λ_t + β₀'x + β₁'k·g(q; γ, c) + u.

    Variables are columns, by name or by position counting from 1, or terms such as "log(x)" and "lag(x, 2)".
    `indep` is x, `indep_k` is k (by default x), `tvars` are the
    candidates for q, and `im` is the highest order that the tests use. Rows are identified by `entity` and `time`, by
    an (entity, time) MultiIndex, or as in R by their order and `iT`. `compat` is "corrected", "R2" or "R1"; the default
    is "R2" with `iT` and "corrected" without.

    Each step changes the model and returns it. A step that fails leaves the model as it was.
    """

    def __init__(
        self,
        data: Any,
        dep: Any,
        indep: Any,
        indep_k: Any = None,
        tvars: Any = None,
        im: int = 1,
        iT: int | None = None,
        *,
        entity: Any = None,
        time: Any = None,
        time_effects: bool = False,
        compat: str | None = None,
        factors: int | str | None = None,
        vcov: str | None = None,
        cluster: Any = None,
        bandwidth: int | None = None,
        instruments: Mapping[str, Any] | None = None,
        dynamic: str | None = None,
        gmm_lags: Any = None,
    ) -> None:
        frame = as_frame(data)
        lists = [one if one is None else arguments.as_list(one) for one in (dep, indep, indep_k, tvars)]
        given: dict[str, Any] = dict(zip(formulas.ARGUMENTS, lists, strict=True))
        if terms := formulas.Terms.listed(frame, *lists):
            keying = Keying.of(frame, iT, entity, time)
            terms, frame, names = terms.applied(frame, keying)
            given["dep"] = given["dep"][0]
        else:
            names, keying = Variables.of(frame, *lists), Keying.of(frame, iT, entity, time)
            given = {name: value and getattr(names, name) for name, value in given.items()}
        choices = Choices(factors, vcov, cluster, bandwidth, instruments, dynamic, gmm_lags)
        options = self._start(frame, names, keying, im, time_effects, compat, choices, terms)
        self._record((f"m = pypstr.PSTR(data, {written(PSTR.__init__, given | options)})",))

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        tvars: Any = None,
        im: int = 1,
        iT: int | None = None,
        *,
        entity: Any = None,
        time: Any = None,
        time_effects: bool = False,
        compat: str | None = None,
        factors: int | str | None = None,
        vcov: str | None = None,
        cluster: Any = None,
        bandwidth: int | None = None,
        instruments: Mapping[str, Any] | None = None,
        dynamic: str | None = None,
        gmm_lags: Any = None,
    ) -> Self:
        """A model from "y ~ x1 + x2 | x1": left of the bar is `indep`, and right of it `indep_k`.

        `lag(x, k=1)` and `diff(x)`, here or in `tvars`, keep to each individual and respect gaps in time.
        """
        frame, model = as_frame(data), cls.__new__(cls)
        terms, keying = formulas.Terms.parse(frame, formula, tvars), Keying.of(frame, iT, entity, time)
        terms, frame, names = terms.applied(frame, keying)
        choices = Choices(factors, vcov, cluster, bandwidth, instruments, dynamic, gmm_lags)
        options = model._start(frame, names, keying, im, time_effects, compat, choices, terms)
        rest = written(cls.from_formula, {"tvars": tvars} | options)
        model._record((f"m = pypstr.PSTR.from_formula({formula!r}, data, {rest})",))
        return model

    def _start(
        self,
        frame: pd.DataFrame,
        names: Variables,
        keying: Keying,
        im: int,
        time_effects: bool,
        compat: str | None,
        choices: Choices,
        terms: formulas.Terms | None,
    ) -> dict[str, Any]:
        """Build the panel. Returns the options as a call that repeats this one should give them."""
        conventions, order = conventions_for(compat, keying.length is not None), arguments.order(im)
        if arguments.flag(time_effects, "time_effects"):
            conventions.require_beyond_r("time_effects=True absorbs a dummy for each period")
        with one_blas_thread():
            frame, names, listed = with_instruments(frame, names, keying, choices.instruments)
            choices = replace(choices, instruments=listed)
            panel = build_panel(frame, names, keying, bool(time_effects), conventions.limited_to_r)
            self._results = setup.start(panel, conventions, order, choices, terms)
        for note in self._results.notes():
            warn(note)
        keys = {"iT": keying.length, "entity": keying.entity, "time": keying.time}
        return {"im": order, **keys, "time_effects": bool(time_effects), "compat": conventions.name} | choices.given()

    def clone(self, deep: bool = False) -> Self:
        """An independent copy. Results are never changed in place, so R's `deep` makes no difference."""
        return copy.copy(self)

    def LinTest(self) -> Self:
        """Test homogeneity against each candidate, for orders 1 to `im`. Sets `test` and `sqtest`."""
        return self._run(lambda results: specification.homogeneity_tests(results, results.order), PSTR.LinTest, {})

    def WCB_LinTest(
        self, iB: int = 100, parallel: bool = False, cpus: int = 2, *, seed: int | None = None, client: Any = None
    ) -> Self:
        """The same tests by the wild and the wild cluster bootstrap. Sets `wcb_test` and `wcb_sqtest`.

        `seed=k` gives R's draws after `set.seed(k)`, however the work is shared: among `cpus` threads if `parallel`,
        or on a dask `client`.
        """
        step = specification.bootstrap_homogeneity
        return self._resample(step, PSTR.WCB_LinTest, {"iB": iB}, seed, parallel, cpus, client)

    def EstPSTR(
        self,
        im: Any = 1,
        iq: Any = None,
        par: Any = None,
        useDelta: bool = False,
        vLower: Any = 2,
        vUpper: Any = 2,
        method: str | None = None,
        *,
        time_varying: int | None = None,
        trim: float = 0.0,
        shape: Any = "logistic",
        common: bool = True,
    ) -> Self:
        """Fit the model with transition variable `iq` and order `im`; with no `iq`, the linear model.

        Lists for `iq` and `im` give the additive model, and `time_varying=h` the TV-PSTR model. `par` is a start,
        (γ, c) or with `useDelta` (log γ, c). `method` is "global", or one of R's "L-BFGS-B", "BFGS", "CG" and
        "Nelder-Mead". `vLower` and `vUpper` are L-BFGS-B's distances from the start. `trim` keeps c out of that share
        of q's values in each tail. `shape` is "logistic", "exponential" or "normal", or a list with one for each `iq`.
        With `common=False` each switching regressor has its own γ and c.
        """

        def step(results: Results) -> Results:
            form, in_delta = Form.of(results, iq, im, time_varying, shape, common), arguments.flag(useDelta, "useDelta")
            return estimation.fit_requested(results, form, par, in_delta, vLower, vUpper, method, trim)

        given = {"im": im, "iq": iq, "par": par, "useDelta": useDelta, "vLower": vLower, "vUpper": vUpper}
        given |= {"method": method, "time_varying": time_varying, "trim": trim, "shape": shape, "common": common}
        return self._run(step, PSTR.EstPSTR, given)

    def EvalTest(self, type: Any = evaluation.KINDS, vq: Any = None) -> Self:
        """Test the fit for parameter constancy (`tv`) and for heterogeneity remaining in `vq` (`ht`).

        `vq` is a column name or values; by default the fitted q.
        """
        kinds = arguments.choices(type, "type", evaluation.KINDS)
        return self._run(lambda old: evaluation.evaluate(old, kinds, vq), PSTR.EvalTest, {"type": kinds, "vq": vq})

    def WCB_TVTest(
        self, iB: int = 100, parallel: bool = False, cpus: int = 4, *, seed: int | None = None, client: Any = None
    ) -> Self:
        """Bootstrap the test of parameter constancy. Sets `wcb_tv`."""
        step = evaluation.bootstrap_constancy
        return self._resample(step, PSTR.WCB_TVTest, {"iB": iB}, seed, parallel, cpus, client)

    def WCB_HETest(
        self,
        vq: Any = None,
        iB: int = 100,
        parallel: bool = False,
        cpus: int = 4,
        *,
        seed: int | None = None,
        client: Any = None,
    ) -> Self:
        """Bootstrap the test of no remaining heterogeneity in `vq`. Sets `wcb_ht`."""

        def step(results: Results, draws: Resampling) -> Results:
            return evaluation.bootstrap_heterogeneity(results, vq, draws)

        return self._resample(step, PSTR.WCB_HETest, {"vq": vq, "iB": iB}, seed, parallel, cpus, client)

    def select(
        self,
        alpha: float = 0.05,
        tau: float = 0.5,
        max_transitions: int = 3,
        iB: int = 999,
        seed: int | None = None,
        *,
        trim: float = 0.0,
        shape: str = "logistic",
        parallel: bool = False,
        cpus: int = 2,
        client: Any = None,
    ) -> Self:
        """The whole modelling cycle: choose q and m, fit, and add transitions while heterogeneity remains.

        A model with r transitions is tested at level alpha·tau^r. The chosen model, which may be linear, is left
        fitted and evaluated, and `selection` has a row for each decision. Every transition has the `shape` given.
        """
        rule = selection.Rule.of(alpha, tau, max_transitions, trim, shape)
        given = {"alpha": alpha, "tau": tau, "max_transitions": max_transitions, "iB": iB, "trim": trim, "shape": shape}
        return self._resample(rule.select, PSTR.select, given, seed, parallel, cpus, client)

    @property
    def selection(self) -> pd.DataFrame | None:
        """The decisions of `select`, a row for each round of tests."""
        return selection.as_table(self._results.selection) if self._results.selection else None
