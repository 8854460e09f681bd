"""How a model takes a step: it keeps the results, issues their warnings and records the call."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

from pypstr.model.base import HasResults
from pypstr.model.calls import after_draws, step_lines
from pypstr.notes.kind import warn
from pypstr.parallel import one_blas_thread
from pypstr.rcompat.stream import Seed
from pypstr.results import SECTIONS, Results
from pypstr.steps.testing import Resampling, resampling


class Stepping(HasResults):
    def _record(self, lines: tuple[str, ...]) -> None:
        self._results = replace(self._results, calls=self._results.calls + lines)

    def _run(
        self, step: Callable[[Results], Results], method: Any, given: dict[str, Any], seed: Seed | None = None
    ) -> Self:
        """Take a step, issue its warnings, and only then keep its results."""
        old = self._results
        with one_blas_thread():
            new = step(old)
        seen = {id(part) for section in SECTIONS for part in old.parts(section)}
        fresh = (part for section in SECTIONS for part in new.parts(section) if id(part) not in seen)
        for note in new.notes_of(fresh):
            if note not in old.panel.notes:
                warn(note)
        self._results = new
        self._record(step_lines(method, given, seed))
        return self

    def _resample(
        self, step: Callable[[Results, Resampling], Results], method: Any, given: dict[str, Any], *options: Any
    ) -> Self:
        with resampling(given["iB"], *options, signs_only=self._results.conventions.limited_to_r) as draws:  # type: ignore[misc]
            return self._run(lambda results: after_draws(step(results, draws), draws), method, given, draws.seed)
