"""The transition variable that the companion methods try."""

from dataclasses import dataclass

import numpy as np

from pypstr.core.inference.lm import log_pvalue
from pypstr.errors import PSTRError
from pypstr.results import SELECT_ORDER, Results
from pypstr.steps.specification import homogeneity_tests


@dataclass(frozen=True)
class TriedVariable:
    """`among` counts the candidates from which the data chose it."""

    name: str
    among: int = 1


def best_candidate(results: Results) -> TriedVariable:
    """The first fitted variable, or else the candidate against which homogeneity is rejected most strongly."""
    names = results.panel.tvars
    if results.selection:
        return TriedVariable(results.selection.decisions[0].candidates[0].variable, len(names))
    if results.fit and results.fit.q_variables:
        return TriedVariable(results.fit.q_variables[0])
    if len(names) == 1:
        return TriedVariable(names[0])
    try:
        tests = [found.by_order[SELECT_ORDER] for found in homogeneity_tests(results, SELECT_ORDER).homogeneity]
    except PSTRError:  # too large for the test, and then for every method that tries a variable
        return TriedVariable(names[0])
    # As in `select`, the robust test ranks the candidates if it is defined for all that can be tested.
    robust = all(np.isfinite(test.LM2_X) for test in tests if np.isfinite(test.LM1_X))
    logs = [log_pvalue(test.LM2_X if robust else test.LM1_X, test.df1) for test in tests]
    return TriedVariable(names[int(np.nan_to_num(logs).argmin())], len(names))
