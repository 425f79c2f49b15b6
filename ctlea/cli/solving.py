"""The commands that search: solve and count, and the list of algorithms."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

import ctlea
from ctlea.algorithms import ALGORITHMS, algorithm_named
from ctlea.cli import options as shared
from ctlea.cli.printing import print_competition_lines, print_result
from ctlea.cli.terminal import UNKNOWN, UNSATISFIABLE, counted, live_search, say
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.problem import model_of
from ctlea.running.budget import DEFAULT_TIME_LIMIT, Budget
from ctlea.running.result import Status
from ctlea.text import printable

_EXIT_STATUS = {Status.SOLVED: 0, Status.UNSATISFIABLE: UNSATISFIABLE, Status.UNKNOWN: UNKNOWN}
_SEARCH_FLAGS = ("algorithm", "seed", "time_limit", "max_checks", "popsize", "workers")
_TIME_LIMIT_HELP = f"Seconds of search; {DEFAULT_TIME_LIMIT:g} if no limit is given."


@click.command()
@click.argument("file")
@click.option("--algorithm", default="auto", metavar="NAME", help="See `ctlea algorithms`.")
@click.option("--seed", type=int, metavar="N", help="Repeats a run on one worker.")
@click.option("--time-limit", type=float, metavar="S", help=_TIME_LIMIT_HELP)
@click.option("--max-checks", type=int, metavar="N", help="Most conflict checks.")
@click.option("--popsize", type=int, metavar="N", help="An EA's population size.")
@click.option("--option", multiple=True, metavar="NAME=VALUE", help="An algorithm's option.")
@shared.workers
@shared.as_json
@click.option("--xcsp3", is_flag=True, help="Print the competition's s and v lines.")
@shared.image("Draw the run's convergence.")
@shared.reading
def solve(as_json: bool, xcsp3: bool, plot: str | None, **given: Any) -> int:
    """Solve a problem, or find a graph's fewest colours.

    FILE may be - for standard input.

    Exit status: 0 solved, 2 bad input, 3 unsatisfiable, 4 unknown.
    """
    if as_json and xcsp3:
        raise InputError("give --json or --xcsp3, not both")
    options = shared.settings("--option", given.pop("option"))
    if taken := [name for name in options if name in (*_SEARCH_FLAGS, "problem", "progress")]:
        raise InputError(f"{taken[0]} is not for --option; see ctlea solve --help")
    options |= {name: value for name in _SEARCH_FLAGS if (value := given.pop(name)) is not None}
    algorithm_named(options["algorithm"])
    budget = Budget(*map(options.get, ("time_limit", "max_checks", "max_generations")))
    try:
        problem = shared.problem_of(**given)
        with live_search(budget.seconds) as progress, _without_blas():
            result = ctlea.solve(problem, progress=progress, **options)
    except UnsupportedError as error:
        if xcsp3:
            print(f"c {printable(error)}\ns UNSUPPORTED")
        raise
    if as_json:
        print(json.dumps(result.as_dict()))
    elif xcsp3:
        print_competition_lines(problem, result)
    else:
        print_result(result)
    if plot:
        from ctlea.report import plot_convergence

        plot_convergence(result, plot)
    return _EXIT_STATUS[result.status]


@click.command()
@click.argument("file")
@click.option("--time-limit", type=float, metavar="S", help="Give up after this many seconds.")
@shared.as_json
@shared.reading
def count(time_limit: float | None, as_json: bool, **given: Any) -> int:
    """Count the solutions.

    Exit status: 0 counted, 2 bad input, 4 stopped before the end.
    """
    problem = shared.problem_of(**given)
    if unused := model_of(problem).uncounted:
        say(f"note: the count leaves out {counted(len(unused), 'variable')} in no constraint")
    sys.set_int_max_str_digits(0)
    try:
        solutions = ctlea.count(problem, time_limit=time_limit)
    except (TimeoutError, KeyboardInterrupt) as stopped:
        say(str(stopped) or "stopped")
        if as_json:
            print(json.dumps({"solutions": None}))
        return UNKNOWN
    print(json.dumps({"solutions": solutions}) if as_json else solutions)
    return 0


@click.command()
def algorithms() -> None:
    """List the algorithms."""
    print(f"{'':10}{'':50}{'Counts':8}Proves")
    print(f"{'Name':10}{'':50}{'checks':8}no solution")
    for name, each in ALGORITHMS.items():
        counts, proves = ("yes" if flag else "" for flag in (each.counts_checks, each.proves))
        print(f"{name:10}{each.summary:50}{counts:8}{proves}".rstrip())


@contextmanager
def _without_blas() -> Iterator[None]:
    """Numba imports SciPy's linear algebra if it can, which costs more than a small solve."""
    modules: dict[str, Any] = sys.modules
    hidden = modules.setdefault("scipy.linalg.cython_blas", None) is None
    try:
        yield
    finally:
        if hidden:
            del modules["scipy.linalg.cython_blas"]


COMMANDS = (solve, count, algorithms)
