"""The flags that say how a file is to be read, and the problem that they give."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import reduce
from typing import Any

import click

from ctlea.cli.options import settings
from ctlea.cli.terminal import say
from ctlea.problems import Limits, Problem, load
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.formats.options import FORMATS, LAYOUTS
from ctlea.problems.formats.source import name_of
from ctlea.problems.formats.tables.rows import cell_text

limit = click.option("--limit", multiple=True, metavar="NAME=N", help="Change a size limit.")


def _numbers(_: object, __: object, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--spread takes numbers, such as 16,8,4,2,1, not {text!r}") from None


def _slots(_: object, __: object, text: str | None) -> int | list[int] | list[str] | None:
    """Names are separated by commas, or by semicolons if they hold commas."""
    if text is None:
        return None
    names = [cell_text(name) for name in text.split(";" if ";" in text else ",")]
    if len(names) == 1:
        if re.fullmatch(r"[+-]?\d{1,18}", names[0]):
            return int(names[0])
        raise InputError(f"--slots takes a number, or names such as Mon,Tue,Wed, not {text!r}")
    names = names if names[-1] else names[:-1]
    if "" in names or len(set(names)) < len(names):
        raise InputError(f"--slots has an empty name or the same name twice: {text!r}")
    are_numbers = all(re.fullmatch("0|[1-9][0-9]{0,8}", name) for name in names)
    return list(map(int, names)) if are_numbers else names


_READING = (
    click.option("--colors", type=int, metavar="K", help="Colours for a graph."),
    click.option(
        "--slots",
        metavar="K|A,B,...",
        callback=_slots,
        help="The exams' slots: their number, or their names in order.",
    ),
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
    click.option(
        "--sheet", metavar="NAME", help="A workbook's sheet; by default, the one that fits."
    ),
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
    """Also says what was read, on standard error, so that a person sees a misreading at once."""
    problem = load(file, limits=limits_of(limit), **options)
    say(f"Read {name_of(file)}: {problem.summary}.")
    return problem


def limits_of(given: Sequence[str]) -> Limits:
    chosen, known = settings("--limit", given), [field.name for field in fields(Limits)]
    for name in chosen:
        if name not in known:
            raise unknown("limit", name, known)
    return Limits(**chosen)
