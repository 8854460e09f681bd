"""A row's prediction does not depend on which other rows are passed."""

import numpy as np
import pytest

from pypstr import PSTR, PSTRError
from tests.panels import make_panel

FRAME = make_panel(12)
KEYS = {"entity": "unit", "time": "year"}


@pytest.mark.parametrize(
    "term",
    [
        "I((x2 - x2.mean()) / np.std(x2))",
        "I(x2 / max(x2) * len(x2))",
        "I(x2 > x2.median())",
        "x2.clip(upper=x2.quantile(0.9))",
        "np.clip(x2, *np.quantile(x2, [0.1, 0.9]))",
        "np.digitize(x2, np.quantile(x2, [0.3, 0.6]))",
        "C(x2 > x2.mean())",
        "x2.map(lambda v: v * v)",
        "I(x2 - x2.iloc[0])",
        "I(x2 / (x2 @ x2))",
        "x1:I(x2 - x2[q > 3].mean())",
        "lag(x2 - x2.mean())",
        "scale(x2)",
        "poly(x2, 2)",
    ],
)
def test_a_statistic_is_kept_from_the_fit(term):
    model = PSTR.from_formula(f"y ~ x1 + {term}", FRAME, "q", **KEYS).EstPSTR()
    some = FRAME["unit"].unique()[[3, 7]]
    found = model.predict(FRAME[FRAME["unit"].isin(some)]).dropna()
    assert found.to_numpy() == pytest.approx(model.predict().loc[some].to_numpy())
    assert "pypstr" not in "".join(model.params.index)


@pytest.mark.parametrize(
    "term",
    [
        "x2.rank(pct=True)",
        "I(x2 - x2.groupby(year).transform('mean'))",
        "x2.groupby(unit).cumsum()",
        "np.argsort(x2.values)",
        "year.isin(year + 3)",
        "lag(x2.rank())",
        "x2.apply('rank')",
    ],
)
def test_a_term_that_needs_the_other_rows_is_refused_on_new_ones(term):
    model = PSTR(FRAME, "y", ["x1", term], tvars="q", **KEYS).EstPSTR()
    assert model.predict(FRAME).dropna().to_numpy() == pytest.approx(model.predict().to_numpy())
    with pytest.raises(PSTRError, match="depends on the other rows"):
        model.predict(FRAME.head(30))


def test_the_kept_statistic_is_the_samples():
    model = PSTR(FRAME, "y", "x1", tvars="q - np.mean(q)", **KEYS)
    assert model.mQ[:, 0] == pytest.approx(FRAME["q"].to_numpy() - np.mean(FRAME["q"]))


def test_a_column_of_the_new_data_does_not_replace_a_term():
    model = PSTR(FRAME, "y", ["center(x1)", "exp(x2)"], tvars="q", **KEYS).EstPSTR()
    found = model.predict(FRAME.head(9).assign(**{"exp(x2)": 0.0}))
    assert found.to_numpy() == pytest.approx(model.predict().to_numpy()[:9])
