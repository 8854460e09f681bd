"""Workers change no digit: joblib's processes, and a real cluster on loopback that loses a worker mid-run."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import joblib
import pandas as pd
import pytest

from pypstr import PSTR, PSTRError, parallel
from pypstr.simulation import panel, paper_table
from pypstr.studies import running
from tests.cli.simulate_command import run

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")
needs_two_cores = pytest.mark.skipif(joblib.cpu_count() < 2, reason="one core runs no workers")


def assert_equal(left, right):
    pd.testing.assert_frame_equal(left, right, check_exact=True)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def kill_on_first_result(monkeypatch, module, client):
    """Have the module's progress bar kill a worker that has tasks in hand. The list returned then holds its process."""
    client.wait_for_workers(2)
    processes, killed = client.run(os.getpid), []

    def advance(done):
        if not killed:
            held = client.has_what()
            load = {worker: len(tasks) + len(held[worker]) for worker, tasks in client.processing().items()}
            killed.append(psutil.Process(processes[max(load, key=load.get)]))
            killed[0].kill()

    monkeypatch.setattr(module, "progress", contextmanager(lambda *_: iter([advance])))
    return killed


@pytest.mark.parametrize(("number", "replications"), [(1, 5300), (5, 100)])
def test_a_table_on_a_cluster(client, number, replications):
    options = {"N": 20, "T": 5, "replications": replications, "seed": 5}
    assert_equal(paper_table(number, client=client, **options), paper_table(number, workers=1, **options))


def test_a_table_survives_a_killed_worker(client, monkeypatch):
    options = {"N": [20, 21, 22], "T": [5, 6], "replications": 300}
    serial = paper_table(2, workers=1, **options)
    killed = kill_on_first_result(monkeypatch, running, client)
    assert_equal(paper_table(2, client=client, **options), serial)
    assert not killed[0].is_running()


@pytest.mark.parametrize("compat", ["corrected", "R2"])
def test_bootstraps_on_a_cluster(client, compat):
    data = panel("m=1", N=30, T=8, seed=1)
    model = PSTR(data, dep="y", indep=["x1", "x2"], tvars="q", iT=8, compat=compat).EstPSTR(iq="q")
    serial, shared = (
        model.clone().WCB_LinTest(999, **options).WCB_TVTest(150, **options).WCB_HETest("q2", 150, **options)
        for options in ({"seed": 1}, {"seed": 1, "client": client})
    )
    assert_equal(shared.wcb_test["q"], serial.wcb_test["q"])
    assert_equal(shared.wcb_tv, serial.wcb_tv)
    assert_equal(shared.wcb_ht, serial.wcb_ht)


def test_a_bootstrap_survives_a_killed_worker(client, monkeypatch):
    # Enough draws for more tasks than are sent at first, so that later ones need the model again.
    model = PSTR(panel("linear", N=200, T=10, seed=1), dep="y", indep=["x1", "x2"], tvars="q", iT=10)
    serial = model.clone().WCB_LinTest(15_000, seed=1).wcb_test["q"]
    killed = kill_on_first_result(monkeypatch, parallel, client)
    assert_equal(model.WCB_LinTest(15_000, seed=1, client=client).wcb_test["q"], serial)
    assert not killed[0].is_running()


def test_the_command_on_a_scheduler(client):
    arguments = [2, "--N", "20", "--T", "5", "--replications", "200"]
    shared = run(*arguments, "--scheduler", client.scheduler.address)
    assert shared.exit_code == 0
    assert shared.stdout == run(*arguments).stdout


def test_a_client_that_cannot_be_used(client):
    with pytest.raises(PSTRError, match="one or the other"):
        paper_table(1, client=client, workers=2)
    with distributed.Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(PSTRError, match="closed"):
        paper_table(1, client=closed)


SCRIPT = """
import sys, time
import pypstr.simulation as simulation
print(simulation.paper_table(5, N=20, T=5, replications=100, workers=2).to_csv(index=False), end="")
try:
    print("next", flush=True)
    simulation.paper_table(1, workers=2)
except KeyboardInterrupt:
    print("stopped", flush=True)
    sys.stdin.read()
"""


@needs_two_cores
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_script_needs_no_main_guard_and_ctrl_c_ends_its_workers(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    # A process started in the background inherits an ignored SIGINT.
    with subprocess.Popen(
        [sys.executable, script], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes
    ) as process:
        printed = []
        while (line := process.stdout.readline()) not in ("next\n", ""):
            printed.append(line)
        workers = [child for child in psutil.Process(process.pid).children() if "LokyProcess" in str(child.cmdline())]
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline() == "stopped\n"
        assert len(workers) == 2
        assert not psutil.wait_procs(workers, timeout=20)[1]
    assert "".join(printed) == paper_table(5, N=20, T=5, replications=100, workers=1).to_csv(index=False)
