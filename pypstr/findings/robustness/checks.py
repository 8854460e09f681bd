"""Does the finding survive what a referee would try? Each check changes one thing, then tests and fits again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pypstr.arguments import quoted
from pypstr.choices import Choices
from pypstr.companions.threshold.model import quick_threshold
from pypstr.core.effects.dummies import marked_periods
from pypstr.core.estimators.gmm import in_first_differences
from pypstr.core.linalg.arrays import Mask
from pypstr.data.own_lags import predetermined
from pypstr.data.subsample import subsample
from pypstr.errors import PSTRError
from pypstr.findings.robustness.baseline import Baseline
from pypstr.findings.robustness.influence import most_influential
from pypstr.findings.robustness.placebo import placebos
from pypstr.findings.robustness.summary import RIVALS_OWN, SCREENED, summary
from pypstr.parallel import with_progress
from pypstr.results import Check, Results, Rivalry, Robustness
from pypstr.steps import setup
from pypstr.steps.options.combinations import Setting, advised
from pypstr.steps.options.factors import most_factors
from pypstr.steps.rivals import LEVEL, RIVALS, rivals
from pypstr.steps.testing import Resampling

_Q_TAIL, _REGRESSOR_TAIL = 0.025, 0.01
# Every individual is left out in turn if there are at most so many, and the tests then read at most so many rows.
_EVERY_UP_TO = 100
_ROWS_READ = 2_000_000
_PLACEBOS = 5


def robustness(results: Results, resampling: Resampling) -> Results:
    results.conventions.require_beyond_r("robustness refits the model with time effects and common factors")
    fit = results.require_fit("robustness")
    if fit.time_varying and not fit.q_variables:
        raise PSTRError("robustness checks a transition in q, and this fit has one in time alone. Give iq.")
    if not resampling.can_reach(LEVEL):
        raise PSTRError(f"iB={resampling.draws} draws cannot give a p-value of {LEVEL:g}. 199 is usual.")
    base = Baseline(setup.handing_on_factors(results), fit, resampling)
    planned = with_progress(list(_Checks(base).each()), "robustness", "checks")
    checks = tuple(_guarded(name, check) for name, check in planned)
    variable, regressor = (base.variables[0], base.regressor) if fit.transitions else (None, None)
    found = Robustness(checks, variable, regressor, summary(checks, variable), resampling.draws, resampling.seed)
    return replace(results, robustness=replace(found, percentiles=base.percentiles) if fit.transitions else found)


def _guarded(name: str, check: Callable[[], Check]) -> Check:
    try:
        return replace(check(), name=name)
    except PSTRError as error:
        return Check(name, note=f"Not run. {error}")


@dataclass(frozen=True, eq=False)
class _Checks:
    base: Baseline

    def each(self) -> Iterator[tuple[str, Callable[[], Check]]]:
        is_panel = self.base.results.panel.layout.individuals > 1
        yield "baseline", lambda: self._baseline
        if is_panel:
            yield "time effects", self._time_effects
            yield "common factors", self._factors
        yield "trimmed tails", self._trimmed
        if is_panel:
            yield "leave one out", self._leave_one_out
        yield "first half", partial(self._half, early=True)
        yield "second half", partial(self._half, early=False)
        yield "sharp threshold", self._threshold
        yield "direct effect", self._direct_effect
        if is_panel:
            yield "individual trends", self._trends
            yield "first differences", self._differences
            yield "placebo", self._placebo
        for rival in RIVALS:
            yield rival.name, partial(self._rival, rival.name)

    @cached_property
    def _choices(self) -> Choices:
        """No check shows a standard error, so none pays for the jackknife."""
        return replace(self.base.results.choices, vcov=None, bandwidth=None)

    @cached_property
    def _plain(self) -> Results:
        return setup.restart(self.base.results, self._choices)

    @cached_property
    def _baseline(self) -> Check:
        selection = self.base.results.selection
        pvalue = selection.decisions[0].pvalue if selection else self.base.pvalue(self._plain)
        factors = self.base.results.panel.layout.factors
        note = "The other rows start from its factors, and may miss a better fit." * bool(factors and factors.inherited)
        return replace(self.base.compared(self._plain, pvalue, self.base.fit), note=note)

    def _on(self, kept: Mask | None = None, time_effects: bool = False) -> Results:
        panel, choices = self.base.results.panel, self._choices
        rows = np.ones(panel.layout.rows, bool) if kept is None else kept
        part = subsample(panel, rows, time_effects or panel.layout.time_effects)
        if isinstance(choices.factors, int) and part.layout.periods < panel.layout.periods:
            choices = replace(choices, factors=min(choices.factors, max(1, most_factors(part.layout))))
        return setup.restart(self.base.results, choices, part)

    def _row(self, results: Results, note: str = "") -> Check:
        panel = self.base.results.panel
        ordinary = zip(panel.indep, marked_periods(panel.layout, panel.regressors) < 0, strict=True)
        if lost := [name for name, no_dummy in ordinary if no_dummy and name not in results.panel.indep]:
            note = f"{note} {quoted(lost, 3)} cannot be estimated here and is left out.".strip()
        return replace(self.base.refitted(results), note=note)

    def _time_effects(self) -> Check:
        if self.base.results.panel.layout.time_effects:
            return replace(self._baseline, note="The baseline has them.")
        return self._row(self._on(time_effects=True))

    def _factors(self) -> Check:
        """As many as the data call for and at least one; one more than the baseline if it has some."""
        panel, now = self.base.results.panel, self._choices.factors
        best = advised("factors", Setting(panel, self._choices))
        if best == "cce" and now:
            return replace(self._baseline, note="The baseline has them.")
        # Where nothing is advised, asking for factors all the same gives the reason as the row's note.
        wanted = now + 1 if isinstance(now, int) else best or "auto"
        start = self._on(time_effects=bool((marked_periods(panel.layout, panel.x) >= 0).any()))
        results = setup.restart(start, replace(self._choices, factors=wanted))
        if results.choices.factors is None:
            results = setup.restart(start, replace(self._choices, factors=1))
        return self._row(results, f"With {results.factors.description}." if results.factors else "")

    def _trimmed(self) -> Check:
        panel = self.base.results.panel
        kept = np.ones(panel.layout.rows, bool)
        tails = [(panel.column(q), _Q_TAIL) for q in self.base.variables] + [(k, _REGRESSOR_TAIL) for k in panel.k]
        for values, share in tails:
            low, high = np.quantile(values, [share, 1 - share])
            if low < high:  # a rare dummy keeps its ones
                kept &= (low <= values) & (values <= high)
        note = f"Without {_Q_TAIL:.1%} of each tail of q and {_REGRESSOR_TAIL:.0%} of each switching regressor's."
        return self._row(self._on(kept), note)

    def _half(self, early: bool) -> Check:
        slot = self.base.results.panel.layout.slot
        results = self._on((slot <= np.median(slot)) == early)
        first, last = (str(period).removesuffix(" 00:00:00") for period in results.panel.periods[[0, -1]])
        return self._row(results, f"From {first} to {last}.")

    def _leave_one_out(self) -> Check:
        """The individual whose absence is least favourable to the finding.

        The model is refitted without each of the most influential. Beside factors that ranking can miss the one that
        matters, so in all but large panels the test is repeated without each of the others too.
        """
        base, panel = self.base, self.base.results.panel
        count = panel.layout.individuals
        is_complete = count <= _EVERY_UP_TO and count * panel.layout.rows <= _ROWS_READ

        def without(individual: int) -> Results:
            return self._on(panel.layout.entity != individual)

        def row(individual: int, checks: _Checks) -> Check:
            label = panel.entities[individual]
            label = label if isinstance(label, str) else f"{panel.entities.name} {label}"
            among = f"{count:,}" if is_complete else SCREENED
            return checks._row(without(individual), f"Without {label}, the least favourable of {among}.")

        influential = most_influential(self._plain, base.fit, base.variables, base.order)
        rows = [row(individual, self) for individual in influential]
        if is_complete and (others := sorted({*range(count)} - {*influential})):
            pvalues = np.array([base.aside().pvalue(without(individual)) for individual in others])
            worst = others[int(pvalues.argmax() if base.fit.transitions else pvalues.argmin())]
            rows.append(row(worst, _Checks(base.aside())))
        if not base.fit.transitions:
            return min(rows, key=lambda row: row.pvalue)
        if failed := [row for row in rows if not row.holds]:
            return min(failed, key=lambda row: row.effect)
        return max(rows, key=lambda row: (row.pvalue, -row.effect))

    def _direct_effect(self) -> Check:
        if self._choices.direct_effect:
            return replace(self._baseline, note="The baseline has it.")
        return self._row(setup.restart(self._plain, replace(self._choices, direct_effect=True)))

    def _trends(self) -> Check:
        if self._choices.individual_trends:
            return replace(self._baseline, note="The baseline has them.")
        return self._row(setup.restart(self._plain, replace(self._choices, individual_trends=True)))

    def _differences(self) -> Check:
        """Differences remove neither factors nor further effects, so time effects take the place of any factors."""
        panel, choices = self.base.results.panel, self._choices
        if choices.dynamic == "gmm":
            return replace(self._baseline, note="The baseline is in differences.")
        if not panel.layout.without_factors().is_plain:
            raise PSTRError("Differences do not remove the trends, slopes or further effects that this model absorbs.")
        had_factors = panel.layout.factors is not None
        part = subsample(panel, np.ones(panel.layout.rows, bool), panel.layout.time_effects or had_factors)
        notes = ["Time effects stand in for the factors."] * had_factors
        if predetermined(panel):
            results = setup.restart(self.base.results, replace(choices, factors=None, dynamic="gmm"), part)
            return self._row(results, " ".join(["By difference GMM, for the lag of y.", *notes]))
        results = setup.restart(self.base.results, replace(choices, factors=None, dynamic=None), part)
        layout = results.panel.layout
        if layout.follows.sum() <= 2 * len(results.panel.x) + layout.time_effects * layout.periods:
            raise PSTRError("Too few rows follow one another for differences to be taken.")
        estimator = in_first_differences(results.estimator, layout.rows)
        return self._row(replace(results, estimator=estimator), " ".join(notes))

    def _placebo(self) -> Check:
        """One placebo in twenty is significant by chance, so several are drawn and the median is judged."""
        base = self.base
        pvalues = [base.pvalue(results) for results in placebos(self._plain, base.variables, _PLACEBOS)]
        median, significant = float(np.median(pvalues)), sum(pvalue <= LEVEL for pvalue in pvalues)
        note = (
            f"Each individual gets another's q, {_PLACEBOS} times, of which {significant} are significant. It holds if "
            "the median p-value is not."
        )
        return Check("", median > LEVEL, median, nobs=base.results.panel.layout.rows, note=note)

    @cached_property
    def _rivalry(self) -> Rivalry:
        results = self.base.results
        rivalry = results.rivalry or rivals(results, self.base.resampling).rivalry
        assert rivalry is not None
        return rivalry

    def _rival(self, name: str) -> Check:
        test = next(test for test in self._rivalry.least_favourable() if test.name == name)
        holds = bool(self._baseline.holds and not test.explains) if self.base.fit.transitions else test.pvalue > LEVEL
        note = test.note or f"{RIVALS_OWN} is {test.rival_pvalue:.3f}."
        return Check("", holds, test.pvalue, nobs=self.base.results.panel.layout.rows, note=note)

    def _threshold(self) -> Check:
        base, selection = self.base, self.base.results.selection
        name = selection.decisions[0].candidates[0].variable if selection else base.variables[0]
        seed = base.resampling.seed.value % 2**31
        sharp = quick_threshold(self._plain, name, base.resampling.draws, seed, 1 + base.is_two_sided)
        pvalue, note = float(sharp.tests["pvalue"].iloc[0]), f"The threshold model and its bootstrap test, in {name}."
        note += f" Only {len(sharp.likelihood_ratios)} values are tried." * bool(self._plain.choices.factors)
        regimes = 1 + np.searchsorted(sharp.thresholds, base.grid)
        curves = {k: sharp.params[[f"{k}_regime{r}" for r in regimes]].to_numpy() for k in base.results.panel.indep_k}
        return base.judged(Check("", pvalue=pvalue, c=float(sharp.thresholds[0]), nobs=sharp.nobs, note=note), curves)
