"""Which of a model's variables carry the past of y, found from their values and not only from their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pypstr.core.linalg.arrays import Floats, Ints
from pypstr.data.columns import numeric
from pypstr.data.panel import Panel

# Every lag up to the longest is tried on a few rows, and only one that passes there on all of them.
_LONGEST, _PROBES = 400, 40
# A column shifted by hand is wrong at each gap and at each individual's first row, and is a lag all the same.
_MOST_ROWS = 0.8
_FEWEST_PAIRS = 5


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


def predetermined(panel: Panel) -> list[str]:
    """`own_lags`, terms made from them, and the lagged level of a y that is a difference, as in growth regressions."""
    lags, inner = own_lags(panel), re.fullmatch(r"\w+\((.*)\)", panel.dep)
    stems = "|".join(map(re.escape, [panel.dep, *(inner.groups() if inner else ())]))
    made_from = re.compile("|".join([rf"\blag\((\w+\()*({stems})[,)]", *map(_whole_word, lags)]))
    later = np.flatnonzero(panel.layout.follows)

    def accumulates(values: Floats) -> bool:
        change, before = values[later] - values[later - 1], panel.y[later - 1]
        return len(later) > 10 and change.std() * before.std() > 0 and abs(np.corrcoef(change, before)[0, 1]) > 0.99

    return [name for name in _names(panel) if made_from.search(name) or accumulates(panel.column(name))]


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
