"""The arguments that several commands share."""

import json
from dataclasses import fields
from typing import Annotated, Any

from typer import Argument, Option

from ctlea.problems import Limits, Problem, load
from ctlea.problems.errors import InputError, unknown

_READING = "Reading the file"

File = Annotated[str, Argument(help="A problem file, or - for standard input.", show_default=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Colors = Annotated[
    int | None, Option(metavar="K", help="Colours for a graph.", rich_help_panel=_READING)
]
Format = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="nogoods, dimacs, edges, xcsp2 or xcsp3. By default the content tells.",
        rich_help_panel=_READING,
    ),
]
IgnoreObjective = Annotated[
    bool, Option("--ignore-objective", help="Drop an XCSP3 objective.", rich_help_panel=_READING)
]
IgnoreDemands = Annotated[
    bool,
    Option("--ignore-demands", help="Drop a DIMACS file's 'n' lines.", rich_help_panel=_READING),
]
Limit = Annotated[
    list[str] | None,
    Option(metavar="NAME=N", help="Change a size limit.", rich_help_panel=_READING),
]
Workers = Annotated[int | None, Option(metavar="N", help="Cores to use. By default, all.")]


def settings(flag: str, given: list[str] | None) -> dict[str, Any]:
    """NAME=VALUE pairs. A value is a number or a truth value if it reads as one."""
    found = {}
    for setting in given or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {setting!r}")
        try:
            found[name] = json.loads(value.lower().replace("_", ""))
        except ValueError:
            found[name] = value
    return found


def limits_of(given: list[str] | None) -> Limits:
    chosen, known = settings("--limit", given), [field.name for field in fields(Limits)]
    for name in chosen:
        if name not in known:
            raise unknown("limit", name, known)
    return Limits(**chosen)


def problem_of(arguments: dict[str, Any]) -> Problem:
    """The problem that a command's reading options describe."""
    return load(
        arguments["file"],
        arguments["colors"],
        format=arguments["format"],
        ignore_objective=arguments["ignore_objective"],
        ignore_demands=arguments["ignore_demands"],
        limits=limits_of(arguments["limit"]),
    )
