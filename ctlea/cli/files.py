"""The commands that need no search: verify, info, convert and generate."""

import inspect
import json
from collections.abc import Callable
from typing import Annotated

import typer
from typer import Argument, Option

from ctlea import problems
from ctlea.cli import options as shared
from ctlea.cli.printing import print_violations
from ctlea.cli.terminal import FAILED, counted
from ctlea.problems.coloring import graph_without_colors
from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.formats.solutions import read_solution
from ctlea.problems.formats.source import read_source
from ctlea.problems.problem import model_of
from ctlea.problems.statistics import describe

Out = Annotated[str, Argument(help="The XCSP3 file to write, or - for standard output.")]


def verify(
    file: shared.File,
    solution: Annotated[str, Argument(help="Any output of `solve`, or an XCSP3 solver's.")],
    colors: shared.Colors = None,
    format: shared.Format = None,
    ignore_objective: shared.IgnoreObjective = False,
    ignore_demands: shared.IgnoreDemands = False,
    limit: shared.Limit = None,
) -> None:
    """Check a solution.

    Exit status: 0 valid, 1 it violates a constraint, 2 bad input.
    """
    problem = shared.problem_of(locals())
    model = model_of(problem)
    source = read_source(solution, model.limits)
    assignment = read_solution(source, model)
    try:
        if graph := graph_without_colors(problem):
            colors = max((whole_number("a colour", c, 1) for c in assignment.values()), default=0)
            problem = problems.GraphColoring(graph, colors, limits=model.limits)
        violated = problem.violated(assignment)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    print_violations(violated)
    if violated:
        print(f"invalid: it violates {counted(len(violated), 'constraint')}.")
        raise typer.Exit(FAILED)
    print("valid: it satisfies every constraint" + (f", with {colors} colours." if colors else "."))


def info(
    file: shared.File,
    plot: Annotated[str | None, Option(metavar="IMAGE", help="Draw the constraint graph.")] = None,
    as_json: shared.Json = False,
    colors: shared.Colors = None,
    format: shared.Format = None,
    ignore_objective: shared.IgnoreObjective = False,
    ignore_demands: shared.IgnoreDemands = False,
    limit: shared.Limit = None,
) -> None:
    """Show a problem's size, density and tightness."""
    problem = shared.problem_of(locals())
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


def convert(
    file: shared.File,
    out: Out,
    colors: shared.Colors = None,
    format: shared.Format = None,
    ignore_objective: shared.IgnoreObjective = False,
    ignore_demands: shared.IgnoreDemands = False,
    limit: shared.Limit = None,
) -> None:
    """Write a problem as XCSP3."""
    problems.save(shared.problem_of(locals()), out)


def _queens(variables: int, limits: problems.Limits) -> problems.Problem:
    return problems.Queens(variables, limits=limits)


_GENERATORS: dict[str, Callable[..., problems.Problem]] = {
    "f": problems.model_f,
    "b": problems.model_b,
    "rb": problems.model_rb,
    "queens": _queens,
}


def generate(
    model: Annotated[str, Argument(help=", ".join(_GENERATORS), show_default=False)],
    out: Out = "-",
    variables: Annotated[int | None, Option(metavar="N", help="Number of variables.")] = None,
    values: Annotated[int | None, Option(metavar="D", help="f, b: values of each.")] = None,
    density: Annotated[float | None, Option(metavar="P1", help="f, b: pairs constrained.")] = None,
    tightness: Annotated[float | None, Option(metavar="P2", help="Pairs in conflict.")] = None,
    alpha: Annotated[float | None, Option(metavar="A", help="rb: N^A values.")] = None,
    r: Annotated[float | None, Option("--r", metavar="R", help="rb: R N ln N constraints.")] = None,
    forced: Annotated[
        bool | None, Option("--forced/--unforced", help="rb: plant a solution, by default.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="By default 0.")] = None,
    limit: shared.Limit = None,
) -> None:
    """Write a random problem, or n queens, as XCSP3."""
    given = {name: value for name, value in locals().items() if value is not None}
    given = {name: given[name] for name in given if name not in ("model", "out", "limit")}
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
    problems.save(generator(**given, limits=shared.limits_of(limit)), out)
