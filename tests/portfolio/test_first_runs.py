"""What a run does with an empty cache of kernels."""

import json
import os
import subprocess
import sys

import networkx

import ctlea
from ctlea.algorithms import ALGORITHMS
from ctlea.operators.engine.machine.internals import NUMBA_IS_TESTED
from ctlea.portfolio import compiling
from ctlea.problems import model_rb
from helpers import outcome

SMALL_PROBLEMS = """
import sys, ctlea
from ctlea.problems import ExamTimetable, Queens, Sudoku

priced = Queens(6)
priced.add_cost([0, 5], lambda a, b: a * b)
priced.add_sum([1, 2, 3], ">=", 7)
clashing = ExamTimetable({"keen": ["a", "b", "c"]}, 2)
assert ctlea.solve(Queens(10)).status == ctlea.solve(Sudoku("." * 81)).status == "solved"
assert ctlea.solve(priced).optimal
students = {s: [s % 15, (s * s) % 14, (s // 3) % 13] for s in range(170)}
assert ctlea.solve(ExamTimetable(students, 25, seats=250)).status == "solved"
assert len(ctlea.solve(clashing).violated) == 1
assert len(ctlea.explain(clashing)) == len(ctlea.explain(Queens(3))) == 3
assert ctlea.count(Queens(8)) == len(list(ctlea.solutions(Queens(8)))) == 92
print([name for name in ("numba", "deap", "networkx", "scipy") if name in sys.modules])
"""
TOO_FEW_SEATS = """
import sys, ctlea

problem = ctlea.Problem()
for guest in range(81):
    problem.add_variable(guest, range(10))
for table in range(10):
    problem.add_count(range(81), table, "<=", 8)
result = ctlea.solve(problem, seed=1)
print(result.proof, "numba" in sys.modules)
"""
RANDOM_TABLES = """
import json, sys, ctlea
from helpers import outcome

problem = ctlea.problems.model_rb(32, seed=1)
print(json.dumps(outcome(ctlea.solve(problem, seed=1, workers=int(sys.argv[1])))))
"""


WARM_RUNS = """
import sys, ctlea

graph = ctlea.load(sys.argv[1], 5)
result = ctlea.solve(graph, seed=1, workers=2)
print(result.status, result.found_by, *{"numba.np.linalg", "deap.tools"} & {*sys.modules})
"""


def run_cold(folder, *arguments):
    """What the program prints, and the first word in the name of each kernel that it compiles."""
    env = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    printed = subprocess.check_output([sys.executable, "-c", *arguments], text=True, env=env)
    return printed, {path.name.split("_")[0] for path in folder.rglob("*.nbc")}


def test_small_problems_import_no_heavy_library(tmp_path):
    assert run_cold(tmp_path, SMALL_PROBLEMS) == ("[]\n", set())


def test_a_small_shortage_is_proved_without_numba(tmp_path):
    assert run_cold(tmp_path, TOO_FEW_SEATS) == ("shortage False\n", set())


def test_one_worker_compiles_only_what_runs_and_repeats_a_warm_run(tmp_path):
    printed, kernels = run_cold(tmp_path, RANDOM_TABLES, "1")
    assert kernels == {"ulsa", "random", "write"}
    assert json.loads(printed) == outcome(ctlea.solve(model_rb(32, seed=1), seed=1, workers=1))


def test_helpers_fill_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    helpers = compiling.Helpers(2)
    try:
        orders = [
            helpers.order("kernel", "ulsa", "plain", "2"),
            helpers.order("kernel", "none", "plain", "0"),
        ]
        assert [order.result() for order in orders] == [True, False]
    finally:
        helpers.close()
    assert {path.name.split("_")[0] for path in tmp_path.rglob("*.nbc")} == {"write"}


def test_compiling_reports_each_algorithm_once(monkeypatch):
    some = {name: ALGORITHMS[name] for name in ("stlea", "cba")}
    monkeypatch.setattr(compiling, "ALGORITHMS", some)
    ready = []
    folder = compiling.compile_all(2, ready.append)
    assert sorted(ready) == sorted(some)
    assert list(folder.glob("_backtrack-*.nbc"))
    assert list(folder.glob("rehash-*.nbc"))


def test_cached_kernels_improve_an_impossible_colouring_without_loading_the_compiler(tmp_path):
    path = tmp_path / "graph.edges"
    networkx.write_edgelist(networkx.gnp_random_graph(100, 0.5, seed=1), path, data=False)
    ctlea.solve(ctlea.load(path, 5), seed=1, workers=1)  # which compiles them
    status, found_by, *loaded = subprocess.check_output(
        [sys.executable, "-c", WARM_RUNS, path], text=True
    ).split()
    assert (status, found_by in ("tabu", "breakout")) == ("unsatisfiable", True)
    assert not loaded or not NUMBA_IS_TESTED
