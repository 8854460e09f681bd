"""The parameters as users see them: their labels, and their values and covariance with γ in place of δ."""

import numpy as np

from pypstr.core.fit.fitted import Fitted
from pypstr.core.fit.smooth_rival import allowing_for
from pypstr.core.linalg.arrays import Floats
from pypstr.data.panel import Panel
from pypstr.steps.request import Form


def parameter_labels(panel: Panel, form: Form) -> tuple[tuple[str, ...], list[str]]:
    """R's labels, and a warning if a regressor's name made one ambiguous."""
    if not form.variables:
        return panel.indep, []
    slopes = [f"{name}_0" for name in panel.indep]
    groups = form.switching.groups
    for block, names in zip(form.switching.blocks, form.block_names, strict=True):
        slopes += [f"{name}_{':'.join(str(groups[j] + 1) for j in block.transitions)}" for name in names]
    shape = []
    for group, order, owner in zip(groups, form.switching.orders, form.owners, strict=True):
        tag = f"_{group + 1}" * (group > 0) + f"_{owner}" * (owner is not None)
        shape += [f"gamma{tag}", *(f"c{tag}_{j}" for j in range(1, order + 1))]
    renamed = {label: f"{label} (slope)" for label in slopes if label in shape}
    notes = [f"'{old}' is a transition's parameter; the coefficient is '{new}'." for old, new in renamed.items()]
    return (*(renamed.get(label, label) for label in slopes), *shape), notes


def values_and_cov(arrays: Fitted, gentler: Fitted | None, keep_invalid: bool) -> tuple[Floats, Floats]:
    """NaN marks what has no standard error. Beside a `gentler` fit, γ and c get errors that allow for it."""
    values, cov = _in_gamma(arrays)
    slopes, unknown = len(arrays.estimate.beta), ~arrays.estimate.identified
    unknown |= arrays.estimate.degenerate & (not keep_invalid)
    for g, part in zip(arrays.surface.transitions, arrays.switching.theta_slices, strict=True):
        unknown[slopes:][part] |= g.is_step() and not keep_invalid
    if gentler is not None:
        other, other_cov = _in_gamma(gentler)
        errors = np.sqrt(np.diag(cov))
        wider = allowing_for((values, errors), (other, np.sqrt(np.diag(other_cov))))
        shape = np.arange(slopes, len(values))
        cov[shape, shape] = wider[shape] ** 2
        unknown[shape] &= ~(gentler.estimate.identified & (wider > errors))[shape]
    cov[unknown] = cov[:, unknown] = np.nan
    return values, cov


def _in_gamma(arrays: Fitted) -> tuple[Floats, Floats]:
    """By the delta method: dγ = γ·dδ. The jackknife has γ itself from each refit."""
    solved = arrays.estimate
    values = np.concatenate([solved.beta, solved.theta])
    at = [len(solved.beta) + part.start for part in arrays.switching.theta_slices]
    values[at] = np.exp(np.minimum(values[at], 300))
    influence = solved.influence.copy()
    influence[at] *= values[at, None]
    influence[np.ix_(at, solved.refitted)] = (values[at] - np.exp(np.minimum(solved.replicates[:, at], 300))).T
    return values, influence @ influence.T
