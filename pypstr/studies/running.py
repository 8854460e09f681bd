"""Running experiments: here, in worker processes through joblib, or on a dask cluster."""

from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from typing import Any

import pandas as pd

from pypstr import arguments
from pypstr.errors import PSTRError
from pypstr.notes.kind import warn
from pypstr.notes.listening import caught
from pypstr.notes.studies import FEW_REPLICATIONS
from pypstr.parallel import checked_client, on_cluster, progress
from pypstr.studies.checkpoints import Checkpoints
from pypstr.studies.experiment import Chunk, Experiment, joined
from pypstr.studies.replicates import BOOTSTRAPS, Replicates

# Unless asked, workers are not started for fewer chunks than this: starting them would take longer than the work.
_WORTH_SHARING = 8
# With fewer draws than this beyond the warp-speed critical value, it is little better than a guess.
_FEWEST_BEYOND = 5
_MOST_FAILURES = 3


def checked_replications(replications: Any) -> int:
    why = "that many already fix a rate to a twentieth of a point"
    return arguments.whole(replications, "replications", "the number of samples a cell", 1, 1_000_000, why)


def run(
    experiments: Sequence[Experiment],
    label: str,
    alpha: float,
    workers: Any,
    client: Any,
    kept: Checkpoints | None = None,
) -> pd.DataFrame:
    """A row for each cell of each experiment. Chunks that are `kept` are not run again, and the others join them."""
    workers = None if workers is None else arguments.whole(workers, "workers", "the number of processes")
    if checked_client(client) is not None and workers is not None:
        raise PSTRError("workers counts local processes, and a dask cluster has its own. Give one or the other.")
    if any(alpha * each.replications < _FEWEST_BEYOND and set(each.tests) & set(BOOTSTRAPS) for each in experiments):
        warn(FEW_REPLICATIONS(least=_FEWEST_BEYOND / alpha))
    chunks = [chunk for experiment in experiments for chunk in experiment.chunks()]
    found = [kept.load(chunk) if kept else None for chunk in chunks]
    left = [chunk for chunk, result in zip(chunks, found, strict=True) if result is None]
    results = _locally(left, workers) if client is None else on_cluster(client, Chunk.run, left)
    cells: list[dict[str, Any]] = []
    parts = []
    with closing(results), progress(label, sum(each.replications for each in experiments), "samples") as advance:
        for chunk, result in zip(chunks, found, strict=True):
            if result is None:
                result = next(results)
                if kept:
                    kept.save(chunk, result)
            parts.append(result)
            if chunk.stop == chunk.experiment.replications:
                cells += chunk.experiment.cells(joined(parts), alpha)
                parts = []
            advance(chunk.stop - chunk.start)
        # Let the workers end in order, rather than be cancelled.
        next(results, None)
    return pd.DataFrame(cells)


def _locally(chunks: list[Chunk], workers: int | None) -> Generator[Replicates, None, None]:
    """If a worker dies, new ones run the chunks that were lost."""
    import joblib

    if workers is None:
        workers = joblib.cpu_count() if len(chunks) >= _WORTH_SHARING else 1
    workers = min(workers, len(chunks), joblib.cpu_count())
    if workers <= 1:
        yield from map(Chunk.run, chunks)
        return
    done, failures = 0, 0
    while done < len(chunks):
        try:
            with closing(_in_workers(chunks[done:], workers)) as results:
                for result in results:
                    done, failures = done + 1, 0
                    yield result
        except BrokenExecutor as error:
            if (failures := failures + 1) == _MOST_FAILURES:
                raise PSTRError(
                    f"Worker processes died {failures} times in a row, probably for lack of memory. Use fewer, with "
                    "workers=1 (--workers 1)."
                ) from error


def _in_workers(chunks: list[Chunk], workers: int) -> Generator[Replicates, None, None]:
    """loky's workers need no main guard. Leaving early, as by Ctrl-C, ends them."""
    import joblib

    with joblib.parallel_config("loky", inner_max_num_threads=1):
        results = joblib.Parallel(workers, return_as="generator", batch_size=1)(map(joblib.delayed(Chunk.run), chunks))
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it before the filter below is in place)
            yield result
    finally:
        with caught(UserWarning):  # joblib remarks on the tasks that it cancels
            results.close()
