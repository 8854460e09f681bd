"""The five LM tests of zero variance in random slopes (Salish 2016, sections 1.4 and 1.5)."""

import numpy as np

from pypstr.companions.common.individuals import grams
from pypstr.companions.common.table import Row
from pypstr.core.effects.layout import Layout
from pypstr.core.linalg.arrays import Floats, Ints, squares
from pypstr.core.linalg.basis import whitener

# The share of a score's natural size below which its variance is rounding error.
_NOISE = 1e-11
# The most numbers that LM_ac holds in one array.
_MOST_CELLS = 5e7


def earlier_total(layout: Layout, values: Floats) -> Floats:
    """On each row, the sum over the individual's earlier rows."""
    before = np.cumsum(values, axis=-1) - values
    return before - layout.expand(before[..., layout.starts])


def orthogonal_deviations(layout: Layout, values: Floats) -> tuple[Layout, Floats]:
    """√((t−1)/t)·(v_t − the mean of the earlier v), for t ≥ 2 (Remark 7): no individual effect, and iid stays iid."""
    earlier = np.arange(layout.rows) - layout.starts[layout.entity]
    kept = earlier > 0
    means = earlier_total(layout, values)[..., kept] / earlier[kept]
    entity = (np.cumsum(layout.counts > 1) - 1)[layout.entity[kept]]
    return Layout(entity, layout.period[kept]), (values[..., kept] - means) * np.sqrt(1 - 1 / (earlier[kept] + 1))


def same_periods(layout: Layout) -> list[Ints]:
    """Groups of individuals seen in exactly the same periods, numbered as `orthogonal_deviations` numbers them."""
    counts, starts = layout.counts[layout.counts > 1], layout.starts[layout.counts > 1]
    if layout.is_balanced:
        return [np.arange(len(counts))]
    groups: dict[bytes, list[int]] = {}
    for i, (start, count) in enumerate(zip(starts, counts, strict=True)):
        groups.setdefault(layout.period[start : start + count].tobytes(), []).append(i)
    return [np.array(members) for members in groups.values()]


def lm_variants(layout: Layout, residuals: Floats, x: Floats, groups: list[Ints]) -> dict[str, Row]:
    """All five, from residuals and regressors that have no individual effect left in them."""
    u = residuals / np.sqrt(np.mean(residuals**2))  # σ̃² = 1 from here on
    x = x / np.sqrt(np.mean(x**2, axis=1, keepdims=True))
    products, x2 = x * u, x**2
    whole, diagonal = (grams(layout, x) ** 2).sum(axis=0), x2 @ x2.T
    floor = _NOISE * np.diag(whole)

    score = squares(layout.totals(products)) - layout.rows  # equation 1.16
    normal = 2 * (whole - layout.rows)  # equation 1.17
    kurtosis = (np.mean(u**4) - 3) * (diagonal - layout.rows)  # equation 1.20
    cross_terms = products * earlier_total(layout, products)  # u·z of equation 1.29
    modified = cross_terms.sum(axis=1)  # equation 1.22
    return {
        "LM": _score_test(score, normal, floor),
        "LM_adj": _score_test(score, normal + kurtosis, floor),
        "LM_star": _score_test(modified, (whole - diagonal) / 2, floor),  # equation 1.23
        "LM_reg": _score_test(modified, cross_terms @ cross_terms.T, floor),  # equation 1.30
        "LM_ac": _autocorrelation_robust(layout, u, x, groups, floor),
    }


def _score_test(score: Floats, variance: Floats, floor: Floats) -> Row:
    transform = whitener(variance, floor)
    df = int(np.count_nonzero(np.diag(transform)))
    if not df:
        return Row.undefined(
            "the score has no variance: it needs three or more periods, and regressors that differ between individuals."
        )
    statistic = float(squares(transform @ score))
    row = Row.chi_square(statistic, df)
    fewer = f"only {df} of the {len(score)} slopes have a score with variance of its own, and those are tested."
    return row if df == len(score) else row.noting(fewer)


def _autocorrelation_robust(layout: Layout, u: Floats, x: Floats, groups: list[Ints], floor: Floats) -> Row:
    """Theorem 4, summed over the groups: only individuals seen in the same periods share one σ_ts."""
    shared = [members for members in groups if len(members) > 1]
    used = sum(map(len, shared))
    if used <= max(len(x), layout.individuals / 4):
        return Row.undefined(
            "it estimates the errors' autocovariances from individuals seen in the same periods, and only "
            f"{used} of {layout.individuals} share their periods with another."
        )
    score, variance = np.zeros(len(x)), np.zeros((len(x), len(x)))
    for members in shared:
        length = int(layout.counts[members[0]])
        pairs = length * (length - 1) // 2
        if len(x) * len(members) * min(len(members), pairs) > _MOST_CELLS:
            return Row.undefined("it is made for short panels, and this one is too long and wide for its variance.")
        rows = layout.starts[members, None] + np.arange(length)
        part, spread = (_by_pairs if pairs < len(members) else _by_individuals)(u[rows], x[:, rows])
        score += part
        variance += spread / (len(members) - 1)
    row = _score_test(score, variance, floor)
    note = f"uses the {used} of {layout.individuals} individuals that share their periods with another."
    return row if used == layout.individuals else row.noting(note)


def _by_pairs(u: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Σ_i a_i'w_i and Σ_ij (a_i'w_j)², with w_i = (u_it u_is) and a_i = (x_it x_is) centred over individuals.

    Equation 1.33 leaves a_i uncentred, which overstates the variance of the score 1.37 when x is persistent.
    """
    t, s = np.tril_indices(u.shape[-1], -1)
    w, a = u[:, t] * u[:, s], x[..., t] * x[..., s]
    w -= w.mean(axis=0)
    a -= a.mean(axis=1, keepdims=True)
    return np.tensordot(a, w), np.tensordot(a @ (w.T @ w), a, axes=([1, 2], [1, 2]))


def _by_individuals(u: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The same sums from the table of a_i'w_j, which is the smaller array in a long panel."""
    table = ((x @ u.T) ** 2 - x**2 @ u.T**2) / 2
    table -= table.mean(axis=1, keepdims=True)
    table -= table.mean(axis=2, keepdims=True)
    return np.trace(table, axis1=1, axis2=2), np.tensordot(table, table, axes=([1, 2], [1, 2]))
