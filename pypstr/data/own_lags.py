"""Which of a model's variables carry the past of y, found from their values and not only from their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from weakref import WeakKeyDictionary

import numpy as np

from pypstr.arguments import as_list, nearest, quoted
from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats, Ints, ratio, squares
from pypstr.core.linalg.basis import orthonormalise
from pypstr.data.columns import numeric
from pypstr.data.panel import Panel
from pypstr.data.terms.names import spelt_as
from pypstr.errors import PSTRError

# Every lag up to the longest is tried on a few rows, and only one that passes there on all of them.
_LONGEST, _PROBES = 400, 40
# A column shifted by hand is wrong at each gap and at each individual's first row, and is a lag all the same.
_MOST_ROWS = 0.8
_FEWEST_PAIRS = 5
# y feeds a variable if their correlation is above this, and this many standard errors from zero, at one of these lags.
# Net of the earlier values it must reach a share of the same bound.
_FED = 0.4
_FED_ERRORS = 4
_LONGEST_FEED = 5
_NET = 0.85
_FEWEST_FED = 20
# y is a variable's change over the next few periods if their correlation is above this, plain and net.
_SPANNED = 0.8
_LONGEST_SPAN = 10
# A variable with less than this share of its own, such as a period's dummy, is common to all individuals.
_OWN_SHARE = 0.01
# Every fit and diagnostic asks, and the search takes two seconds for a million rows.
_FED_BY_Y: WeakKeyDictionary[Panel, list[str]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class History:
    """A variable by individual and period, rows that the model dropped included."""

    cells: Ints  # sorted
    values: Floats
    here: Ints  # the cell of each row of the panel

    @classmethod
    def of(cls, panel: Panel, column: Floats) -> "History":
        """From a value for each row of the user's frame."""
        keys = panel.keys
        # The room between individuals keeps a lag from reaching into the one before.
        cells = keys.entity * 2 * (int(keys.period.max()) + 1 + _LONGEST) + keys.period
        known = keys.order[np.isfinite(column[keys.order])]
        return cls(cells[known], column[known], cells[panel.rows])

    @classmethod
    def named(cls, panel: Panel, name: str) -> "History":
        return cls.of(panel, numeric(panel.frame[name], name))

    def earlier(self, periods: int | Ints, rows: Ints | slice = slice(None)) -> Floats:
        """The value so many periods before each row of the panel, or NaN."""
        wanted = self.here[rows] - periods
        at = np.minimum(np.searchsorted(self.cells, wanted), len(self.cells) - 1)
        return np.where(self.cells[at] == wanted, self.values[at], np.nan)

    def with_lag(self, values: Floats, periods: int) -> "History":
        """Filled in from a ready-made lag, which knows the periods before an individual's first row."""
        cells, first = np.unique(np.append(self.cells, self.here - periods), return_index=True)
        return History(cells, np.append(self.values, values)[first], self.here)

    def lag_of(self, values: Floats) -> int | None:
        """The k for which `values`, one for each row of the panel, are this variable k periods before."""
        rows = np.unique(np.linspace(0, len(values) - 1, _PROBES).astype(np.int64))
        lags = np.arange(1, min(_LONGEST, len(self.cells)) + 1)
        likely = lags[_agreement(self.earlier(lags[:, None], rows), values[rows]) >= _MOST_ROWS / 2]
        shares = {int(lag): float(_agreement(self.earlier(lag), values)) for lag in likely}
        return next((lag for lag, share in shares.items() if share == max(*shares.values(), _MOST_ROWS)), None)


def _agreement(earlier: Floats, values: Floats) -> Floats:
    """The share equal to single precision. Ties at the commonest value are no evidence, as in two rare dummies."""
    levels, counts = np.unique(values, return_counts=True)
    usual = levels[counts.argmax()] if counts.max() > 1 else np.nan
    telling = np.isfinite(earlier) & ((values != usual) | (earlier != usual))
    equal = telling & (np.abs(earlier - values) <= 2e-7 * np.abs(values) + 1e-5 * values.std())
    return equal.sum(axis=-1) / np.maximum(telling.sum(axis=-1), _FEWEST_PAIRS)


def own_lags(panel: Panel) -> dict[str, int]:
    """The regressors and candidates that are y so many periods before: `lag(y, k)` terms or ready-made columns."""
    history = History.named(panel, panel.dep)
    found = {name: _written_lag(name, panel.dep) or history.lag_of(panel.column(name)) for name in _names(panel)}
    return {name: lag for name, lag in found.items() if lag}


def made_from_y(panel: Panel) -> list[str]:
    """`own_lags`, terms made from them, and the lagged level of a y that is exactly its difference."""
    lags = own_lags(panel)
    inner = re.fullmatch(r"\w+\((.*)\)", panel.dep)
    stems = "|".join(map(re.escape, [panel.dep, *(inner.groups() if inner else ())]))
    made_from = re.compile("|".join([rf"\blag\((\w+\()*({stems})[,)]", *map(_whole_word, lags)]))
    later = np.flatnonzero(panel.layout.follows)

    def accumulates(values: Floats) -> bool:
        change = values[later] - values[later - 1]
        before = panel.y[later - 1]
        return len(later) > 10 and change.std() * before.std() > 0 and abs(np.corrcoef(change, before)[0, 1]) > 0.99

    return [name for name in _names(panel) if made_from.search(name) or accumulates(panel.column(name))]


def predetermined(panel: Panel) -> list[str]:
    """What responds to past errors: `made_from_y`, the declared variables, stocks that y feeds, and their terms."""
    if panel not in _FED_BY_Y:
        _FED_BY_Y[panel] = _fed_by_y(panel)
    sources = [*panel.declared, *_FED_BY_Y[panel]]
    found = {*made_from_y(panel), *(name for source in sources for name in _terms_in(panel, source))}
    return [name for name in _names(panel) if name in found]


def has_past(panel: Panel, *variables: str | None) -> bool:
    """Whether a regressor, or one of these transition variables, is `predetermined`."""
    return not {*panel.indep, *panel.indep_k, *variables}.isdisjoint(predetermined(panel))


def declaring(panel: Panel, given: object) -> Panel:
    """The panel with the names of `predetermined=`: regressors, candidates, or variables that their terms hold."""
    example = 'as in predetermined=["initial_income"]'
    listed, known = as_list(given), _names(panel)
    if not listed or not all(isinstance(name, str) for name in listed):
        raise PSTRError(f"predetermined takes the names of regressors that respond to past errors, {example}.")
    names = [spelt_as(name, known) for name in listed]
    for name in names:
        if name not in known and not (name in panel.frame.columns and _terms_in(panel, name)):
            advice = nearest(name, known) or f"The model has {quoted(known, 6)}."
            raise PSTRError(f"predetermined names {name!r}, which is not a regressor or a candidate for q. {advice}")
    return replace(panel, declared=tuple(dict.fromkeys(names)))


def _terms_in(panel: Panel, variable: str) -> list[str]:
    """The variable itself, if the model has it, and the model's terms that are made from it."""
    inside = re.compile(_whole_word(variable))
    return [name for name in _names(panel) if name == variable or (re.search("[(:]", name) and inside.search(name))]


def _fed_by_y(panel: Panel) -> list[str]:
    """The variables whose change follows an earlier y, as that of initial income follows growth.

    The two seldom match exactly: they come from different series, income need not be in logs, and five-year means
    overlap. So a strong correlation is enough, if it stays strong beside the earlier values of all the variables, as
    in Granger's (1969) test. A regressor that merely drives y has the first correlation and not the second.

    Growth over overlapping spans of years is only weakly correlated with any one year's change, so the change over the
    whole span is tried too.
    """
    layout, names = panel.layout, _names(panel)
    values = np.array([panel.column(name) for name in names]).reshape(len(names), layout.rows)
    scaled = _alike(layout, layout.demean(values))
    found = np.zeros(len(names), bool)
    reaches = layout.follows
    for lag in range(1, _LONGEST_SPAN + 1):
        if (later := np.flatnonzero(reaches)).size < _FEWEST_FED:
            break
        pairs = Layout(np.unique(layout.entity[later], return_inverse=True)[1], layout.period[later])
        before = pairs.variation(panel.y[later - lag][None])
        # The periods that a change spans, and the least correlation with y `lag` periods before its end.
        spans = [(1, _FED)] * (lag <= _LONGEST_FEED) + [(lag, _SPANNED)] * (lag > 1)
        for span, bound in spans:
            changes = pairs.variation(scaled[:, later] - scaled[:, later - span])
            plain = _correlations(pairs, changes, before)
            least = max(bound, _FED_ERRORS / np.sqrt(max(pairs.rows - pairs.individuals, 1)))
            if (suspects := np.abs(plain) > least).any():
                controls = [table[:, later - k] for table in (values, scaled) for k in sorted({span, lag})]
                earlier = orthonormalise(pairs.variation(np.vstack(controls)))
                net = _correlations(pairs, _beside(earlier, changes[suspects]), _beside(earlier, before))
                found[suspects] |= net * np.sign(plain[suspects]) > _NET * least
        reaches = reaches & np.roll(reaches, 1)
    return list(compress(names, found))


def _alike(layout: Layout, deviations: Floats) -> Floats:
    """Each variable with a mean square of one in every individual, so that rich countries' dollars do not rule."""
    spread = layout.totals(deviations**2) / layout.counts
    moving = spread > 1e-16 * spread.mean(axis=1, keepdims=True)
    return deviations * layout.expand(np.sqrt(ratio(moving.astype(float), spread)))


def _beside(basis: Floats, values: Floats) -> Floats:
    """What the basis leaves of each variable, with exact zeros for rounding error."""
    left = values - values @ basis.T @ basis
    return left * (squares(left) > 1e-12 * squares(values))[:, None]


def _correlations(pairs: Layout, variables: Floats, other: Floats) -> Floats:
    """Of each variable with the other. Each individual has the same weight, and what all share in a period has none."""
    both = _alike(pairs, np.vstack([variables, other]))
    left = both - (pairs.period_effects.totals(both) / np.bincount(pairs.slot))[:, pairs.slot]
    left *= (squares(left) > _OWN_SHARE * squares(both))[:, None]
    return ratio(left[:-1] @ left[-1], np.sqrt(squares(left[:-1]) * squares(left[-1])))


def lag_families(panel: Panel, names: Sequence[str]) -> dict[str, list[str]]:
    """Each variable together with its lags among `names`, under the name of the most recent."""
    written = {name: re.fullmatch(r"lag\((.*?)(?:, (\d+))?\)", name) for name in names}
    stems = {name: (found[1], int(found[2] or 1)) if found else (name, 0) for name, found in written.items()}
    # One period's dummy is a lag of the one before, and no part of it.
    plain = [name for name in names if len(np.unique(panel.column(name))) > 2]
    pasts = {name: History.named(panel, name) for name in plain}

    def lag_between(recent: str, name: str) -> int:
        if stems[recent][0] == stems[name][0]:
            return stems[name][1] - stems[recent][1]
        return (recent in pasts and name in pasts and pasts[recent].lag_of(panel.column(name))) or -1

    families: dict[str, list[str]] = {}
    for name in names:
        families.setdefault(max(names, key=partial(lag_between, name=name)), []).append(name)
    return families


def _names(panel: Panel) -> list[str]:
    return [name for name in dict.fromkeys((*panel.indep, *panel.indep_k, *panel.tvars)) if name != panel.dep]


def _whole_word(name: str) -> str:
    return rf"(?<![\w.]){re.escape(name)}(?![\w.])"


def _written_lag(name: str, dep: str) -> int | None:
    match = re.fullmatch(rf"lag\({re.escape(dep)}(?:, (\d+))?\)", name)
    return int(match[1] or 1) if match else None
