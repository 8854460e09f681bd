"""What the tests of specification and of evaluation share: their warnings, and running both bootstraps."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from pypstr import arguments
from pypstr.core.effects.layout import Layout
from pypstr.core.inference.bootstrap import Mapper, Statistic, draw, pvalue
from pypstr.core.inference.lm import LMTest
from pypstr.core.inference.signs import SignStream
from pypstr.core.linalg.arrays import Floats
from pypstr.parallel import Workers
from pypstr.rcompat.stream import Seed, open_stream
from pypstr.results import Bootstrap, Tests

# With fewer individuals there are under 256 distinct cluster draws.
_FEW_CLUSTERS = 9


def as_tests(variable: str, tests: Iterable[LMTest], notes: tuple[str, ...] = ()) -> Tests:
    by_order = dict(enumerate(tests, 1))
    return Tests(variable, by_order, (*notes, *(test.reason for test in by_order.values() if test.reason)))


@dataclass(frozen=True)
class Resampling:
    """The options of a bootstrap call, and its signs."""

    draws: int
    workers: Workers
    stream: SignStream
    seed: Seed

    @contextmanager
    def running(self, label: str, bootstraps: int) -> Iterator["Run"]:
        """A run of so many bootstraps, counting WB and WCB apart, under one progress bar."""
        with self.workers.mapper(label, bootstraps * self.draws) as mapper:
            yield Run(self, mapper)

    def table(
        self, variable: str, rows: Iterable[tuple[float, float, float]], layout: Layout, notes: tuple[str, ...] = ()
    ) -> Bootstrap:
        rows = tuple(rows)
        if layout.individuals == 1:
            rows = tuple((statistic, wild, np.nan) for statistic, wild, _ in rows)
            notes += ("The WCB p-value is NaN: a single time series has no individuals to cluster by. Use WB.",)
        elif layout.individuals < _FEW_CLUSTERS:
            distinct = 2 ** (layout.individuals - 1)
            notes += (
                f"With {layout.individuals} individuals the cluster bootstrap has only {distinct} distinct draws, so "
                "its p-value is coarse.",
            )
        if any(np.isnan(statistic) for statistic, _, _ in rows):
            notes += (
                "Where the statistic is NaN so are its bootstrap p-values: there are too few rows or no new terms.",
            )
        return Bootstrap(variable, rows, self.draws, self.seed, notes)


@contextmanager
def resampling(draws: Any, seed: Any, parallel: bool, cpus: Any, client: Any) -> Iterator[Resampling]:
    draws, workers = arguments.draws(draws), Workers.of(parallel, cpus, client)
    with open_stream(seed) as (stream, used):
        yield Resampling(draws, workers, stream, used)


@dataclass(frozen=True)
class Run:
    resampling: Resampling
    mapper: Mapper

    def draw(self, statistic: Statistic) -> Floats:
        """A row per draw, and a column per statistic."""
        draws = self.resampling.draws
        return draw(statistic, draws, self.resampling.stream, self.mapper).reshape(draws, -1)

    def rows(self, observed: list[float], statistic: Callable[[bool], Statistic]) -> list[tuple[float, float, float]]:
        """(LM, WB, WCB) for the last columns of a statistic, which is made with `cluster`. WB draws first, as in R."""
        wild, cluster = (self.draw(statistic(flag))[:, -len(observed) :] for flag in (False, True))
        return [(lm, pvalue(lm, wild[:, j]), pvalue(lm, cluster[:, j])) for j, lm in enumerate(observed)]
