"""No result may depend on the order in which the regressors are listed."""

import numpy as np
import pandas as pd
import pytest

from pypstr import alternatives, diagnostics
from tests.companions import textbook

SEEDED = {"draws": 19, "seed": 1}


def everything(model):
    tables = [
        diagnostics.stability(model, intercept=True, **SEEDED),
        diagnostics.threshold_effect(model, **SEEDED),
        diagnostics.monte_carlo_linearity(model, **SEEDED),
        diagnostics.serial_correlation(model),
        diagnostics.slope_homogeneity(model),
        diagnostics.remaining_transitions(model, im=2),
    ]
    sharp = alternatives.threshold_model(model, "q", 2, 0.15, **SEEDED)
    tables += [sharp.tidy().sort_index(), sharp.tests, sharp.intervals]
    if model.iN > 1:
        slopes = alternatives.heterogeneous_slopes(model)
        tables += [slopes.params.sort_index(axis=1), slopes.std_errors.sort_index(axis=1)]
    return tables


@pytest.mark.parametrize(("individuals", "periods", "time_effects"), [(1, 80, False), (12, 3, False), (15, 9, True)])
def test_the_order_of_the_regressors_changes_nothing(individuals, periods, time_effects):
    data = textbook.frame(individuals, periods, 0.1, jump=1)
    data = data.assign(x1=data.x1.ewm(alpha=0.4).mean(), y=data.y.ewm(alpha=0.6).mean()).eval("x2 = x1 + x2")
    if individuals > 1:
        data["w"] = np.sin(data.year) * (data.unit > 1)
    names = ["x1", "x2", "w"]
    first, second = (everything(textbook.model(data, time_effects, order, order)) for order in (names, names[::-1]))
    for one, other in zip(first, second, strict=True):
        pd.testing.assert_frame_equal(one, other, rtol=1e-5, atol=0)
