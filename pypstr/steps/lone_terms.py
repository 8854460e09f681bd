"""Switching terms that a fit cannot have: those of a regressor, such as a rare dummy, that lies in one regime."""

from dataclasses import replace

import numpy as np

from pypstr.core.fit.switching import Surface
from pypstr.core.linalg.arrays import Floats, Mask, stack
from pypstr.core.linalg.basis import independent, orthonormalise
from pypstr.data.panel import Panel
from pypstr.steps.request import Form

# Over the rows of a regressor that lies in one regime, g changes by less than this share of its whole range.
_CONSTANT = 0.01


def without_lone_terms(panel: Panel, form: Form, theta: Floats) -> tuple[Form, list[str]]:
    """The form less those terms at θ, and their regressors. No block is emptied: that would be another model."""
    model, surface = form.switching, Surface(form.switching, theta)
    collinear = ~independent(orthonormalise(panel.layout.variation(stack([panel.x, surface.terms()]))))[len(panel.x) :]
    blocks, block_names, dropped = [], [], []
    for block, names, at in zip(model.blocks, form.block_names, model.beta_slices, strict=True):
        weight = surface.weighted(np.ones(panel.layout.rows), block)
        lone = collinear[at] | _in_one_regime(block.regressors, weight, np.isin(names, panel.indep))
        lone &= not lone.all()
        blocks.append(replace(block, regressors=block.regressors[~lone]))
        block_names.append(tuple(name for name, out in zip(names, lone, strict=True) if not out))
        dropped += [name for name in names if name not in block_names[-1]]
    smaller = replace(form, switching=replace(model, blocks=tuple(blocks)), block_names=tuple(block_names))
    return smaller if dropped else form, dropped


def _in_one_regime(regressors: Floats, weight: Floats, linear: Mask) -> Mask:
    """k·g is nearly zero, or nearly a multiple of k itself. Its coefficient would be huge, and fit a row or two."""
    least = _CONSTANT * np.ptp(weight)
    seen = [weight[row != 0] for row in regressors]
    return np.array([g.max() < least or (own and np.ptp(g) < least) for g, own in zip(seen, linear, strict=True)])
