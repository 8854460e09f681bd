import socket

import pandas as pd
import pytest

from pypstr.simulation import paper_table
from tests.cli.simulate_command import run


@pytest.mark.parametrize("number", [1, 2])
def test_prints_and_saves_ours_beside_the_published(number, tmp_path):
    path = tmp_path / "cells.csv"
    result = run(
        number, "--N", "20,25", "--T", "5,10", "--replications", 100, "--seed", 2, "--workers", 1, "--csv", path
    )
    cells = paper_table(number, N=[20, 25], T=[5, 10], replications=100, seed=2, workers=1)
    pd.testing.assert_frame_equal(pd.read_csv(path).drop(columns="std_error"), cells)
    assert max(map(len, result.stdout.splitlines())) <= 100
    assert f"of {cells['published'].count()} cells" in result.stdout
    first = next(line for line in result.stdout.splitlines() if line.split()[:2] == ["20", "1"])
    expected = cells.query("errors == 'homoskedastic' and N == 20 and order == 1")[["rejection", "published"]][:6]
    assert first.replace("*", " ").split()[2:] == [f"{100 * rate:.2f}" for rate in expected.to_numpy().ravel()]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([9], "Tables 1 to 5"),
        ([1, "--N", "many"], "whole numbers"),
        ([1, "--csv", "cells.txt"], "must end in .csv"),
        ([1, "--scheduler", ""], "empty"),
    ],
)
def test_bad_input_exits_with_2(arguments, words):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("pypstr.cli.simulate._SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as ours:  # bound, so that the port is no one else's, but not listening
        ours.bind(("127.0.0.1", 0))
        result = run(1, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert result.exit_code == 2
    assert "No dask scheduler answers" in result.stderr
