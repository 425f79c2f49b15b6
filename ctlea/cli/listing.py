"""`solve --all`: each solution goes out as it is found, and none is kept."""

import json
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import ctlea
from ctlea.cli.answers import as_csv
from ctlea.cli.competition import CompetitionLines
from ctlea.cli.printing import WHY_NOT
from ctlea.cli.terminal import UNKNOWN, UNSATISFIABLE, counted, drop_output, say
from ctlea.problems import Problem
from ctlea.problems.formats.output import replacing
from ctlea.problems.problem import model_of
from ctlea.text import printable

Assignment = dict[Hashable, Any]


def list_solutions(problem: Problem, time_limit: float | None, form: str, out: str | None) -> int:
    """`form` is text, json or xcsp3. Gives the exit status."""
    found, stopped = 0, None
    solutions = ctlea.solutions(problem, time_limit=time_limit)
    with _rows_of(out, problem) if out else _printing(form, problem) as emit:
        try:
            for assignment in solutions:
                emit(assignment)
                found += 1
        except TimeoutError:
            stopped = "Stopped at the time limit"
        except KeyboardInterrupt:
            stopped = "Interrupted"
        except BrokenPipeError:  # as with `| head`, which is the way to ask for a few
            drop_output()
            return 0
    if form == "xcsp3":
        print("s", "SATISFIABLE" if found else "UNKNOWN" if stopped else "UNSATISFIABLE")
    tally = counted(found, "solution") + (f", written to {out}" if out else "")
    if stopped:
        say(f"{stopped} after {tally}. There may be more.")
        return UNKNOWN
    say(f"{tally}: there are no more." if found else f"unsatisfiable: no solution. {WHY_NOT}")
    return 0 if found else UNSATISFIABLE


@contextmanager
def _printing(form: str, problem: Problem) -> Iterator[Callable[[Assignment], None]]:
    has_costs = bool(model_of(problem).costs)

    def print_line(assignment: Assignment) -> None:
        cost = problem.cost(assignment) if has_costs else None
        if form == "json":
            by_text = {str(name): value for name, value in assignment.items()}
            line = json.dumps({"assignment": by_text, "cost": cost}, default=str)
        else:
            line = printable(", ".join(f"{name} = {value}" for name, value in assignment.items()))
            line += f"; cost {cost}" * has_costs
        print(line + "\n", end="", flush=True)  # in one piece, so that Ctrl-C splits no line

    yield CompetitionLines(problem).values if form == "xcsp3" else print_line


@contextmanager
def _rows_of(out: str, problem: Problem) -> Iterator[Callable[[Assignment], None]]:
    """A column for each variable, and a row for each solution."""
    names = problem.variables
    with replacing(out) as write:
        write(as_csv([names], opening=True))
        yield lambda assignment: write(as_csv([[assignment[name] for name in names]]))
