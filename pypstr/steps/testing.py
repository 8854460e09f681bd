"""What the tests of specification and of evaluation share: their warnings, and running both bootstraps."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pypstr import arguments
from pypstr.core.bootstrap.dealing import Order
from pypstr.core.bootstrap.weights import FEW_CLUSTERS, SignStream
from pypstr.core.bootstrap.wild import Mapper, Statistic, draw, pvalue
from pypstr.core.effects.layout import Layout
from pypstr.core.estimators.base import Tester
from pypstr.core.inference.lm import LMStatistics
from pypstr.core.linalg.arrays import Floats
from pypstr.data.panel import Panel
from pypstr.notes import inference as said
from pypstr.notes.kind import Note
from pypstr.parallel import Workers
from pypstr.rcompat.stream import Seed, open_stream
from pypstr.results import Bootstrap, Tests


def as_tests(variable: str, tests: Iterable[LMStatistics], notes: tuple[Note, ...] = ()) -> Tests:
    by_order = dict(enumerate(tests, 1))
    return Tests(variable, by_order, (*notes, *(_why(test.reason) for test in by_order.values() if test.reason)))


def _why(reason: str) -> Note:
    cause, *remedy = reason.partition("compat=")
    kind = said.SERIES_HAC if "single time series" in reason else said.NO_STATISTIC
    return kind(reason=cause.strip(), remedy="".join(remedy))


def clusters_can_reject(layout: Layout, level: float) -> bool:
    """Of the cluster bootstrap. About half the draws whose weights share a sign beat the sample."""
    return 2.0**-layout.clusters <= level


@dataclass(frozen=True)
class Resampling:
    """The options of a bootstrap call, and its signs. R's releases take `signs_only`, however few the clusters.

    `one_step` allows the draws from a large panel to take one step from the estimate in place of a refit. Without an
    `order` the individuals get their weights in the order of their labels, as in R.
    """

    draws: int
    workers: Workers
    stream: SignStream
    seed: Seed
    signs_only: bool = False
    one_step: bool = False
    order: Order | None = None

    def blind_to_labels(self, panel: Panel) -> "Resampling":
        """For draws on this panel's rows that do not depend on what its individuals are called."""
        return replace(self, order=panel.order_by_data())

    def can_reach(self, level: float) -> bool:
        """Whether a p-value can be as low as `level`, when the sample counts as one more draw."""
        return level * (self.draws + 1) >= 1

    def aside(self) -> "Resampling":
        """With a copy of the stream, for draws that must not move those that follow."""
        return replace(self, stream=deepcopy(self.stream))

    def at_order(self, label: str, tester: Tester, variables: list[Floats | None], order: int, cluster: bool) -> Floats:
        """Draws of the joint test of one order, with a column for each variable."""
        with self.running(label, 1) as run:
            return run.draw(tester.joint_draws(variables, order, cluster))[:, order - 1 :: order]

    @contextmanager
    def running(self, label: str, bootstraps: int) -> Iterator["Run"]:
        """A run of so many bootstraps, counting WB and WCB apart, under one progress bar."""
        with self.workers.mapper(label, bootstraps * self.draws) as mapper:
            yield Run(self, mapper)

    def table(
        self, variable: str, rows: Iterable[tuple[float, float, float]], layout: Layout, notes: tuple[Note, ...] = ()
    ) -> Bootstrap:
        rows = tuple(rows)
        if layout.individuals == 1:
            rows = tuple((statistic, wild, np.nan) for statistic, wild, _ in rows)
            notes += (said.SERIES_BOOTSTRAP(),)
        elif self.signs_only and layout.individuals < FEW_CLUSTERS:
            notes += (said.COARSE_BOOTSTRAP(individuals=layout.individuals, distinct=2 ** (layout.individuals - 1)),)
        elif not clusters_can_reject(layout, 0.05):
            notes += (said.WEAK_BOOTSTRAP(clusters=layout.clusters),)
        if any(np.isnan(statistic) for statistic, _, _ in rows):
            notes += (said.NO_BOOTSTRAP(),)
        return Bootstrap(variable, rows, self.draws, self.seed, notes)


@contextmanager
def resampling(
    draws: Any, seed: Any, parallel: bool, cpus: Any, client: Any, signs_only: bool = False
) -> Iterator[Resampling]:
    draws, workers = arguments.draws(draws), Workers.of(parallel, cpus, client)
    with open_stream(seed) as (stream, used):
        yield Resampling(draws, workers, stream, used, signs_only)


@dataclass(frozen=True)
class Run:
    resampling: Resampling
    mapper: Mapper

    def draw(self, statistic: Statistic) -> Floats:
        """A row per draw, and a column per statistic."""
        options = self.resampling
        if options.order:
            statistic = options.order.dealing(statistic)
        drawn = draw(statistic, options.draws, options.stream, self.mapper, options.signs_only)
        return drawn.reshape(options.draws, -1)

    def rows(self, observed: list[float], statistic: Callable[[bool], Statistic]) -> list[tuple[float, float, float]]:
        """(LM, WB, WCB) for the last columns of a statistic, which is made with `cluster`. WB draws first, as in R."""
        wild, cluster = (self.draw(statistic(flag))[:, -len(observed) :] for flag in (False, True))
        return [(lm, pvalue(lm, wild[:, j]), pvalue(lm, cluster[:, j])) for j, lm in enumerate(observed)]
