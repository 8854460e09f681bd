"""A fit as a finding: how it is tested and fitted again on other data, and when it still holds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pypstr.core.bootstrap.wild import familywise_pvalue
from pypstr.core.linalg.arrays import Floats, ratio, squares
from pypstr.errors import PSTRError
from pypstr.post.coefficients import Coefficient
from pypstr.post.where import on_grid
from pypstr.results import Check, Fit, Results
from pypstr.steps.estimation import global_fit, linear_fit
from pypstr.steps.form import ModelForm
from pypstr.steps.rivals import LEVEL, tested_order
from pypstr.steps.testing import Resampling, clusters_can_reject

# The whole range, since a transition may lie in a tail.
_PERCENTILES = np.arange(101)
_LOW, _HIGH = 10, 90
# Those two miss a transition that changes the coefficient between them by less than this share of its range.
_MISSED = 0.1

Curves = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Baseline:
    results: Results
    fit: Fit
    resampling: Resampling

    @property
    def variables(self) -> list[str]:
        """Those tested: the first transition's, or for a linear fit every candidate."""
        return self.fit.q_variables[:1] or list(self.results.panel.tvars)

    @property
    def is_two_sided(self) -> bool:
        model = self.fit.arrays.switching
        return bool(model.blocks) and (model.orders[0] > 1 or not model.shapes[0].monotone)

    @property
    def order(self) -> int:
        return tested_order(self.results, self.fit)

    @cached_property
    def grid(self) -> Floats:
        return np.percentile(self.results.panel.column(self.variables[0]), _PERCENTILES)

    @property
    def regressor(self) -> str:
        """The one whose changing coefficient moves y most."""
        return self.results.panel.indep_k[int(squares(self._own_swings).argmax())]

    @cached_property
    def percentiles(self) -> tuple[int, int]:
        """Of q, for `low` and `high`. If the usual pair misses the transition, where the coefficient differs most."""
        curve = self._own_curves[self.regressor]
        # The outermost percentiles count only if all of the change is there, since q may have a long tail.
        first = int(np.ptp(curve[1:-1]) > _MISSED**2 * np.ptp(curve))
        inner = curve[first : len(curve) - first]
        if abs(curve[_HIGH] - curve[_LOW]) >= _MISSED * np.ptp(inner):
            return _LOW, _HIGH
        # Of the percentiles that are all but at an extreme, the one nearest the median.
        near = (np.flatnonzero(np.abs(inner - end) <= _MISSED * np.ptp(inner)) for end in (inner.min(), inner.max()))
        low, high = sorted(first + int(places[np.abs(first + places - 50).argmin()]) for places in near)
        return low, high

    def pvalue(self, results: Results) -> float:
        """Of homogeneity, by the cluster bootstrap where it can reach the level."""
        panel, order = results.panel, self.order
        tester = results.estimator.tester(linear_fit(results).arrays)
        tests = [(q, tester.ladder(q, order).joint(order).test()) for q in map(panel.column, self.variables)]
        if not (usable := [(q, test.LM1_X) for q, test in tests if np.isfinite(test.LM1_X)]):
            raise PSTRError(tests[0][1].reason)
        cluster = clusters_can_reject(panel.layout, LEVEL)
        drawn = self.resampling.at_order("robustness", tester, [q for q, _ in usable], order, cluster)
        return familywise_pvalue(np.array([lm for _, lm in usable]), drawn)

    def aside(self) -> "Baseline":
        """With a copy of the random stream, so that its draws move no other check's."""
        return replace(self, resampling=self.resampling.aside())

    def refitted(self, results: Results) -> Check:
        """The same test and the same model on other results."""
        fit = self.fit
        if fit.transitions:
            factors = results.panel.layout.factors
            known = fit.arrays.estimate.theta if factors and factors.inherited else None
            fit = global_fit(results, ModelForm.of_fit(results, fit), fit.trim, known)
        return self.compared(results, self.pvalue(results), fit)

    def compared(self, results: Results, pvalue: float, fit: Fit) -> Check:
        check = Check("", pvalue=pvalue, nobs=results.panel.layout.rows)
        if not self.fit.transitions:
            return self.judged(check, {})
        main = next((one for one in fit.transitions if one.regressor == self.regressor), fit.transitions[0])
        return self.judged(replace(check, c=float(main.c[0]), gamma=main.gamma), self._curves(results, fit))

    def judged(self, check: Check, curves: Curves) -> Check:
        """A transition holds if it is significant and goes the same way. A linear model holds if none is found."""
        if not self.fit.transitions:
            return replace(check, holds=bool(check.pvalue > LEVEL))
        own = self._own_swings.ravel()
        effect = float(ratio(own @ self._swings(curves).ravel(), squares(own)))
        ends = list(self.percentiles)
        low, high = curves.get(self.regressor, np.full(len(self.grid), np.nan))[ends]
        check = replace(check, low=float(low), high=float(high), effect=effect)
        same_way = check.direction(*self._own_curves[self.regressor][ends]) > 0
        return replace(check, holds=bool(check.pvalue <= LEVEL and same_way))

    def _curves(self, results: Results, fit: Fit) -> Curves:
        """Each switching regressor's coefficient along the baseline's percentiles of q."""
        where, solved, fitted = (
            on_grid(fit, {self.variables[0]: self.grid}),
            fit.arrays.estimate,
            replace(results, fit=fit),
        )
        return {k: Coefficient(fitted, k, where).value(solved.beta, solved.theta) for k in results.panel.indep_k}

    def _swings(self, curves: Curves) -> Floats:
        """What the coefficients' changes do to y: a row for each of the baseline's switching regressors."""
        panel = self.results.panel
        table = np.array([curves.get(name, np.zeros(len(self.grid))) for name in panel.indep_k])
        spread = np.sqrt(squares(panel.layout.demean(panel.k)) / panel.layout.rows)
        spread = np.where(spread > 0, spread, 1)
        # The coefficient of a regressor that q is made from trades off against the direct effect, so others decide.
        source = panel.direct.sources.get(self.variables[0]) if panel.direct else None
        if source and set(panel.indep_k) - set(source.regressors):
            spread[np.isin(panel.indep_k, source.regressors)] = 0
        return (table - table.mean(axis=1, keepdims=True)) * spread[:, None]

    @cached_property
    def _own_swings(self) -> Floats:
        return self._swings(self._own_curves)

    @cached_property
    def _own_curves(self) -> Curves:
        return self._curves(self.results, self.fit)
