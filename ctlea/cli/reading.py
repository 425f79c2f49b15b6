"""The flags that say how a file is to be read, and the problem that they give."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import reduce
from typing import Any

import click

from ctlea.cli.options import settings
from ctlea.problems import Limits, Problem, load
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.formats.options import FORMATS, LAYOUTS

limit = click.option("--limit", multiple=True, metavar="NAME=N", help="Change a size limit.")


def _numbers(_: object, __: object, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--spread takes numbers, such as 16,8,4,2,1, not {text!r}") from None


_READING = (
    click.option("--colors", type=int, metavar="K", help="Colours for a graph."),
    click.option("--slots", type=int, metavar="K", help="Slots for the exams of enrolments."),
    click.option(
        "--spread",
        metavar="C1,C2,...",
        callback=_numbers,
        help="Costs for a student's exams 1, 2, ... slots apart.",
    ),
    click.option("--seats", type=int, metavar="N", help="Most students in a slot."),
    click.option(
        "--format",
        metavar="NAME",
        help=f"{', '.join(FORMATS)}, or your own module:function; by default, detected.",
    ),
    click.option("--columns", metavar="A,B", help="A table's two columns, by heading or number."),
    click.option("--layout", metavar="NAME", help=f"Of enrolments: {', '.join(LAYOUTS)}."),
    click.option("--header/--no-header", default=None, help="Whether a table has a header."),
    click.option("--encoding", metavar="NAME", help="Such as cp1251; by default, detected."),
    click.option("--ignore-objective", is_flag=True, help="Drop an XCSP3 objective."),
    click.option("--ignore-demands", is_flag=True, help="Drop a DIMACS file's 'n' lines."),
    limit,
)


def flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options that `problem_of` takes."""
    return reduce(lambda decorated, option: option(decorated), reversed(_READING), command)


def problem_of(file: str, limit: Sequence[str], **options: Any) -> Problem:
    return load(file, limits=limits_of(limit), **options)


def limits_of(given: Sequence[str]) -> Limits:
    chosen, known = settings("--limit", given), [field.name for field in fields(Limits)]
    for name in chosen:
        if name not in known:
            raise unknown("limit", name, known)
    return Limits(**chosen)
