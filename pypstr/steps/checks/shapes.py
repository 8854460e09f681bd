"""Where a transition that is least at its centre, as the exponential is, is poorly identified."""

from collections.abc import Iterator

import numpy as np

from pypstr.notes import shapes as said
from pypstr.notes.kind import Note
from pypstr.results import Fit, Results

_FEW = 0.05


def shape_warnings(_: Results, fit: Fit) -> Iterator[Note]:
    """At most one for each transition."""
    model, rows = fit.arrays.switching, fit.arrays.layout.rows
    on_limits = fit.search.on_limits if fit.search else ()
    labels = fit.labels[len(fit.arrays.estimate.beta) :]
    for one, shape, q, g, at in zip(
        fit.transitions, model.shapes, model.q, fit.weights(), model.theta_slices, strict=True
    ):
        if shape.monotone:
            continue
        inner, below, above = (int(np.sum(mask)) for mask in (g < 0.5, q < one.c[0], q > one.c[0]))
        facts = {"name": one.name, "gamma": one.gamma, "c": one.c[0], "rows": rows}
        slope_held, centre_held = (label in on_limits for label in labels[at])
        if inner < _FEW * rows or (slope_held and inner < rows / 2):
            yield said.SPIKE(one.name, inner=inner, **facts)
        elif min(below, above) < _FEW * rows or centre_held:
            yield said.ONE_SIDED(
                one.name, beyond=min(below, above), side="below" if below < above else "above", **facts
            )
        elif rows - inner < _FEW * rows:
            yield said.PARABOLA(one.name, **facts)
