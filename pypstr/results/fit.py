"""A fitted model, and how it was found."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pypstr.core.covariance.base import Covariance
from pypstr.core.covariance.jackknife import affords_searches
from pypstr.core.fit.equation import FittedEquation
from pypstr.core.fit.limits import Box
from pypstr.core.fit.region import Region
from pypstr.core.fit.regularity import Flaw
from pypstr.core.linalg.arrays import Floats, Mask
from pypstr.data.direct_effect import is_hidden
from pypstr.notes.kind import Note

TIME = "t/T"
_ORDINALS = ("first", "second", "third", "fourth", "fifth")


@dataclass(frozen=True, eq=False)
class Transition:
    """One transition function, such as g = logistic(gamma·∏(variable − c_j)). The variable of time is "t/T".

    `regressor` is the one regressor that it moves under `common=False`, and otherwise None. `ordinal`, such as
    "second", tells it from other transitions in the same variable, and is empty if there are none.
    """

    variable: str
    gamma: float
    c: Floats
    shape: str = "logistic"
    regressor: str | None = None
    ordinal: str = ""

    @property
    def name(self) -> str:
        """What follows "the transition in"."""
        name = self.variable if self.regressor is None else f"{self.variable} for {self.regressor}"
        return f"{name} ({self.ordinal})" if self.ordinal else name

    @property
    def m(self) -> int:
        return len(self.c)


def told_apart(transitions: Iterable[Transition]) -> tuple[Transition, ...]:
    """With an ordinal for each of those that would otherwise share a name."""
    listed = list(transitions)
    names = [one.name for one in listed]
    for j, name in enumerate(names):
        if names.count(name) > 1:
            place = names[:j].count(name)
            listed[j] = replace(listed[j], ordinal=_ORDINALS[place] if place < len(_ORDINALS) else f"no. {place + 1}")
    return tuple(listed)


@dataclass(frozen=True, eq=False)
class OtherMinimum:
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
    rivals: tuple[OtherMinimum, ...] = ()
    further: float | None = None
    limits: Box | None = None  # of the global search, whichever method ran


@dataclass(frozen=True, eq=False)
class Fit:
    """A linear or nonlinear fit. `labels`, `values` and `cov` list β, then γ and c for each transition.

    `block_names` has the regressors' names for each block of `arrays.switching`. `cov` is NaN for a parameter that has
    no valid error. `flaws` has each transition's, if any; errors then allow for the whole `region`, except as in R.
    `unbounded` lists each (transition, value of g) whose regime has coefficients that the data do not bound.
    """

    arrays: FittedEquation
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
    def shown(self) -> Mask:
        """Which parameters users see: all but those of the direct effect."""
        return np.array([not is_hidden(label) for label in self.labels])

    def named(self, which: Mask) -> list[str]:
        """The labels of those of `which` that users see. It may cover only the first parameters."""
        return [label for label, marked in zip(self.labels, which, strict=False) if marked and not is_hidden(label)]

    @property
    def held(self) -> Mask:
        """Which parameters were given and not estimated. They have no error and cost no degree of freedom."""
        return np.append(np.zeros(len(self.arrays.estimate.beta), bool), self.arrays.switching.held)

    @property
    def trim(self) -> float:
        """The share of each tail of q that an estimated c was kept out of."""
        return self.search.limits.trim if self.search and self.search.limits else 0.0

    @property
    def refits_afresh(self) -> bool:
        """Whether a jackknife repeats the whole search without each cluster, where it otherwise descends from this fit.

        Estimated factors and a transition can explain the same variation, so without one cluster the best fit is often
        another pair of them. Neither a descent nor the `region`, which holds the factors, finds it.
        """
        layout, switching = self.arrays.layout, self.arrays.switching
        if not (self.search and self.search.method == "global" and layout.factors and layout.factors.estimated):
            return False
        # No search can be made without the only cluster in which a q varies.
        ranges = (np.ptp(q[layout.cluster != cluster]) for q in switching.q for cluster in range(layout.clusters))
        return affords_searches(layout, int(np.sum(~switching.held))) and all(ranges)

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
