"""The transition function, with a circle for each observation (the paper's Figure 1)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pypstr.core.linalg.arrays import Floats
from pypstr.post.curves import transition_at
from pypstr.report.plots.colours import Colour
from pypstr.report.plots.options import Pen
from pypstr.report.plots.sheet import Sheet
from pypstr.report.plots.span import Span
from pypstr.report.plots.text import label, subscript
from pypstr.results import Fit

MOST_CIRCLES = 10_000
# More circles than this make a PDF slow to open, so they are stored as an image.
_VECTOR_CIRCLES = 2_000
# R gives a point's size in millimetres.
_POINTS_PER_MM = 72 / 25.4


def transition_name(fit: Fit, which: int) -> str:
    return f"g{subscript(which + 1) if len(fit.transitions) > 1 else ''}"


def transition_span(fit: Fit, which: int, log: bool | None = None, limits: tuple[float, float] | None = None) -> Span:
    one = fit.transitions[which]
    return Span.of(one.variable, fit.arrays.switching.q[which], log, limits, one.c)


def mark_locations(ax: Axes, fit: Fit, which: int, span: Span) -> None:
    c = fit.transitions[which].c
    for location in c[span.holds(c)]:
        ax.axvline(location, color="0.35", linewidth=0.8, linestyle=":", zorder=1)


def draw_transition(
    sheet: Sheet,
    fit: Fit,
    which: int,
    span: Span,
    pen: Pen,
    heights: tuple[float, float] | None = None,
    fill: Colour | None = None,
    alpha: float | None = None,
) -> Figure:
    one, grid, seen = fit.transitions[which], _curve_grid(fit, which, span), _circles(span)
    with sheet.panels() as (figure, (ax,)):
        span.scale(ax)
        ax.plot(grid, transition_at(fit, which, grid), color="black", linewidth=0.8, zorder=3)
        ax.scatter(
            seen,
            transition_at(fit, which, seen),
            s=(pen.size * _POINTS_PER_MM) ** 2,
            facecolors="none",
            edgecolors=[pen.colour],
            linewidths=0.6,
            alpha=float(np.clip(200 / max(len(seen), 1), 0.45, 1)) if alpha is None else alpha,
            rasterized=len(seen) > _VECTOR_CIRCLES,
            zorder=2,
        )
        mark_locations(ax, fit, which, span)
        span.histogram(ax)
        if fill is not None:
            ax.axvspan(
                span.values.min(),
                span.values.max(),
                color=fill,
                alpha=0.15 if alpha is None else alpha,
                linewidth=0,
                zorder=-1,
            )
        if (span.low, span.high) != (span.values.min(), span.values.max()):
            ax.set_xlim(span.low, span.high)
        # The strip below zero keeps the histogram clear of the lower regime.
        ax.set_ylim(heights or (-0.22, 1.04))
        if heights is None:
            ax.set_yticks([0, 0.25, 0.5, 0.75, 1])
        locations = ", ".join(f"{c:.4g}" for c in one.c)
        label(
            ax,
            span.label,
            f"Transition function {transition_name(fit, which)}",
            f"γ = {one.gamma:.4g}, c = {locations}",
        )
    return figure


def _curve_grid(fit: Fit, which: int, span: Span) -> Floats:
    """Even steps, and ever finer ones towards each location, so that a steep transition keeps its shape."""
    steps = abs(span.high - span.low) * np.geomspace(1e-6, 0.05, 40)
    near = np.add.outer(fit.transitions[which].c, [*-steps, 0, *steps]).ravel()
    return np.union1d(span.grid(400), near[span.holds(near)])


def _circles(span: Span) -> Floats:
    """Every distinct value, or of very many, evenly spaced ranks with both ends."""
    values = np.unique(span.values[span.holds(span.values)])
    return values[np.linspace(0, len(values) - 1, min(len(values), MOST_CIRCLES)).round().astype(int)]
