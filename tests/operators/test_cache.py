"""The cache of compiled kernels, on a copy of the package that may be edited."""

import os
import re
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
from ctlea.operators.engine.state import SOLVED

@compiled
def answer(count):
    return first_bits(count) * SOLVED

print(answer(3))
"""
COMPILING = "later runs start at once"
FOLDERS = ("ctlea", "operators", "problems")


@pytest.fixture
def package(tmp_path):
    for folder in FOLDERS:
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


def test_only_an_edit_to_what_a_kernel_reaches_compiles_it_again(package):
    run(package)
    state = package / "operators" / "engine" / "state.py"
    for path in (state, package / "problems" / "problem.py"):
        path.write_text(path.read_text() + "\nUNUSED = 1\n")
    assert run(package) == (7, "")
    state.write_text(state.read_text() + "\nSOLVED = 2\n")
    assert run(package)[0] == 14


def test_the_least_recently_used_files_are_deleted(package):
    run(package)
    (used,) = package.rglob("*.nbc")
    os.utime(used, (0, 0))
    unused = shutil.copy(used, used.with_name("unused.nbc"))
    os.utime(unused, (1, 1))
    run(package)
    few = "import ctlea.operators.engine.machine.cache as cache; cache._MAX_FILES = 2\n"
    run(package, few + "import ctlea.operators.engine.state as state; state.SOLVED = 2\n")
    assert used.exists()
    assert not unused.exists()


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


USERS_SCRIPT = """
import numba.extending, numpy as np, ctlea, settings
from ctlea.operators import kernel

TABLE = np.array([1, 2])

def known(): ...

@numba.extending.overload(known)
def _known():
    return lambda: 3

def helper(depth):
    return helper(depth - 1) if depth else 4

@kernel
def fill(run, label):
    label[0], label[1], label[2] = TABLE[0], settings.TWO, known()
    label[3], label[4] = helper(label[0]), 5
    print(label[4])

def made():
    toolbox = ctlea.make_toolbox(ctlea.problems.Queens(9))
    toolbox.register("individual", fill)
    print(list(toolbox.individual())[:5])

made()
"""
EDITS = [("[1, 2]", "[6, 2]"), ("lambda: 3", "lambda: 7"), ("else 4", "else 8"), (", 5", ", 0")]


def test_a_users_kernel_is_kept_and_no_edit_runs_old_code(tmp_path):
    def outputs(text):
        (tmp_path / "script.py").write_text(text)
        variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-B", "script.py"],
            cwd=tmp_path,
            env=variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines(), COMPILING in done.stderr

    (tmp_path / "settings.py").write_text("TWO = 2")
    assert outputs(USERS_SCRIPT) == (["5", "[1, 2, 3, 4, 5]"], True)
    assert outputs("# A comment.\n" + USERS_SCRIPT) == (["5", "[1, 2, 3, 4, 5]"], False)
    # As in a notebook, the stored version is loaded first, and each edit then runs beside it.
    cells = [USERS_SCRIPT, *(USERS_SCRIPT.replace(*edit) for edit in EDITS)]
    cells += [USERS_SCRIPT + "settings.TWO = 0; made(); TABLE[0] = 0; made()"]
    cells += [USERS_SCRIPT.replace("helper(label[0])", "helper(2)")]  # a call by address
    lines, _ = outputs("".join(f"exec({cell!r})\n" for cell in cells))
    assert [line[1::3] for line in lines[1::2]] == [
        *("12345", "62345", "12745", "12385", "12340"),
        *("12345", "10345", "00345", "10345"),
    ]


@pytest.mark.parametrize(
    "change",
    [
        "numba.__version__ = '0.99.0'",
        "import numba.core.typed_passes as module; del module.NativeLowering",
        "import numba.core.compiler as module; del module.CompileResult._reduce",
    ],
)
def test_a_newer_numba_without_an_optional_name_still_compiles(package, change):
    assert run(package, f"import numba; {change}\n")[0] == 7


def test_a_newer_numba_without_an_essential_name_gets_a_clear_message():
    script = "import numba.core.cgutils as module; del module.for_range_slice\n"
    script += "import ctlea.operators"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install "numba<' in done.stderr.splitlines()[-1]
    assert "ImportError" not in done.stderr


def test_no_import_statement_names_a_private_part_of_numba():
    sources = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    private = re.compile(r"^\s*(from|import) numba\.(?!extending)", re.MULTILINE)
    assert [path.name for path in sources if private.search(path.read_text())] == []
