"""The model at each horizon: its outcome, the rows that have one, and the estimator and errors for those rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pypstr.core.covariance.base import Covariance
from pypstr.core.covariance.driscoll_kraay import DriscollKraay
from pypstr.core.estimators.projections import Horizon
from pypstr.core.fit.equation import Equation
from pypstr.core.fit.limits import Box
from pypstr.core.fit.switching import Block, Switching
from pypstr.core.linalg.arrays import Floats
from pypstr.data.columns import numeric
from pypstr.data.own_lags import History
from pypstr.data.panel import Panel
from pypstr.data.subsample import subsample
from pypstr.errors import PSTRError
from pypstr.results import Results
from pypstr.steps import setup
from pypstr.steps.form import ModelForm, without_lone_terms
from pypstr.steps.options.combinations import HALF_PANEL, SHORT_PANEL, Setting

# A horizon needs this many rows beyond its effects for each parameter.
_ROWS_A_PARAMETER = 2


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What is explained at horizon h: y(t+h), less y(t−1) with `change`, and added up from t with `cumulative`."""

    results: Results
    shock: str
    change: bool
    cumulative: bool

    def __post_init__(self) -> None:
        if self.is_multiplier and self.shock in self.results.panel.tvars:
            raise PSTRError(f"'{self.shock}' is added up over the horizon, so tvars needs its lag instead.")

    @property
    def is_multiplier(self) -> bool:
        """Whether the instrumented regressor is added up too (Ramey and Zubairy 2018)."""
        return self.cumulative and self.shock in (self.results.choices.instruments or {})

    @cached_property
    def _y(self) -> History:
        return _history(self.results, self.results.panel.dep, 0)

    @cached_property
    def _regressor(self) -> History:
        return _history(self.results, self.shock, 1)

    def panel(self, h: int) -> Panel:
        """The rows whose outcome is known, with it as y."""
        panel = self.results.panel
        leads = range(h + 1) if self.cumulative else [h]
        base = self._y.earlier(1) if self.change else 0.0
        outcome = np.sum([self._y.earlier(-lead) - base for lead in leads], axis=0)
        known = np.isfinite(outcome)
        panel = replace(panel, y=outcome)
        if self.is_multiplier:
            total = np.sum([self._regressor.earlier(-lead) for lead in leads], axis=0)
            known &= np.isfinite(total)
            panel = replace(panel, x=panel.x.copy(), k=panel.k.copy())
            panel.k[panel.indep_k.index(self.shock)] = total
            if self.shock in panel.indep:
                panel.x[panel.indep.index(self.shock)] = total
        return subsample(panel, known, panel.layout.time_effects)


def _history(results: Results, name: str, side: int) -> History:
    """A variable of one side of the model in every period that has it.

    A term's column is empty wherever any input of the model is missing, so the term is computed again by itself.
    """
    panel, terms = results.panel, results.terms
    column = numeric(panel.frame[name], name)
    if terms is None or name in terms.known:
        return History.of(panel, column)
    for term in filter(None, terms.sides[side] or ()):
        alone = replace(terms, sides=([term], None, None), tvars=(), designs=dict(terms.designs))
        made = alone.columns(panel.frame.drop(columns=name), panel.keys)
        if made.names[0] == [name]:
            whole = numeric(made.frame[name], name)
            # A term that is scaled by its own sample has changed, and is taken as it stands.
            if np.allclose(whole[panel.rows], column[panel.rows], rtol=1e-12, atol=0):
                column = whole
    return History.of(panel, column)


def horizon_results(outcomes: Outcomes, h: int) -> Results:
    """The model of one horizon, with no step run."""
    model, rows = outcomes.results, 0
    try:
        panel = outcomes.panel(h)
        rows = panel.layout.rows
        _require_enough(Setting(panel, model.choices), outcomes.shock, model.panel)
        results = setup.restart(model, replace(model.choices, bandwidth=None), panel)
        parameters = len(results.panel.x) + len(panel.k) + 3
        if rows - results.panel.layout.absorbed < _ROWS_A_PARAMETER * parameters:
            raise PSTRError(f"The effects leave too few for {parameters} parameters.")
    except PSTRError as error:
        fewer = f" Give horizons={h - 1} (--horizons {h - 1}) or fewer." if h else ""
        raise PSTRError(f"Horizon {h} leaves too few rows{f' ({rows:,})' * bool(rows)}. {error}{fewer}") from None
    return replace(results, covariance=_covariance(model.covariance, h))


def _require_enough(setting: Setting, shock: str, whole: Panel) -> None:
    panel = setting.panel
    if shock not in panel.indep_k or (shock in whole.indep and shock not in panel.indep):
        raise PSTRError(f"'{shock}' does not vary in them, beside the fixed effects.")
    if HALF_PANEL.holds(setting) and SHORT_PANEL.holds(setting):
        raise PSTRError(
            "A typical individual has too few to halve, and half_panel=False (--no-half-panel) leaves the bias of a "
            "short panel in the responses."
        )


def _covariance(covariance: Covariance, h: int) -> Covariance:
    """The error of horizon h is a moving average of order h, so Bartlett's window must reach beyond that."""
    if isinstance(covariance, DriscollKraay) and h:
        return DriscollKraay(max(covariance.lags, h + 1))
    return covariance


def as_horizon(results: Results, form: ModelForm | None, shock: str, whole: Panel) -> Horizon:
    """A horizon's arrays with the shock first. Without a `form` it is linear."""
    panel = results.panel
    absorbed = shock not in panel.indep
    x = panel.x if absorbed else _first(panel.x, panel.indep.index(shock))
    model = Switching() if form is None else _switching(panel, form, shock)
    rows = np.flatnonzero(np.isin(whole.rows, panel.rows))
    equation = Equation(panel.layout, panel.y, x, model)
    return Horizon(equation, results.estimator, results.covariance, rows, absorbed, panel.direct is not None)


def _switching(panel: Panel, form: ModelForm, shock: str) -> Switching:
    """Without the terms that no transition would identify, such as a common control times a common g."""
    model = form.switching
    (q,), (order,), (shape,) = model.q, model.orders, model.shapes
    box = Box.of(model)
    typical = [shape.delta(2.0, order, box.spread[1]), *np.quantile(q, np.arange(1, order + 1) / (order + 1))]
    form, _ = without_lone_terms(panel, form, np.clip(typical, box.lower, box.upper))
    (block,), (names,) = form.switching.blocks, form.block_names
    if shock not in names:
        raise unidentified(shock, form.variables[0])
    return replace(form.switching, blocks=(Block(_first(block.regressors, names.index(shock)), (0,)),))


def unidentified(shock: str, variable: str) -> PSTRError:
    return PSTRError(
        f"The change in the response to '{shock}' cannot be estimated: its product with the transition in "
        f"'{variable}' adds nothing to the effects and the other regressors. Either the shock occurs in one regime "
        "only, or a c that was given is outside the data, or the shock and the state are both common to all "
        "individuals, which rules out time effects."
    )


def _first(variables: Floats, place: int) -> Floats:
    return np.vstack([variables[place], np.delete(variables, place, axis=0)])
