"""A study that is interrupted, or loses a worker, still gives the table of an undisturbed run."""

import os
from dataclasses import dataclass
from pathlib import Path

import joblib
import pytest

from pypstr import PSTRError
from pypstr.studies import running
from pypstr.studies.experiment import Chunk
from tests.cli.simulate_command import run

TABLE = [2, "--N", "20", "--T", "5", "--replications", "100", "--workers", "1"]


def test_the_command_resumes_with_only_the_work_that_is_left(tmp_path, monkeypatch):
    whole, chunks, real = run(*TABLE).stdout, [], Chunk.run

    def interrupted_once(chunk):
        chunks.append(chunk)
        if len(chunks) == 3:
            raise KeyboardInterrupt
        return real(chunk)

    monkeypatch.setattr(Chunk, "run", interrupted_once)
    assert run(*TABLE, "--resume", tmp_path).exit_code != 0
    assert run(*TABLE, "--resume", tmp_path).stdout == whole
    assert len(chunks) == 3 + 2

    damaged = next(tmp_path.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:-200])
    assert run(*TABLE, "--resume", tmp_path).stdout == whole
    assert len(chunks) == 3 + 2 + 1

    assert run(*TABLE, "--seed", 1, "--resume", tmp_path).stdout == run(*TABLE, "--seed", 1).stdout != whole


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="one core runs no workers")
def test_the_chunk_of_a_dead_worker_is_run_again(tmp_path, monkeypatch):
    @dataclass
    class Fatal:
        mark: Path | None

        def run(self):
            if self.mark and not self.mark.exists():
                self.mark.touch()
                os._exit(1)
            return self.mark

    monkeypatch.setattr(running, "Chunk", Fatal)
    marks = [None, None, tmp_path / "died", None]
    assert list(running._locally([Fatal(mark) for mark in marks], 2)) == marks
    assert marks[2].exists()


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="one core runs no workers")
def test_workers_that_always_die_end_in_a_plain_error(monkeypatch):
    def dying(chunks, workers):
        yield from ()
        raise joblib.externals.loky.BrokenProcessPool

    monkeypatch.setattr(running, "_in_workers", dying)
    with pytest.raises(PSTRError, match="died 3 times"):
        list(running._locally([None, None], 2))
