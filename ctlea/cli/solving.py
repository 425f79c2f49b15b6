"""The commands that search: solve and count, and the list of algorithms."""

import json
import sys
from typing import Annotated

import typer
from typer import Option

import ctlea
from ctlea.algorithms import ALGORITHMS, algorithm_named
from ctlea.budget import DEFAULT_TIME_LIMIT, Budget
from ctlea.cli import options as shared
from ctlea.cli.printing import print_competition_lines, print_result
from ctlea.cli.terminal import UNKNOWN, UNSATISFIABLE, counted, live_search, say
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.problem import model_of
from ctlea.result import Status
from ctlea.text import printable

_EXIT_STATUS = {Status.SOLVED: 0, Status.UNSATISFIABLE: UNSATISFIABLE, Status.UNKNOWN: UNKNOWN}
_OWN_FLAGS = ("problem", "algorithm", "seed", "time_limit", "max_checks", "workers", "progress")


def solve(
    file: shared.File,
    algorithm: Annotated[str, Option(metavar="NAME", help="See `ctlea algorithms`.")] = "auto",
    seed: Annotated[int | None, Option(metavar="N", help="Repeats a run on one worker.")] = None,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S", help=f"Seconds of search: {DEFAULT_TIME_LIMIT:g} if no limit is given."
        ),
    ] = None,
    max_checks: Annotated[int | None, Option(metavar="N", help="Most conflict checks.")] = None,
    popsize: Annotated[int | None, Option(metavar="N", help="An EA's population size.")] = None,
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Another option of the algorithm.")
    ] = None,
    workers: shared.Workers = None,
    as_json: shared.Json = False,
    xcsp3: Annotated[
        bool, Option("--xcsp3", help="Print the competition's s and v lines.")
    ] = False,
    plot: Annotated[str | None, Option(metavar="IMAGE", help="Draw the convergence.")] = None,
    colors: shared.Colors = None,
    format: shared.Format = None,
    ignore_objective: shared.IgnoreObjective = False,
    ignore_demands: shared.IgnoreDemands = False,
    limit: shared.Limit = None,
) -> None:
    """Solve a problem, or find the fewest colours for a graph.

    Exit status: 0 solved, 2 bad input, 3 unsatisfiable, 4 unknown.
    """
    if as_json and xcsp3:
        raise InputError("give --json or --xcsp3, not both")
    algorithm_named(algorithm)
    seconds, options = Budget(time_limit, max_checks).seconds, shared.settings("--option", option)
    if taken := [name for name in options if name in _OWN_FLAGS]:
        raise InputError(f"{taken[0]} is not an option of an algorithm; see ctlea solve --help")
    if popsize is not None:
        options["popsize"] = popsize
    try:
        problem = shared.problem_of(locals())
        with live_search(seconds) as progress:
            result = ctlea.solve(
                problem,
                algorithm,
                seed=seed,
                time_limit=time_limit,
                max_checks=max_checks,
                workers=workers,
                progress=progress,
                **options,
            )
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
    raise typer.Exit(_EXIT_STATUS[result.status])


def count(
    file: shared.File,
    time_limit: Annotated[float | None, Option(metavar="S", help="Give up after this.")] = None,
    as_json: shared.Json = False,
    colors: shared.Colors = None,
    format: shared.Format = None,
    ignore_objective: shared.IgnoreObjective = False,
    ignore_demands: shared.IgnoreDemands = False,
    limit: shared.Limit = None,
) -> None:
    """Count the solutions.

    Exit status: 0 counted, 2 bad input, 4 stopped before the end.
    """
    problem = shared.problem_of(locals())
    if unused := model_of(problem).uncounted:
        say(f"note: the count leaves out {counted(len(unused), 'variable')} in no constraint")
    sys.set_int_max_str_digits(0)
    try:
        solutions = ctlea.count(problem, time_limit=time_limit)
    except (TimeoutError, KeyboardInterrupt) as stopped:
        say(str(stopped) or "stopped")
        if as_json:
            print(json.dumps({"solutions": None}))
        raise typer.Exit(UNKNOWN) from None
    print(json.dumps({"solutions": solutions}) if as_json else solutions)


def algorithms() -> None:
    """List the algorithms."""
    print(f"{'':10}{'':50}{'Counts':8}Proves")
    print(f"{'Name':10}{'':50}{'checks':8}no solution")
    for name, each in ALGORITHMS.items():
        counts, proves = ("yes" if flag else "" for flag in (each.counts_checks, each.proves))
        print(f"{name:10}{each.summary:50}{counts:8}{proves}".rstrip())
