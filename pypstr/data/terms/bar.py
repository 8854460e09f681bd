"""Formulas that are legal here, but whose bar reads like fixest's or ivreg's."""

import pandas as pd

from pypstr.core.linalg.arrays import Ints
from pypstr.data.terms.grammar import Side
from pypstr.data.terms.names import readable
from pypstr.notes.kind import Note
from pypstr.notes.terms import GROUPS_AFTER_BAR, INSTRUMENTS_AFTER_BAR


def doubts_about_bar(
    linear: Side, switching: Side, frame: pd.DataFrame, entity: Ints, period: Ints
) -> tuple[Note, ...]:
    """fixest has only codes of groups after the bar. ivreg repeats the exogenous regressors, and replaces the rest."""
    names = [readable(":".join(term)) for term in switching if term and term not in linear]
    columns = {name: frame[name] for name in names if list(frame.columns).count(name) == 1}

    def fixed_within(name: str, key: Ints) -> bool:
        return name in columns and bool(columns[name].groupby(key).nunique().max() <= 1)

    if not set(linear) & set(switching):
        for name, column in columns.items():
            codes = column.dtype.kind in "iuf" and column.nunique() > 2 and (column.dropna() % 1 == 0).all()
            if codes and (fixed_within(name, entity) or fixed_within(name, period)):
                return (GROUPS_AFTER_BAR(name=name),)
        return ()
    # What is constant within individuals cannot be before the bar.
    outside = [name for name in columns if not fixed_within(name, entity)]
    if 0 < len(set(linear) - set(switching)) <= len(outside):
        return (INSTRUMENTS_AFTER_BAR(name=outside[0]),)
    return ()
