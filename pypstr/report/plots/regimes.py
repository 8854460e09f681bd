"""Each individual's transition function over time, as a row of shaded cells."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from pypstr import arguments
from pypstr.core.linalg.arrays import Floats, Ints
from pypstr.data.panel import Panel
from pypstr.errors import PSTRError
from pypstr.report.plots.sheet import Sheet
from pypstr.report.plots.surfaces import SHADES, colour_bar
from pypstr.report.plots.text import label, period_ticks, plain, written
from pypstr.report.plots.transition import transition_name, whose
from pypstr.results import Results

_MOST_NAMED, _LONGEST_NAME = 60, 36
# A page has no room for more cells along a side, so neighbours share one.
_MOST_CELLS = 600


def draw_regimes(sheet: Sheet, results: Results, which: int, individuals: Any = None) -> Figure:
    fit, panel = results.require_transition("plot_regimes"), results.panel
    g, layout = fit.weights()[which], panel.layout
    if individuals is None:
        order = np.argsort(-layout.totals(g) / layout.counts, kind="stable")
    else:
        order = _chosen(panel, individuals)
    cells, named = _cells(panel, g, order), len(order) <= _MOST_NAMED
    with sheet.panels(height=max(2.4, 1 + 0.125 * len(order)) if named else 4.5) as (figure, (ax,)):
        extent = (-0.5, layout.periods - 0.5, len(order) + 0.5, 0.5)
        image = ax.imshow(cells, SHADES, vmin=0, vmax=1, aspect="auto", interpolation="nearest", extent=extent)
        if gaps := np.isnan(cells).any():
            hatching = Rectangle((0, 0), 1, 1, transform=ax.transAxes, zorder=-1, linewidth=0)
            hatching.set(hatch="xxxxx", facecolor="white", edgecolor="0.5")
            ax.add_patch(hatching)
        colour_bar(ax, image, f"{transition_name(fit, which)}({fit.transitions[which].variable}){whose(fit, which)}")
        period_ticks(ax, panel.periods, np.arange(layout.periods))
        if named:
            names = [_shortened(name) for name in written(panel.entities[order])]
            ax.set_yticks(
                np.arange(len(order)) + 1, names, fontsize="x-small" if len(order) > 12 else None, **plain(*names)
            )
            ax.tick_params(axis="y", length=0)
        side = f"{panel.entities.name}{'' if named or individuals is not None else ', ranked by mean g'}"
        label(ax, f"{panel.periods.name}{' (hatched: no observation)' if gaps else ''}", side)
    return figure


def _shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def _chosen(panel: Panel, individuals: Any) -> Ints:
    wanted = list(dict.fromkeys(arguments.as_list(individuals))) or [individuals]
    places = {name: place for place, name in enumerate(panel.entities)}
    for name in wanted:
        if not isinstance(name, Hashable) or name not in places:
            hint = arguments.nearest(name, written(panel.entities[:1000])) if isinstance(name, str) else ""
            raise PSTRError(
                f"individuals has {name!r}, which is not a '{panel.entities.name}' of the fit. {hint}".strip()
            )
    return np.array([places[name] for name in wanted])


def _cells(panel: Panel, g: Floats, order: Ints) -> Floats:
    """The mean of g in each cell, with a row for each individual of `order`; NaN where there is no observation."""
    layout = panel.layout
    rank = np.full(layout.individuals, -1)
    rank[order] = np.arange(len(order))
    row = rank[layout.entity]
    shown, tall, wide = row >= 0, min(len(order), _MOST_CELLS), min(layout.periods, _MOST_CELLS)
    cell = row[shown] * tall // len(order) * wide + layout.slot[shown] * wide // layout.periods
    totals, counts = (np.bincount(cell, weights, tall * wide) for weights in (g[shown], None))
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan).reshape(tall, wide)
