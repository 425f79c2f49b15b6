"""Fills the cache by running algorithms on tiny problems, which compiles what real runs need.

As a script, it takes the arguments of `run_job` on each line, and answers when it is done.
"""

import logging
import operator
import sys
from collections.abc import Callable
from concurrent.futures import as_completed
from itertools import combinations
from pathlib import Path

from ctlea.algorithms import ALGORITHMS
from ctlea.evolution.evolving import evolve
from ctlea.evolution.recipes import make_toolbox
from ctlea.operators.engine.cache import writable_folder
from ctlea.portfolio.searches import make_search
from ctlea.portfolio.solving import solve
from ctlea.portfolio.workshop import Helpers
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem
from ctlea.running.cores import worker_count

_MOMENT = 0.02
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
    jobs = [
        ("run", name, kind)
        for name, algorithm in reversed(ALGORITHMS.items())  # toolboxes reuse what walks compile
        for kind, features in _SAMPLES.items()
        if {*features} <= {*algorithm.handles}
    ]
    jobs += [("python", "ctlea", kind) for kind in ("plain", "costs")]
    helpers = Helpers(min(worker_count(workers), len(ALGORITHMS)))
    try:
        orders = {helpers.order(*job): job for job in jobs}
        for order in as_completed(orders):
            if not order.result():  # here, the cause comes to light
                run_job(*orders[order])
            name = orders.pop(order)[1]
            if done and all(name != other for _, other, _ in orders.values()):
                done(name)
    finally:
        helpers.close()
    return folder


def sample(kind: str) -> Problem:
    """Only one with costs has a solution, so that no search ends before its every step has run."""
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


def run_job(how: str, algorithm: str, kind: str) -> None:
    """Compile for an algorithm on a kind of problem, in one of three ways."""
    problem = sample(kind)
    if how == "run":
        solve(problem, algorithm, seed=1, workers=1, time_limit=_MOMENT)
    elif how == "backwards":  # to meet a process that has begun with the first kernel
        for kernel in reversed(make_search(algorithm, problem, 1).kernels()[1:]):
            kernel.compile()
    else:  # any function of a user's makes it the Python loop, which has kernels of its own
        toolbox = make_toolbox(problem, algorithm, seed=1)
        toolbox.register("select", lambda population, count: population[:count])
        evolve(toolbox, popsize=2, max_generations=2)


def serve() -> None:
    logging.getLogger("ctlea").setLevel(logging.ERROR)
    # Numba imports SciPy's linear algebra if it can, which is slow and which no kernel uses.
    sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]
    for line in sys.stdin:
        run_job(*line.split())
        print("done", flush=True)


if __name__ == "__main__":
    serve()
