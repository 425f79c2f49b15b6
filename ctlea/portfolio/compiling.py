"""Fills the cache by running algorithms on tiny problems, which compiles what real runs need.

As a script, it takes an algorithm and a kind of problem on each line, and answers when it is done.
"""

import logging
import operator
import sys
from collections.abc import Callable
from concurrent.futures import as_completed
from itertools import combinations
from pathlib import Path

from ctlea.algorithms import ALGORITHMS
from ctlea.operators.engine.cache import writable_folder
from ctlea.portfolio.solving import solve
from ctlea.portfolio.workshop import Helpers
from ctlea.problems.errors import InputError
from ctlea.problems.problem import Problem
from ctlea.running.cores import worker_count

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
        (name, sample)
        for name, algorithm in reversed(ALGORITHMS.items())  # toolboxes reuse what walks compile
        for sample, features in _SAMPLES.items()
        if {*features} <= {*algorithm.handles}
    ]
    helpers = Helpers(min(worker_count(workers), len(ALGORITHMS)))
    try:
        orders = {helpers.order(*job): job for job in jobs}
        for order in as_completed(orders):
            if not order.result():  # here, the cause comes to light
                run_sample(*orders[order])
            name, _ = orders.pop(order)
            if done and all(name != other for other, _ in orders.values()):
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


def run_sample(algorithm: str, kind: str) -> None:
    solve(sample(kind), algorithm, seed=1, workers=1, time_limit=0.02)


def serve() -> None:
    logging.getLogger("ctlea").setLevel(logging.ERROR)
    # Numba imports SciPy's linear algebra if it can, which is slow and which no kernel uses.
    sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]
    for line in sys.stdin:
        run_sample(*line.split())
        print("done", flush=True)


if __name__ == "__main__":
    serve()
