"""The likelihood ratio of each threshold, with the line under which its interval lies."""

import numpy as np
from matplotlib.figure import Figure

from pypstr.companions.threshold.fit import ThresholdFit
from pypstr.report.plots.options import Pen
from pypstr.report.plots.sheet import Sheet
from pypstr.report.plots.text import label
from pypstr.report.words import level

# A positive q whose candidates reach this many times their median gets a log scale.
_HEAVY_TAIL = 10


def draw_likelihood_ratios(sheet: Sheet, fit: ThresholdFit, pen: Pen, log_scale: bool | None = None) -> Figure:
    values = fit.likelihood_ratios.index.to_numpy()
    if log_scale is None:
        log_scale = bool(values[0] > 0 and values[-1] > _HEAVY_TAIL * np.median(values))
    with sheet.panels(len(fit.thresholds)) as (figure, axes):
        for ax, (number, curve), critical in zip(axes, fit.likelihood_ratios.items(), fit.critical_values, strict=True):
            threshold, lower, upper = fit.intervals.loc[number]
            ax.step(values, curve.where(np.isfinite(curve)), where="post", color=pen.colour, linewidth=pen.size)
            ax.axhline(critical, color="0.3", linestyle="--", linewidth=1)
            ax.axvspan(lower, upper, color=pen.colour, alpha=0.15, linewidth=0)
            ax.axvline(threshold, color="0.3", linestyle=":", linewidth=1)
            if log_scale:
                ax.set_xscale("log")
            ax.set_ylim(bottom=0)
            name = f"Threshold {number}" if len(axes) > 1 else "Threshold"
            title = f"{name}: {threshold:.4g}, {level(fit.level)} interval {lower:.4g} to {upper:.4g}"
            label(ax, fit.tvar, "Likelihood ratio", title)
    return figure
