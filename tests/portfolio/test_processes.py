"""Signals and child processes, in programs of their own."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx
import pytest

import ctlea
from ctlea.complete.sat import solver
from ctlea.running import children
from helpers import pigeons

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
SCRIPT = """
import sys, ctlea
ctlea.solve(ctlea.load(sys.argv[1], 15), "sat", time_limit=60)
print("ran to the end")
"""


@pytest.fixture
def hard_graph(tmp_path):
    path = tmp_path / "hard.edges"
    networkx.write_edgelist(networkx.gnp_random_graph(125, 0.5, seed=1), path, data=False)
    return path


def state_and_parent(process):
    try:
        state, parent, *_ = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return "X", 0
    return state, int(parent)


def eventually(find):
    for _ in range(3000):
        if found := find():
            return found
        time.sleep(0.01)
    pytest.fail("it never happened")


def child_of(parent):
    def find():
        processes = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
        return next((each for each in processes if state_and_parent(each)[1] == parent.pid), None)

    return eventually(find)


@linux_only
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_a_script_and_its_child(hard_graph, number):
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT, hard_graph], stdout=subprocess.PIPE
    ) as job:
        child = child_of(job)
        time.sleep(0.3)  # So that it is in the middle of a request.
        job.send_signal(number)
        assert (job.communicate()[0], job.returncode) == (b"", -number)
    eventually(lambda: state_and_parent(child)[0] in "XZ")


@linux_only
def test_a_busy_child_ends_when_its_parent_does():
    busy = "import sys, time; print(sys.argv[-1], flush=True); time.sleep(100)"
    child = children.Child("-c", busy)
    try:
        assert child.wait_until_ready()
        child._lifeline.close()  # The parent's death does this.
        assert child._process.wait(30) == -signal.SIGIO
    finally:
        child.close()


@linux_only
def test_sigterm_gives_the_command_its_best_so_far(hard_graph):
    flags = ["--colors=15", "--algorithm=sat", "--json"]
    command = [sys.executable, "-m", "ctlea", "solve", hard_graph, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as job:
        child_of(job)
        job.terminate()
        answer = json.loads(job.communicate()[0])
    assert (answer["stopped_by"], len(answer["assignment"]), job.returncode) == (
        "interrupt",
        125,
        4,
    )


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")
@pytest.mark.parametrize("script", ["echo 'unknown option'; exit 1", "exit 0", "exec sleep 100"])
def test_sat_stays_here_if_the_executable_is_not_python(script, tmp_path, monkeypatch):
    host = tmp_path / "host"
    host.write_text(f"#!/bin/sh\n{script}\n")
    host.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(host))
    monkeypatch.setattr(solver, "MAX_WORK_IN_PROCESS", 0)
    monkeypatch.setattr(children, "MAX_SECONDS_TO_START", 0.2)
    assert ctlea.solve(pigeons(8), "sat", seed=1).proof == "sat"


@pytest.mark.parametrize("banner", ["print('site ready')", "print('no newline', end='')"])
def test_what_start_up_code_prints_is_skipped(banner, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(banner)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.setattr(solver, "MAX_WORK_IN_PROCESS", 0)
    readiness, wait = [], children.Child.wait_until_ready
    monkeypatch.setattr(
        children.Child, "wait_until_ready", lambda c: readiness.append(wait(c)) or readiness[-1]
    )
    assert (ctlea.solve(pigeons(8), "sat", seed=1).proof, readiness) == ("sat", [True])


def test_the_command_proves_a_shortage_of_seats(tmp_path):
    """That takes SciPy, in a process that may or may not have imported Numba first."""
    rows = [f"S{s},E{(s + step) % 20}" for s in range(80) for step in (0, 1 + s % 7, 8 + s % 11)]
    (tmp_path / "e.csv").write_text("\n".join(["student,exam", *rows]))
    flags = ["--slots=10", "--seats=23", "--workers=1", "--seed=1"]
    command = [sys.executable, "-m", "ctlea", "solve", tmp_path / "e.csv", *flags]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (3, False)
