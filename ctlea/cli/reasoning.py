"""The commands that search to the end: count and explain."""

import json
import sys
import warnings
from typing import TYPE_CHECKING, Any

import click

import ctlea
from ctlea.cli import options as shared
from ctlea.cli import reading
from ctlea.cli.printing import described
from ctlea.cli.terminal import UNKNOWN, UNSATISFIABLE, counted, say
from ctlea.problems import ExamTimetable, InputWarning, Problem
from ctlea.problems.problem import model_of
from ctlea.running.result import Status
from ctlea.text import printable

if TYPE_CHECKING:
    from ctlea import Explanation

_ANY = ("variables", "values")
_time_limit = click.option(
    "--time-limit", type=float, metavar="S", help="Give up after this many seconds."
)


@click.command()
@click.argument("file")
@_time_limit
@shared.as_json
@reading.flags
def count(time_limit: float | None, as_json: bool, **given: Any) -> int:
    """Count the solutions.

    Exit status: 0 counted, 2 bad input, 4 stopped before the end.
    """
    problem = reading.problem_of(**given)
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
@click.argument("file")
@_time_limit
@shared.as_json
@reading.flags
def explain(time_limit: float | None, as_json: bool, **given: Any) -> int:
    """Say why there is no solution.

    Lists constraints that cannot all hold, and can once any one is dropped.

    Exit status: 0 there is a solution, 2 bad input, 3 unsatisfiable, 4 unknown.
    """
    problem = reading.problem_of(**given)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the answer says if it is not the least
            reason = ctlea.explain(problem, time_limit=time_limit)
    except (TimeoutError, KeyboardInterrupt):
        reason = None
    status = Status.UNKNOWN if reason is None else Status.UNSATISFIABLE if reason else Status.SOLVED
    if as_json:
        print(json.dumps(_as_dict(status, reason)))
    elif reason:
        _print_reason(problem, reason)
    elif reason is None:
        print("unknown: stopped with no solution and no proof. Try a larger --time-limit.")
    else:
        print("There is nothing to explain: the problem has a solution, which `ctlea solve` gives.")
    return {Status.SOLVED: 0, Status.UNSATISFIABLE: UNSATISFIABLE}.get(status, UNKNOWN)


def _as_dict(status: Status, reason: "Explanation | None") -> dict[str, Any]:
    return {
        "status": status.value,
        "constraints": [
            {"name": each.name, "variables": list(map(str, each.variables))}
            for each in reason or ()
        ],
        "minimal": reason.minimal if reason else None,
        "clique": list(map(str, reason.clique)) if reason and reason.clique else None,
    }


def _print_reason(problem: Problem, reason: "Explanation") -> None:
    print(*map(printable, described(problem, reason)), "", sep="\n")
    if len(reason) == 1:
        print("unsatisfiable: this constraint cannot hold.")
    elif reason.minimal:
        print(f"unsatisfiable: these {len(reason):,} constraints cannot all hold; any fewer can.")
    else:
        print(f"unsatisfiable: these {len(reason):,} constraints cannot all hold.")
        print("The set may not be the least. To shrink it, give a larger --time-limit.")
    if reason.clique:
        size, names = len(reason.clique), ", ".join(map(str, reason.clique))
        members, need = ("exams", "slots") if isinstance(problem, ExamTimetable) else _ANY
        print(
            printable(f"A clique of {size:,} {members} needs {size:,} different {need}: {names}.")
        )


COMMANDS = (count, explain)
