"""The rows of `instrument_tests`."""

from math import isnan, nan

import pandas as pd
from scipy import special

from pypstr.companions.common.table import Row, as_frame
from pypstr.core.estimators.validity import Validity
from pypstr.errors import PSTRError
from pypstr.results import Results
from pypstr.steps.checks.estimator import validity_of


def instrument_tests(results: Results) -> pd.DataFrame:
    fit = results.fit
    if (validity := validity_of(results, fit)) is None:
        raise PSTRError('instrument_tests needs a model made with instruments= or dynamic="gmm".')
    labels, rows = fit.labels if fit else results.panel.indep, {}
    for term in validity.endogenous():
        strength = validity.strength(term)
        rows[f"F({labels[term]})"] = Row(strength.statistic, strength.df, strength.pvalue)
    rows["J"] = _overidentification(validity)
    if results.choices.dynamic == "gmm":
        rows |= {f"AR{order}": _serial_correlation(validity, order) for order in (1, 2)}
    return as_frame(rows)


def _overidentification(validity: Validity) -> Row:
    (statistic, df), count = validity.overidentification(), len(validity.basis)
    clusters = validity.sums(validity.basis[:1]).shape[1]
    if df == 0:
        return Row.undefined("undefined, because there are only as many instruments as parameters.")
    if isnan(statistic):
        return Row.undefined(f"undefined, because {clusters} clusters are too few for {count} instruments.")
    doubt = f"with {count} instruments and only {clusters} clusters it seldom rejects, even if they are invalid."
    return Row.chi_square(statistic, df, doubt * (2 * count > clusters))


def _serial_correlation(validity: Validity, order: int) -> Row:
    if isnan(statistic := validity.serial_correlation(order)):
        return Row.undefined(f"undefined, because no individual has differences {order} periods apart.")
    return Row(statistic, nan, float(2 * special.ndtr(-abs(statistic))))
