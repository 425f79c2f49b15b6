"""The commands that need no search: verify, info, convert and generate."""

import inspect
import json
from collections.abc import Callable, Sequence
from typing import Any

import click

from ctlea import problems
from ctlea.cli import options as shared
from ctlea.cli import reading
from ctlea.cli.answers import assignment_in
from ctlea.cli.printing import cost_in_parts, print_charges, print_violations
from ctlea.cli.terminal import FAILED, counted, say
from ctlea.problems.encodings.coloring import graph_without_colors
from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.formats.output import is_same_file
from ctlea.problems.formats.source import name_of, suffix_of
from ctlea.problems.problem import model_of
from ctlea.problems.statistics import describe

_OTHER_SUFFIXES = (".col", ".csp", ".csv", ".graphml", ".json", ".mtx", ".stu", ".wcsp", ".xlsx")


@click.command()
@click.argument("file")
@click.argument("solution")
@reading.flags
def verify(solution: str, **given: Any) -> int:
    """Check a solution, and give its cost.

    SOLUTION is what `solve` prints or writes, or an XCSP3 solver's output.

    Exit status: 0 valid, 1 it violates a constraint, 2 bad input.
    """
    problem = reading.problem_of(**given)
    model, colors = model_of(problem), given["colors"]
    assignment = assignment_in(solution, problem, given)
    try:
        if graph := graph_without_colors(problem):
            used = (whole_number(f"the colour of {x!r}", c, 1) for x, c in assignment.items())
            colors = max(used, default=0)
            problem = problems.GraphColoring(graph, colors, limits=model.limits)
        violated = problem.violated(assignment)
    except InputError as error:
        raise InputError(f"{name_of(solution)}: {error}") from None
    charges = problem.charges(assignment) if model.costs else []
    print_charges(charges)
    print_violations(problem, violated)
    if violated:
        print(f"invalid: it violates {counted(len(violated), 'constraint')}.")
    else:
        kind, suffix = "hard " * bool(model.costs), f", with {colors} colours" * bool(colors)
        print(f"valid: it satisfies every {kind}constraint{suffix}.")
    if model.costs:
        print(f"{cost_in_parts(problem.cost(assignment), charges)}.")
    return FAILED if violated else 0


@click.command()
@click.argument("file")
@shared.image("Draw the constraint graph.")
@shared.as_json
@reading.flags
def info(plot: str | None, as_json: bool, **given: Any) -> None:
    """Show a problem's size, density, tightness and costs."""
    problem = reading.problem_of(**given)
    facts = describe(problem)
    if graph_without_colors(problem):
        facts.update(smallest_domain=None, largest_domain=None, tightness=None)
    if as_json:
        print(json.dumps(facts))
    else:
        for name, value in facts.items():
            form = ".4g" if isinstance(value, float) else ","
            print(
                f"{name.replace('_', ' '):19}",
                "needs --colors" if value is None else f"{value:{form}}",
            )
    if plot:
        from ctlea.report.graphs import plot_graph

        plot_graph(problem, plot)


@click.command()
@click.argument("file")
@click.argument("out")
@reading.flags
def convert(out: str, **given: Any) -> None:
    """Write a problem as XCSP3.

    OUT may end in .gz, .bz2, .xz or .lzma, or be - for standard output.
    """
    if is_same_file(out, given["file"]) and suffix_of(out) != ".xml":
        raise InputError(f"this would replace {out} with XCSP3; give OUT another name")
    _save(reading.problem_of(**given), out)


def _save(problem: problems.Problem, out: str) -> None:
    problems.save(problem, out)
    if suffix_of(out) in _OTHER_SUFFIXES:
        say(f"warning: {out} is in XCSP3 despite its name, since no other format is written")


def _queens(variables: int, limits: problems.Limits) -> problems.Problem:
    return problems.Queens(variables, limits=limits)


_GENERATORS: dict[str, Callable[..., problems.Problem]] = {
    "f": problems.model_f,
    "b": problems.model_b,
    "rb": problems.model_rb,
    "queens": _queens,
}


@click.command()
@click.argument("model")
@click.argument("out", default="-")
@click.option("--variables", type=int, metavar="N", help="Number of variables.")
@click.option("--values", type=int, metavar="D", help="f, b: values of each variable.")
@click.option("--density", type=float, metavar="P1", help="f, b: share of pairs constrained.")
@click.option("--tightness", type=float, metavar="P2", help="f, b, rb: share of pairs in conflict.")
@click.option("--alpha", type=float, metavar="A", help="rb: there are N^A values.")
@click.option("--r", type=float, metavar="R", help="rb: there are R N ln N constraints.")
@click.option("--forced/--unforced", default=None, help="rb: plant a solution, as by default.")
@click.option("--seed", type=int, metavar="N", help="By default 0.")
@reading.limit
def generate(model: str, out: str, limit: Sequence[str], **flags: Any) -> None:
    """Write a random problem, or n queens, as XCSP3.

    MODEL is f, b, rb or queens. Without OUT, it goes to standard output.
    """
    given = {name: value for name, value in flags.items() if value is not None}
    if model.lower() not in _GENERATORS:
        raise unknown("model", model, _GENERATORS)
    generator = _GENERATORS[model.lower()]
    parameters = inspect.signature(generator).parameters
    for name in given:
        if name not in parameters:
            raise InputError(f"the model {model} takes no --{name}")
    required = [name for name, each in parameters.items() if each.default is each.empty]
    if missing := [f"--{name}" for name in required if name not in (*given, "limits")]:
        raise InputError(f"the model {model} needs {', '.join(missing)}")
    _save(generator(**given, limits=reading.limits_of(limit)), out)


COMMANDS = (verify, info, convert, generate)
