"""Whether the estimator suits the data."""

from collections.abc import Iterator

from pypstr.arguments import quoted
from pypstr.data.own_lags import predetermined
from pypstr.notes import endogeneity
from pypstr.notes.kind import Note
from pypstr.results import Fit, Results
from pypstr.steps.choose_estimator import suited_dynamic


def estimator_warnings(results: Results, fit: Fit) -> Iterator[Note]:
    panel, layout = results.panel, results.panel.layout
    if results.conventions.limited_to_r or results.choices.dynamic or layout.individuals == 1:
        return
    used = {*panel.indep, *sum(fit.block_names, ()), *fit.q_variables}
    if names := [name for name in predetermined(panel) if name in used]:
        periods, best = layout.rows / layout.individuals, suited_dynamic(panel)
        yield endogeneity.LAGGED_DEPENDENT(dep=panel.dep, names=quoted(names), periods=periods, best=best)
