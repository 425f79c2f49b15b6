"""Fills the cache by running algorithms on tiny problems, which compiles what real runs need.

As a script, it takes a job and its arguments on each line, and answers when it is done.
"""

import logging
import operator
import sys
from collections.abc import Callable
from concurrent.futures import as_completed
from itertools import combinations
from pathlib import Path

from ctlea.algorithms import ALGORITHMS
from ctlea.complete.mac import Mac
from ctlea.evolution.evolving import evolve
from ctlea.evolution.recipes import make_toolbox
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.cache import writable_folder
from ctlea.portfolio.helpers import Helpers
from ctlea.portfolio.searches import make_search
from ctlea.portfolio.solving import solve
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem
from ctlea.running.cores import worker_count

SAMPLE_SECONDS = 0.02
"""Long enough for a search to call each of its kernels."""
_SAMPLES = {"plain": (), "colouring": (), "sums": ("sums",), "costs": ("costs",), "lazy": ("lazy",)}
"""The kinds of problem that take different kernels, and what an algorithm must handle for each."""


def compile_all(workers: int | None = None, done: Callable[[str], object] | None = None) -> Path:
    """Put every algorithm's kernels in the cache, and return its folder.

    `done` is called with each algorithm's name when it is ready.
    """
    folder = writable_folder()
    if folder is None:
        raise InputError(
            "no folder for the kernels is writable; set NUMBA_CACHE_DIR to one that is"
        )
    helpers = Helpers(min(worker_count(workers), len(ALGORITHMS)))
    try:
        # Toolboxes come last, since they use what the walks have compiled.
        orders = {helpers.order("all", name): name for name in reversed(ALGORITHMS)}
        for order in as_completed(orders):
            if not order.result():  # Doing it here either works or shows the error.
                _compile_for_all_kinds(orders[order])
            if done:
                done(orders[order])
    finally:
        helpers.close()
    return folder


def sample(kind: str) -> Problem:
    """A tiny problem of one of the kinds in `_SAMPLES`.

    Only the one with costs has a solution, so that no search ends before it has used every kernel.
    """
    problem = Problem()
    for x in range(4):
        problem.add_variable(x, range(4 if kind == "costs" else 3))
    for pair in combinations(range(4), 2):
        problem.add_constraint(pair, operator.ne, lazy=kind == "lazy")
    if kind != "colouring":
        problem.add_constraint([0, 1], operator.lt)
    if kind == "sums":
        problem.add_sum([0, 1, 2], "<=", 3)
    if kind == "costs":
        problem.add_cost([1, 2], operator.mul)
        problem.add_cost([1, 3], operator.sub)
    return problem


def _run(algorithm: str, kind: str) -> None:
    solve(sample(kind), algorithm, seed=1, workers=1, time_limit=SAMPLE_SECONDS)


def _compile_kernel(algorithm: str, kind: str, place: str) -> None:
    make_search(algorithm, sample(kind), 1).kernels()[int(place)].compile()


def _compile_for_all_kinds(algorithm: str) -> None:
    for kind, features in _SAMPLES.items():
        if {*features} <= {*ALGORITHMS[algorithm].handles}:
            _run(algorithm, kind)
    for problem in map(sample, ("plain", "costs")):  # A short run does not reach these kernels.
        if algorithm == "mac":
            Mac(Context(problem, 1), listing=True).compile()
        elif algorithm == "stlea":
            make_toolbox(problem, algorithm)._context.make_room_for_labels(100_000)
        elif algorithm == "ctlea":  # Any plain function makes it the Python loop.
            toolbox = make_toolbox(problem, algorithm)
            toolbox.register("select", lambda population, count: population[:count])
            evolve(toolbox, popsize=2, max_generations=2)


def serve() -> None:
    logging.getLogger("ctlea").setLevel(logging.ERROR)
    jobs: dict[str, Callable[..., None]] = {
        "kernel": _compile_kernel,
        "all": _compile_for_all_kinds,
    }
    print(sys.argv[-1], flush=True)  # This tells the parent that it is ready.
    for line in sys.stdin:
        job, *arguments = line.split()
        jobs[job](*arguments)
        print("done", flush=True)


if __name__ == "__main__":
    serve()
