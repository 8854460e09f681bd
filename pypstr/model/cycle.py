"""The steps of the modelling cycle.

"The paper" is González, Teräsvirta, van Dijk and Yang (2017).
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from pypstr import arguments
from pypstr.model.shared_docs import sharing
from pypstr.model.stepping import Stepping
from pypstr.notes.unused import warn_if_unused
from pypstr.results import Results
from pypstr.steps import direct_effect, estimation, evaluation, selection, specification
from pypstr.steps.form import ModelForm
from pypstr.steps.holding import holding
from pypstr.steps.testing import Resampling


class Cycle(Stepping):
    @sharing
    def LinTest(self) -> Self:
        """Test homogeneity against each candidate, for orders 1 to `im` (section 3.1). Sets `test` and `sqtest`.

        {itself}

        References
        ----------
        González, Teräsvirta, van Dijk and Yang (2017), section 3.1.

        {example}
        >>> pvalue = m.LinTest().test["q"][1]["PV2_F"]
        """

        def step(results: Results) -> Results:
            return direct_effect.after_tests(specification.homogeneity_tests(results, results.order), "homogeneity")

        return self._run(step, Cycle.LinTest, {})

    @sharing
    def WCB_LinTest(
        self, iB: int = 100, parallel: bool = False, cpus: int = 2, *, seed: int | None = None, client: Any = None
    ) -> Self:
        """Test homogeneity by the wild and the wild cluster bootstrap. Sets `wcb_test` and `wcb_sqtest`.

        `seed=k` gives R's draws after `set.seed(k)`.

        Parameters
        ----------
        {draws}

        {itself}

        References
        ----------
        González, Teräsvirta, van Dijk and Yang (2017), section 3.1.

        {example}
        >>> table = m.WCB_LinTest(iB=999, seed=1).wcb_test["q"]
        """

        def step(results: Results, resampling: Resampling) -> Results:
            tested = specification.bootstrap_homogeneity(results, resampling)
            return direct_effect.after_tests(tested, "homogeneity_bootstrap")

        return self._resample(step, Cycle.WCB_LinTest, {"iB": iB}, seed, parallel, cpus, client)

    @sharing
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
        gamma: float | Sequence[float | None] | None = None,
        c: float | str | Sequence[object] | None = None,
    ) -> Self:
        """Fit the model that you name (section 3.2). It replaces any earlier fit and its evaluation.

        Parameters
        ----------
        im : int or list of int
            The order of each transition: 1 for a change from low to high q, 2 for a middle and an outer regime.
        iq : str, int or list, optional
            The transition variable, by name or by its position in `tvars` from 1. A list gives the additive model, and
            none the linear model.
        par : list of float, optional
            Where to start: γ and then the locations c, for each transition. The search is then local.
        useDelta : bool
            Whether `par` has log γ in place of γ.
        vLower, vUpper : float or list of float
            How far below and above the start "L-BFGS-B" may go.
        method : str, optional
            "global", or one of R's "L-BFGS-B", "BFGS", "CG" and "Nelder-Mead". By default "global" under corrected,
            and "L-BFGS-B" under R1 and R2.
        time_varying : int, optional
            The order of a further transition in time, which gives the TV-PSTR model.
        trim : float
            The share of rows in each tail of q that c may not enter.
        shape : str or list of str
            "logistic", "exponential" or "normal": one for all transitions, or one for each.
        common : bool
            False gives each switching regressor its own γ and c.
        gamma, c : float or list, optional
            Hold γ, c or both at these values, and estimate the rest. What is held has no standard error and costs no
            degree of freedom. c also takes a percentile of q, as in "50%", and with im=2 a list of both locations.
            For several transitions give a list with an entry for each, and None where it is to be estimated.

        {itself}

        References
        ----------
        González, Teräsvirta, van Dijk and Yang (2017), section 3.2.

        {example}
        >>> estimates = m.EstPSTR(iq="q").params
        """

        def step(results: Results) -> Results:
            form, in_delta = (
                ModelForm.of(results, iq, im, time_varying, shape, common),
                arguments.flag(useDelta, "useDelta"),
            )
            if gamma is not None or c is not None:
                results.conventions.require_beyond_r("gamma and c hold a transition at given values")
            form = holding(form, gamma, c)
            fitted = estimation.fit_requested(results, form, par, in_delta, vLower, vUpper, method, trim)
            if not form.variables and par is None and not results.conventions.limited_to_r:
                bounds = {"vLower": np.any(np.not_equal(vLower, 2)), "vUpper": np.any(np.not_equal(vUpper, 2))}
                warn_if_unused("without iq the model is linear", trim=trim, method=method, **bounds)
            return direct_effect.after_fit(fitted)

        given = {"im": im, "iq": iq, "par": par, "useDelta": useDelta, "vLower": vLower, "vUpper": vUpper}
        given |= {"method": method, "time_varying": time_varying, "trim": trim, "shape": shape, "common": common}
        return self._run(step, Cycle.EstPSTR, given | {"gamma": gamma, "c": c})

    @sharing
    def EvalTest(self, type: Any = evaluation.KINDS, vq: Any = None) -> Self:
        """Test the fit for parameter constancy and for remaining heterogeneity (section 3.3). Sets `tv` and `ht`.

        Parameters
        ----------
        type : str or list of str
            "time-varying", "heterogeneity" or both.
        vq : str or array, optional
            The variable in which heterogeneity may remain, by name or as values. By default the fitted q.

        {itself}

        References
        ----------
        González, Teräsvirta, van Dijk and Yang (2017), section 3.3.

        {example}
        >>> pvalue = m.EstPSTR(iq="q").EvalTest(vq="q2").ht[1]["PV2_F"]
        """
        kinds = arguments.choices(type, "type", evaluation.KINDS)
        if "heterogeneity" not in kinds and not self._results.conventions.limited_to_r:
            warn_if_unused("only the test for remaining heterogeneity takes it", vq=vq is not None)
        return self._run(lambda old: evaluation.evaluate(old, kinds, vq), Cycle.EvalTest, {"type": kinds, "vq": vq})

    @sharing
    def WCB_TVTest(
        self, iB: int = 100, parallel: bool = False, cpus: int = 4, *, seed: int | None = None, client: Any = None
    ) -> Self:
        """Bootstrap the test of parameter constancy. Sets `wcb_tv`.

        Parameters
        ----------
        {draws}

        {itself}

        References
        ----------
        González, Teräsvirta, van Dijk and Yang (2017), section 3.3.

        {example}
        >>> table = m.EstPSTR(iq="q").WCB_TVTest(iB=99, seed=1).wcb_tv
        """
        step = evaluation.bootstrap_constancy
        return self._resample(step, Cycle.WCB_TVTest, {"iB": iB}, seed, parallel, cpus, client)

    @sharing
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
        """Bootstrap the test of no remaining heterogeneity. Sets `wcb_ht`.

        Parameters
        ----------
        vq : str or array, optional
            The variable in which heterogeneity may remain, by name or as values. By default the fitted q.
        {draws}

        {itself}

        References
        ----------
        González, Teräsvirta, van Dijk and Yang (2017), section 3.3.

        {example}
        >>> table = m.EstPSTR(iq="q").WCB_HETest("q2", iB=99, seed=1).wcb_ht
        """

        def step(results: Results, draws: Resampling) -> Results:
            return evaluation.bootstrap_heterogeneity(results, vq, draws)

        return self._resample(step, Cycle.WCB_HETest, {"vq": vq, "iB": iB}, seed, parallel, cpus, client)

    @sharing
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
        """Run the paper's modelling cycle: choose q and m, fit, and add transitions while heterogeneity remains.

        The chosen model, which may be linear, is left fitted and evaluated. `selection` has a row for each decision.
        `fit` does the same on a copy, after choosing the options that the data call for.

        Parameters
        ----------
        alpha, tau : float
            A model with r transitions is tested at level alpha·tau^r.
        max_transitions : int
            The most transitions to fit.
        trim : float
            The share of rows in each tail of q that c may not enter.
        shape : {"logistic", "exponential", "normal"}
            The shape of every transition.
        {draws}

        {itself}

        References
        ----------
        González, Teräsvirta, van Dijk and Yang (2017), sections 3.1 and 3.3.3.

        {example}
        >>> decisions = m.select(iB=99, seed=1).selection
        """
        rule = selection.Rule.of(alpha, tau, max_transitions, trim, shape)
        given = {"alpha": alpha, "tau": tau, "max_transitions": max_transitions, "iB": iB, "trim": trim, "shape": shape}

        def step(results: Results, resampling: Resampling) -> Results:
            return direct_effect.after_selection(rule.select(results, resampling))

        return self._resample(step, Cycle.select, given, seed, parallel, cpus, client)

    @property
    def selection(self) -> pd.DataFrame | None:
        """The decisions of `select`, a row for each round of tests."""
        return selection.as_table(self._results.selection) if self._results.selection else None
