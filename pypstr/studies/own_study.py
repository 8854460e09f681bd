"""The size and power of the package's tests under any design."""

from itertools import product
from typing import Any

import pandas as pd

from pypstr import arguments
from pypstr.designs.design import TRANSITION_VARIABLES, Design
from pypstr.designs.paper_designs import design_of
from pypstr.designs.sampling import checked_seed, checked_sizes
from pypstr.errors import PSTRError
from pypstr.studies.experiment import Experiment
from pypstr.studies.fitted_null import FittedNull
from pypstr.studies.homogeneity import Homogeneity
from pypstr.studies.replicates import TESTS, Alternative, Procedure
from pypstr.studies.running import checked_replications, run

_HYPOTHESES = ("homogeneity", "constancy", "remaining")


def study_cells(
    design: str | Design,
    N: Any,
    T: Any,
    null: tuple[Any, ...],
    tests: Any,
    heteroskedastic: Any,
    alpha: Any,
    replications: Any,
    seed: Any,
    workers: Any,
    client: Any,
) -> pd.DataFrame:
    """`null` has the hypothesis, variable, order, fitted transitions and method."""
    design = design_of(design)
    procedure = _procedure(design, *null)
    options = (tuple(arguments.choices(tests, "tests", TESTS)), checked_replications(replications), checked_seed(seed))
    kinds = dict.fromkeys(
        arguments.flag(flag, "heteroskedastic") for flag in arguments.as_list(heteroskedastic) or [None]
    )
    experiments = [
        Experiment(design.name, design, individuals, periods, kind, procedure, *options)
        for kind, (individuals, periods) in product(kinds, checked_sizes(design, N, T))
    ]
    return run(experiments, "Simulating", arguments.share(alpha, "alpha", "the significance level"), workers, client)


def _procedure(design: Design, hypothesis: Any, variable: Any, order: Any, fitted: Any, method: Any) -> Procedure:
    hypothesis, variable = (
        arguments.one_of(hypothesis, "hypothesis", _HYPOTHESES),
        arguments.one_of(variable, "variable", TRANSITION_VARIABLES),
    )
    search = arguments.one_of(method, "method", ("global", "local")) == "global"
    if fitted is None:
        fitted = 0 if hypothesis == "homogeneity" else min(1, len(design.transitions))
    why = "the design has no more transitions"
    fitted = arguments.whole(fitted, "fitted", "the transitions of the null model", 0, len(design.transitions), why)
    if fitted and hypothesis == "homogeneity":
        raise PSTRError('The null model of homogeneity is linear. Leave out fitted, or use hypothesis="remaining".')
    alternative = Alternative(None if hypothesis == "constancy" else variable, arguments.order(order, "order"))
    return FittedNull(alternative, tuple(design.transitions[:fitted]), search) if fitted else Homogeneity(alternative)
