"""The command `solve`."""

import json
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

import ctlea
from ctlea.algorithms import algorithm_named
from ctlea.cli import options as shared
from ctlea.cli import reading
from ctlea.cli.answers import check_destination, check_format, initial_in, write_answer
from ctlea.cli.competition import CompetitionLines
from ctlea.cli.listing import list_solutions
from ctlea.cli.printing import print_result
from ctlea.cli.terminal import FAILED, UNKNOWN, UNSATISFIABLE, live_search, say
from ctlea.problems import Problem
from ctlea.problems.errors import InputError, InputWarning, UnsupportedError
from ctlea.problems.user_functions import described, is_users
from ctlea.running.budget import DEFAULT_TIME_LIMIT, Budget
from ctlea.running.result import Progress, Result, Status
from ctlea.text import printable

_EXIT_STATUS = {Status.SOLVED: 0, Status.UNSATISFIABLE: UNSATISFIABLE, Status.UNKNOWN: UNKNOWN}
_SEARCH_FLAGS = (
    "algorithm",
    "seed",
    "time_limit",
    "max_checks",
    "popsize",
    "workers",
    "initial",
    "change_cost",
    "target",
)
_PYTHON_ONLY = ("problem", "progress", "callback")
_ALGORITHM_HELP = "See `ctlea algorithms`, or give module:function. Repeat it for a race."
_TIME_LIMIT_HELP = f"Seconds of search; {DEFAULT_TIME_LIMIT:g} if no limit is given."


@click.command()
@click.argument("file")
@click.option("--algorithm", multiple=True, metavar="NAME", help=_ALGORITHM_HELP)
@click.option("--seed", type=int, metavar="N", help="Repeats a run on one worker.")
@click.option("--time-limit", type=float, metavar="S", help=_TIME_LIMIT_HELP)
@click.option("--target", type=float, metavar="COST", help="Stop at this cost, or so many colours.")
@click.option("--max-checks", type=int, metavar="N", help="Most conflict checks.")
@click.option("--popsize", type=int, metavar="N", help="An EA's population size.")
@click.option("--option", multiple=True, metavar="NAME=VALUE", help="An algorithm's option.")
@click.option("--workers", type=int, metavar="N", help="Cores; by default all, or 1 for one NAME.")
@click.option("--initial", metavar="SOLUTION", help="Start from this earlier answer.")
@click.option("--change-cost", type=float, metavar="C", help="The cost of each change to it.")
@click.option("--all", "every", is_flag=True, help="List every solution, one to a line.")
@click.option(
    "--out", metavar="FILE", help="Write the solution as .xlsx, .csv, .json or, for .ctt, .sol."
)
@shared.as_json
@click.option("--verbose", is_flag=True, help="Say which searches auto chose, and why.")
@click.option("--xcsp3", is_flag=True, help="Print the competition's o, s and v lines.")
@shared.image("Draw the run's convergence.")
@reading.flags
def solve(
    every: bool, out: str | None, as_json: bool, xcsp3: bool, plot: str | None, **given: Any
) -> int:
    """Solve a problem, at the least cost or in the fewest colours.

    FILE may be a CELAR folder, or - for standard input.

    Exit status: 0 solved, 2 bad input, 3 unsatisfiable, 4 unknown.
    """
    if as_json and xcsp3:
        raise InputError("give --json or --xcsp3, not both")
    form = "json" if as_json else "xcsp3" if xcsp3 else "text"
    if given.pop("verbose"):
        logging.basicConfig(format="%(message)s")
        logging.getLogger("ctlea").setLevel(logging.INFO)
    options = _search_options(given)
    if every:
        _check_listing(options, plot)
    if out is not None:
        check_destination(out, given["file"])
    budget = Budget(*map(options.get, ("time_limit", "max_checks", "max_generations")))
    try:
        problem = reading.problem_of(**given)
        if out is not None:
            check_format(out, problem, every)
        if every:
            return list_solutions(problem, options.get("time_limit"), form, out)
        if "initial" in options:
            options["initial"] = initial_in(options["initial"], problem, given)
        lines = CompetitionLines(problem)
        with live_search(budget.seconds) as show, warnings.catch_warnings():
            if form == "text":  # Its summary has the same advice, in terms of flags.
                warnings.filterwarnings("ignore", r".* has stalled without", InputWarning)
            progress = _both(show, lines.progress if xcsp3 else None)
            result, failure = _search(problem, progress, options)
    except UnsupportedError as error:
        if xcsp3:
            print(f"c {printable(error)}\ns UNSUPPORTED")
        raise
    with _saving(problem, result, out):
        if as_json:
            print(json.dumps(result.as_dict()))
        elif xcsp3:
            lines.result(result)
        else:
            print_result(problem, result, options.get("initial"))
    if plot:
        from ctlea.report.convergence import plot_convergence

        plot_convergence(result, plot)
    return failure or _EXIT_STATUS[result.status]


def _search(
    problem: Problem, progress: Callable[[Progress], object] | None, options: dict[str, Any]
) -> tuple[Result, int]:
    """The result, and the exit status if a user's algorithm has failed on the way."""
    try:
        return ctlea.solve(problem, progress=progress, **options), 0
    except Exception as error:
        result = getattr(error, "result", None)
        if not any(map(is_users, options["algorithm"])):
            raise
        if result is None and isinstance(error, InputError):
            raise
        if result is None:
            raise InputError(described(error)) from None
        say(f"error: {described(error)}")
        say("The answer below is the best from before that error.")
        return result, FAILED


def _search_options(given: dict[str, Any]) -> dict[str, Any]:
    """Takes the search's flags out of `given`, which leaves those for reading."""
    options = shared.settings("--option", given.pop("option"))
    if taken := [name for name in options if name in (*_SEARCH_FLAGS, *_PYTHON_ONLY)]:
        raise InputError(f"{taken[0]} is not for --option; see ctlea solve --help")
    options |= {name: value for name in _SEARCH_FLAGS if (value := given.pop(name)) is not None}
    names = [name.strip() for listed in options["algorithm"] for name in listed.split(",")]
    options["algorithm"] = names or ["auto"]
    for name in names:  # A misspelt name is refused before a large file is read.
        if not is_users(name):
            algorithm_named(name)
    if "change_cost" in options and "initial" not in options:
        raise InputError("--change-cost needs --initial, the answer to stay close to")
    return options


def _check_listing(options: dict[str, Any], plot: str | None) -> None:
    if plot or "initial" in options:
        raise InputError(f"give --all or {'--plot' if plot else '--initial'}, not both")
    idle = [name for name, value in options.items() if name != "time_limit" and value != ["auto"]]
    if idle:
        names = ", ".join(name.replace("_", "-") for name in idle)
        say(f"warning: --all has a search of its own, on which these have no effect: {names}")


def _both(*watchers: Callable[[Progress], None] | None) -> Callable[[Progress], object] | None:
    present = [watcher for watcher in watchers if watcher]
    return (lambda progress: [watcher(progress) for watcher in present]) if present else None


@contextmanager
def _saving(problem: Problem, result: Result, out: str | None) -> Iterator[None]:
    """Print in this block. A closed pipe cannot lose the file, nor a full disk the print."""
    try:
        yield
    finally:
        if out and result.status == Status.SOLVED:
            write_answer(problem, result, out)
    sys.stdout.flush()
    if out:
        solved = result.status == Status.SOLVED
        say(f"Wrote {out}" if solved else f"{out} is not written, since no solution was found.")


COMMANDS = (solve,)
