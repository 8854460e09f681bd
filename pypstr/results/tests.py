"""Tests, their bootstraps, and the decisions of `select`."""

from collections.abc import Mapping
from dataclasses import dataclass

from pypstr.core.inference.lm import LMStatistics
from pypstr.core.linalg.arrays import Floats
from pypstr.notes.kind import Note
from pypstr.rcompat.stream import Seed

# González, Teräsvirta, van Dijk and Yang (2017), section 3.1: a cubic, whose three steps choose between m = 1 and 2.
SELECT_ORDER = 3


@dataclass(frozen=True, eq=False)
class Tests:
    """LM tests against one variable, by order from 1."""

    variable: str
    by_order: Mapping[int, LMStatistics]
    notes: tuple[Note, ...] = ()
    against: Floats | None = None  # the values of vq, which need be no column of the data


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Bootstrap tests against one variable: LM1_X, the WB p-value and the WCB p-value for each order from 1.

    With `one_step` each draw took one Gauss–Newton step from the estimate, and was not refitted.
    """

    variable: str
    rows: tuple[tuple[float, float, float], ...]
    draws: int
    seed: Seed
    notes: tuple[Note, ...] = ()
    against: Floats | None = None
    one_step: bool = False


@dataclass(frozen=True)
class Candidate:
    """One candidate in one round of `select`: its third-order test, and its own bootstrap p-value."""

    variable: str
    test: LMStatistics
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
    one_step: bool = False  # as in `Bootstrap`

    @property
    def rejected(self) -> bool:
        return self.pvalue <= self.level


@dataclass(frozen=True)
class Selection:
    decisions: tuple[Decision, ...]
    draws: int
    seed: Seed
    notes: tuple[Note, ...] = ()
