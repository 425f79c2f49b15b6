"""A study that is killed, runs out of disk, meets another, or loses a Dask worker."""

import random
import resource
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

import ctlea
from ctlea.study import Results, Study
from helpers import COMMAND, cli

OPERATORS = """
import time
import ctlea

def slow(problem):
    time.sleep(0.02)
    return ctlea.make_toolbox(problem)
"""
STUDY = """
runs = 25
max_checks = 3000
[[instances]]
generator = "mushy_region"
classes = [1, 9]
count = 3
[[algorithms]]
use = "operators:slow"
options.popsize = [10, 20]
"""


@pytest.fixture(scope="module")
def definition(tmp_path_factory):
    folder = tmp_path_factory.mktemp("definition")
    (folder / "operators.py").write_text(OPERATORS)
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def unbroken(definition):
    Study.load(definition).run(definition.parent / "out", workers=2)
    return stored(definition.parent / "out")


def stored(folder):
    try:
        return [run._replace(seconds=None) for run in Results.open(folder).runs]
    except ctlea.InputError:
        return []


@contextmanager
def running(*command):
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_more(folder, than):
    for _ in range(2400):
        if len(stored(folder)) > than:
            return
        time.sleep(0.05)
    pytest.fail("the study stored nothing in two minutes")


def test_killed_at_random_moments(definition, unbroken, tmp_path):
    rng, counts = random.Random(1), [0]
    while len(counts) < 4 and counts[-1] < len(unbroken):
        with running(*COMMAND, "study", definition, "--out", tmp_path, "--workers=2"):
            wait_for_more(tmp_path, counts[-1])
            time.sleep(0.3 * rng.random())
        counts.append(len(stored(tmp_path)))
    assert 0 < counts[1] < len(unbroken)
    Study.load(definition).run(tmp_path, workers=2)
    assert stored(tmp_path) == unbroken


def test_a_second_process_is_turned_away(definition, unbroken, tmp_path):
    with running(*COMMAND, "study", definition, "--out", tmp_path, "--workers=1") as first:
        wait_for_more(tmp_path, 0)
        with pytest.raises(ctlea.InputError, match="another process is running a study"):
            Study.load(definition).run(tmp_path)
        first.wait()
    assert stored(tmp_path) == unbroken


def test_a_full_disk_keeps_what_was_stored(definition, unbroken, tmp_path):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    done = cli("study", definition, "--out", tmp_path, "--workers=1", preexec_fn=small_disk)
    assert (done.returncode, "the disk is full" in done.stderr) == (2, True)
    assert 0 < len(stored(tmp_path)) < len(unbroken)
    Study.load(definition).run(tmp_path, workers=2)
    assert stored(tmp_path) == unbroken


def test_a_dask_cluster_that_loses_a_worker(definition, unbroken, tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", f"--port={port}", *local))
        worker = [*dask, "worker", address, "--nthreads=1", "--no-nanny", *local]
        doomed = stack.enter_context(running(*worker))
        study = stack.enter_context(
            running(*COMMAND, "study", definition, "--out", tmp_path, "--scheduler", address)
        )
        wait_for_more(tmp_path, 0)
        doomed.kill()
        assert len(stored(tmp_path)) < len(unbroken)
        stack.enter_context(running(*worker))
        assert study.wait(120) == 0
    assert stored(tmp_path) == unbroken


def test_workers_end_with_a_killed_study_even_if_getppid_never_changes(write, tmp_path):
    """That is how Windows behaves. Each worker holds a socket, which closes when it ends."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        factory = f"""
import os, socket, time

def waits(problem):
    parent = os.getppid()
    os.getppid = lambda: parent
    with socket.create_connection({server.getsockname()}):
        time.sleep(100)
"""
        write(factory, "mine.py")
        entry = '[[instances]]\ngenerator = "model_rb"\nvariables = 4\ncount = 1'
        path = write(f'runs = 2\nalgorithms = ["mine:waits"]\n{entry}', "study.toml")
        with running(*COMMAND, "study", path, "--out", tmp_path, "--workers=2"):
            workers = [server.accept()[0] for _ in range(2)]
        for connection in workers:
            with connection:
                connection.settimeout(30)
                assert connection.recv(1) == b""
