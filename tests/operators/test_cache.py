"""The cache of compiled kernels, on a copy of the package that may be edited."""

import os
import shutil
import subprocess
import sys

import pytest

import ctlea
from ctlea.operators import domain_size, neighbours
from ctlea.problems import Queens
from helpers import ROOT

SCRIPT = """
from ctlea.operators.engine.machine.bits import first_bits
from ctlea.operators.engine.machine.jit import compiled

@compiled
def answer(count):
    return first_bits(count)

print(answer(3))
"""
COMPILING = "later runs start at once"


@pytest.fixture
def package(tmp_path):
    for folder in ("ctlea", "operators", "problems"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pyc*"))
    return tmp_path


def run(package, before="", **variables):
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", before + SCRIPT],
        cwd=package,
        env={**inherited, "PYTHONPATH": str(package), **variables},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return int(done.stdout), done.stderr


def test_old_or_damaged_machine_code_never_runs(package):
    assert COMPILING in run(package)[1]
    assert run(package) == (7, "")
    (stored,) = package.rglob("*.nbc")
    stored.write_bytes(stored.read_bytes()[:100])
    assert COMPILING in run(package)[1]
    helper = package / "operators" / "engine" / "machine" / "bits.py"
    helper.write_text(helper.read_text().replace("max(count, 0)", "max(count + 1, 0)"))
    assert run(package)[0] == 15
    assert not stored.exists()


def test_a_loaded_kernel_can_raise_and_numba_still_compiles_after_it():
    script = """
import ctlea, numba, numpy as np, pytest
run = ctlea.make_toolbox(ctlea.problems.Queens(4)).run
with pytest.raises(IndexError, match="no variable"):
    ctlea.operators.domain_size(run, 4)
print(ctlea.operators.neighbours(run, 0), numba.njit(lambda n: len(np.zeros(n)))(3))
"""
    handle = ctlea.make_toolbox(Queens(4)).run
    domain_size(handle, 0), neighbours(handle, 0)  # into the cache
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[1 2 3] 3\n", "")


def test_it_goes_on_when_the_disk_is_full(package):
    full = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
    full += "resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))\n"
    answer, notices = run(package, full, NUMBA_CACHE_DIR=str(package / "cache"))
    assert answer == 7
    assert f"cannot keep its compiled kernels in {package / 'cache'}" in notices
    assert not [path for path in (package / "cache").rglob("*") if path.is_file()]


def test_it_says_what_to_set_when_no_folder_is_writable(package):
    blocked = package / "ctlea" / "__pycache__"
    blocked.touch()
    answer, notices = run(package, NUMBA_CACHE_DIR=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert answer == 7
    assert "set NUMBA_CACHE_DIR" in notices
    assert COMPILING not in notices
