"""A forecast after the end of its series, and an impulse response, each with its band."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pypstr.data.panel import Panel
from pypstr.report.plots.coefficients import draw_band
from pypstr.report.plots.options import Pen
from pypstr.report.plots.sheet import Sheet
from pypstr.report.plots.text import label, period_ticks, written

# The data shown are this many times as long as the forecast, and no fewer periods than the second number.
_PAST, _FEWEST = 4, 40


def draw_forecast(sheet: Sheet, panel: Panel, table: pd.DataFrame, pen: Pen) -> Figure:
    shown = slice(-max(_FEWEST, _PAST * len(table)), None)
    past = panel.layout.period[shown]
    future = past[-1] + table.attrs["after"] + np.arange(len(table))
    # NaN breaks the line at a gap.
    line = pd.Series(panel.y[shown], past).reindex(range(past[0], past[-1] + 1))
    later = [f"+{step}" for step in table.index] if isinstance(table.index, pd.RangeIndex) else written(table.index)
    with sheet.panels() as (figure, (ax,)):
        ax.plot(line.index, line, color="black", linewidth=0.9)
        draw_band(ax, future, table.rename(columns={"forecast": "estimate"}), pen, "o" * (len(table) <= 24))
        if len(table) == 1:
            ax.vlines(future, table["lower"], table["upper"], color=pen.colour, linewidth=0.7)
        period_ticks(ax, pd.Index([*written(panel.periods[shown]), *later]), np.append(past, future))
        label(ax, str(panel.periods.name), panel.dep, f"Forecast, with a {100 * table.attrs['level']:g}% interval")
    return figure


def draw_impulse_response(sheet: Sheet, panel: Panel, table: pd.DataFrame, pen: Pen) -> Figure:
    facts = table.attrs
    start = f", from the {facts['regime']} regime" if facts["regime"] else ""
    with sheet.panels() as (figure, (ax,)):
        draw_band(ax, table.index.to_numpy(), table.rename(columns={"response": "estimate"}), pen)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        title = f"A shock of {facts['shock']:.3g}{start}, with a pointwise {100 * facts['level']:g}% band"
        label(ax, "Periods after the shock", f"Response of {panel.dep}", title)
    return figure
