"""What has been computed for a model. Every step makes a new `Results`, so a failed step changes nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from pypstr.choices import Choices
from pypstr.core.covariance.base import Covariance
from pypstr.core.estimators.base import Estimator
from pypstr.core.fit.fitted import Fitted
from pypstr.core.fit.region import Region
from pypstr.core.fit.regularity import Flaw
from pypstr.core.inference.lm import LMTest
from pypstr.core.linalg.arrays import Floats
from pypstr.data.formula import Terms
from pypstr.data.panel import Panel
from pypstr.errors import PSTRError
from pypstr.notes.kind import Note
from pypstr.notes.one_series import GOES_WITHOUT_SAYING
from pypstr.rcompat.conventions import Conventions
from pypstr.rcompat.stream import Seed

TIME = "t/T"
SECTIONS = ("summary", "tests", "estimates", "evaluation")


@dataclass(frozen=True, eq=False)
class Transition:
    """One transition function, such as g = logistic(gamma·∏(variable − c_j)). The variable of time is "t/T".

    `regressor` is the one regressor that it moves under `common=False`, and otherwise None.
    """

    variable: str
    gamma: float
    c: Floats
    shape: str = "logistic"
    regressor: str | None = None

    @property
    def name(self) -> str:
        """What follows "the transition in"."""
        return self.variable if self.regressor is None else f"{self.variable} for {self.regressor}"

    @property
    def m(self) -> int:
        return len(self.c)


@dataclass(frozen=True, eq=False)
class Tests:
    """LM tests against one variable, by order from 1."""

    variable: str
    by_order: Mapping[int, LMTest]
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Bootstrap tests against one variable: LM1_X, the WB p-value and the WCB p-value for each order from 1."""

    variable: str
    rows: tuple[tuple[float, float, float], ...]
    draws: int
    seed: Seed
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Rival:
    """Another local minimum, whose fit is not significantly worse."""

    transitions: tuple[Transition, ...]
    ssr: float

    @property
    def theta(self) -> Floats:
        return np.concatenate([[np.log(one.gamma), *one.c] for one in self.transitions])


@dataclass(frozen=True, eq=False)
class Search:
    """How γ and c were found. Vectors are in θ = (δ, c), transition by transition.

    `convergence` is 0 if the method's own criterion was met, and otherwise R's code. `lower` and `upper` are the box
    searched, if there was one. `gradient_norm` is that of log(sum of squares) in δ and c/sd(q), leaving out parameters
    that a limit holds; `on_limits` names those. `further` is a lower sum of squares close by.
    """

    method: str
    convergence: int
    start: Floats | None
    lower: Floats | None
    upper: Floats | None
    gradient_norm: float
    on_limits: tuple[str, ...]
    rivals: tuple[Rival, ...] = ()
    further: float | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """A linear or nonlinear fit. `labels`, `values` and `cov` list β, then γ and c for each transition.

    `block_names` has the regressors' names for each block of `arrays.switching`. `cov` is NaN for a parameter that has
    no valid error. `flaws` has each transition's, if any; errors then allow for the whole `region`, except as in R.
    `unbounded` lists each (transition, value of g) whose regime has coefficients that the data do not bound.
    """

    arrays: Fitted
    block_names: tuple[tuple[str, ...], ...]
    transitions: tuple[Transition, ...]
    labels: tuple[str, ...]
    values: Floats
    cov: Floats
    covariance: Covariance
    search: Search | None
    flaws: tuple[Flaw | None, ...] = ()
    region: Region | None = None
    unbounded: frozenset[tuple[int, int]] = frozenset()
    notes: tuple[Note, ...] = ()

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.cov))

    @property
    def df(self) -> float:
        """Of the t quantiles of intervals and p-values; infinite for the normal."""
        return self.arrays.estimate.df

    @property
    def errors_mean_nothing(self) -> bool:
        """R clusters even a single series, whose scores sum to zero."""
        return self.covariance.by_cluster and self.arrays.layout.individuals == 1

    @property
    def residuals(self) -> Floats:
        return self.arrays.estimate.residuals

    @property
    def ssr(self) -> float:
        return self.arrays.estimate.ssr

    @property
    def time_varying(self) -> bool:
        """Whether the last transition is in time."""
        return bool(self.transitions) and self.arrays.switching.q[-1] is self.arrays.layout.trend

    @property
    def separate(self) -> bool:
        """Whether each switching regressor has its own transitions."""
        return bool(self.arrays.switching.origins)

    @property
    def q_variables(self) -> list[str]:
        """The variable of each transition that is not in time."""
        return [transition.variable for transition in self.transitions[: len(self.transitions) - self.time_varying]]

    def weights(self) -> list[Floats]:
        """g on each row, for each transition."""
        return [g.value for g in self.arrays.surface.transitions]


@dataclass(frozen=True)
class Candidate:
    """One candidate in one round of `select`: its third-order test, and its own bootstrap p-value."""

    variable: str
    test: LMTest
    log_pvalue: float
    bootstrap_pvalue: float


@dataclass(frozen=True)
class Decision:
    """One round of `select`: a model with `transitions` transitions is tested against one more.

    `pvalue` allows for the number of candidates, which are listed best first by `ranked_by`. `order` is the m chosen
    for the best, or None if no transition was added.
    """

    transitions: int
    level: float
    pvalue: float
    bootstrap: str
    ranked_by: str
    candidates: tuple[Candidate, ...]
    order: int | None
    order_tested: bool = True  # False for a shape that has only one m

    @property
    def rejected(self) -> bool:
        return self.pvalue <= self.level


@dataclass(frozen=True)
class Selection:
    decisions: tuple[Decision, ...]
    draws: int
    seed: Seed
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Factors:
    """How many common factors are absorbed, whether they are cross-section means, and whether the data chose."""

    count: int
    by_means: bool
    automatic: bool

    @property
    def estimated(self) -> bool:
        """Whether they are principal components, which depend on the fit."""
        return self.count > 0 and not self.by_means

    @property
    def description(self) -> str:
        kind = "cross-section mean" if self.by_means else "common factor"
        return f"{self.count or 'no'} {kind}{'s' * (self.count != 1)}"


@dataclass(frozen=True)
class Chosen:
    """An option that `fit` set. `reason` is a sentence for a reader who knows no Python."""

    option: str
    value: object
    reason: str


@dataclass(frozen=True)
class Check:
    """The model tested and fitted again with one thing changed. What could not be computed is NaN, and `note` says why.

    `low` and `high` are the main regressor's coefficient at the 10th and 90th percentiles of q. `effect` is the slope
    of this fit's coefficient curves on the baseline's: 1 if the transition is as large, and negative if it is reversed.
    """

    name: str
    holds: bool | None = None
    pvalue: float = np.nan
    c: float = np.nan
    gamma: float = np.nan
    low: float = np.nan
    high: float = np.nan
    effect: float = np.nan
    nobs: int = 0
    note: str = ""


@dataclass(frozen=True)
class Robustness:
    """`variable` and `regressor` are None for a linear fit. `summary` is the table in a sentence."""

    checks: tuple[Check, ...]
    variable: str | None
    regressor: str | None
    summary: str
    draws: int
    seed: Seed


Part = Panel | Selection | Tests | Bootstrap | Fit


@dataclass(frozen=True, eq=False)
class Results:
    """`order` is the constructor's `im`. Tuples have an entry for each candidate, or none before the step has run.

    `calls` are lines of Python that repeat the analysis.
    """

    panel: Panel
    conventions: Conventions
    order: int
    estimator: Estimator
    covariance: Covariance
    choices: Choices
    terms: Terms | None = None
    factors: Factors | None = None
    calls: tuple[str, ...] = ()
    # The seed of `set_seed` and the signs taken once `calls` have run; and whether they take the signs that were taken.
    stream_after: tuple[int, int] | None = None
    calls_repeat: bool = True
    homogeneity: tuple[Tests, ...] = ()
    sequence: tuple[Tests, ...] = ()
    homogeneity_bootstrap: tuple[Bootstrap, ...] = ()
    sequence_bootstrap: tuple[Bootstrap, ...] = ()
    fit: Fit | None = None
    constancy: Tests | None = None
    heterogeneity: Tests | None = None
    constancy_bootstrap: Bootstrap | None = None
    heterogeneity_bootstrap: Bootstrap | None = None
    selection: Selection | None = None
    chosen: tuple[Chosen, ...] = ()
    robustness: Robustness | None = None

    def require_fit(self, what: str) -> Fit:
        if self.fit is None:
            raise PSTRError(f"{what} needs a fitted model. Call EstPSTR(iq=...) or select() first.")
        return self.fit

    def require_transition(self, what: str) -> Fit:
        fit = self.require_fit(what)
        if not fit.transitions:
            raise PSTRError(
                f"{what} needs a transition, but the fitted model is linear. Give iq, as in "
                f"EstPSTR(iq={self.panel.tvars[0]!r})."
            )
        return fit

    def parts(self, section: str) -> list[Part]:
        """What has been computed of one of the SECTIONS."""
        parts: dict[str, tuple[Part | None, ...]] = {
            "summary": (self.panel, self.selection),
            "tests": (*self.homogeneity, *self.sequence, *self.homogeneity_bootstrap, *self.sequence_bootstrap),
            "estimates": (self.fit,),
            "evaluation": (self.constancy, self.heterogeneity, self.constancy_bootstrap, self.heterogeneity_bootstrap),
        }
        return [part for part in parts[section] if part is not None]

    def notes(self, *sections: str) -> list[Note]:
        """The warnings of some sections, or of all, each once."""
        return self.notes_of(part for name in sections or SECTIONS for part in self.parts(name))

    def notes_of(self, parts: Iterable[Part]) -> list[Note]:
        """Who says that the data are one series needs no warning that they are."""
        known = GOES_WITHOUT_SAYING if self.panel.keying.one_series else ()
        return list(dict.fromkeys(n for part in parts for n in part.notes if n.code not in known))
