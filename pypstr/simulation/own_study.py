"""The size and power of the package's tests under any design."""

from itertools import product
from typing import Any

import pandas as pd

from pypstr import arguments
from pypstr.errors import PSTRError
from pypstr.simulation.design import TRANSITION_VARIABLES, Design
from pypstr.simulation.experiment import Experiment
from pypstr.simulation.fitted_null import FittedNull
from pypstr.simulation.homogeneity import Homogeneity
from pypstr.simulation.paper_designs import design_of
from pypstr.simulation.replicates import TESTS, Alternative, Procedure
from pypstr.simulation.running import checked_replications, run
from pypstr.simulation.sampling import checked_seed, checked_sizes

_HYPOTHESES = ("homogeneity", "constancy", "remaining")


def study(
    design: str | Design,
    *,
    N: Any,
    T: Any,
    hypothesis: str = "homogeneity",
    tests: Any = TESTS,
    order: int = 3,
    heteroskedastic: Any = (False, True),
    variable: str = "q",
    fitted: int | None = None,
    method: str = "global",
    alpha: float = 0.05,
    replications: int = 2_000,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """A table like the paper's for any design: a row per cell, with its `rejection` rate and that rate's `std_error`.

    `hypothesis` is "homogeneity" (`LinTest`) or "remaining" heterogeneity in `variable`, or "constancy" (`EvalTest`).
    The last two are tested on a model with the design's first `fitted` transitions: by default one, if it has any.
    `method="global"` fits as `EstPSTR` does; "local" starts from the true γ and c, and is far quicker.
    N, T, `tests` and `heteroskedastic` each take one value or a list. Every order from 1 to `order` is tested.
    """
    design = design_of(design)
    procedure = _procedure(design, hypothesis, variable, arguments.order(order, "order"), fitted, method)
    options = (tuple(arguments.choices(tests, "tests", TESTS)), checked_replications(replications), checked_seed(seed))
    kinds = dict.fromkeys(
        arguments.flag(flag, "heteroskedastic") for flag in arguments.as_list(heteroskedastic) or [None]
    )
    experiments = [
        Experiment(design.name, design, individuals, periods, kind, procedure, *options)
        for kind, (individuals, periods) in product(kinds, checked_sizes(design, N, T))
    ]
    return run(experiments, "Simulating", arguments.share(alpha, "alpha", "the significance level"), workers, client)


def power(
    design: str | Design,
    *,
    N: int,
    T: int,
    hypothesis: str = "homogeneity",
    test: str = "WCB",
    order: int = 1,
    heteroskedastic: bool = False,
    variable: str = "q",
    fitted: int | None = None,
    method: str = "global",
    alpha: float = 0.05,
    replications: int = 2_000,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
) -> float:
    """The share of samples in which one test rejects: one cell of `study`. If the null is true, this is the size."""
    for name, value in {"N": N, "T": T, "test": test, "heteroskedastic": heteroskedastic}.items():
        if len(arguments.as_list(value)) != 1:
            raise PSTRError(f"power gives one rate, so {name} must be one value, not {value!r}. study takes lists.")
    cells = study(
        design,
        N=N,
        T=T,
        hypothesis=hypothesis,
        tests=arguments.choices(test, "test", TESTS),
        order=order,
        heteroskedastic=heteroskedastic,
        variable=variable,
        fitted=fitted,
        method=method,
        alpha=alpha,
        replications=replications,
        seed=seed,
        workers=workers,
        client=client,
    )
    return float(cells["rejection"].iloc[-1])


def _procedure(design: Design, hypothesis: Any, variable: Any, order: int, fitted: Any, method: Any) -> Procedure:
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
    alternative = Alternative(None if hypothesis == "constancy" else variable, order)
    return FittedNull(alternative, tuple(design.transitions[:fitted]), search) if fitted else Homogeneity(alternative)
