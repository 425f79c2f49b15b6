"""`load`: reads a problem in any of the formats."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.formats.options import (
    FORMATS,
    Columns,
    Options,
    checked_columns,
    checked_layout,
)
from ctlea.problems.formats.source import PathLike
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem


def load(
    path: PathLike,
    colors: int | None = None,
    *,
    slots: int | Iterable[Hashable] | None = None,
    spread: Sequence[float] | None = None,
    seats: Any = None,
    format: str | Callable[..., Problem] | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    ignore_objective: bool = False,
    ignore_demands: bool = False,
    limits: Limits | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
) -> Problem:
    """Read a problem from a file, plain or compressed, or from standard input if `path` is "-".

    A graph gets the colours 1 to `colors`. Without that, `solve` looks for the fewest. Enrolments
    need `slots`, and take `spread` and `seats`, all as `ExamTimetable` does. `format`, `sheet`,
    `layout`, `columns`, `header` and `encoding` settle what the file leaves in doubt. The problem's
    `summary` says what was read.

    `format` may also be a function of your own, or its name as "module:function". It is called
    with the file's `Path` and the other keywords that were given, and returns a `Problem`.
    """
    # These are imported late, since many programs read no file.
    from ctlea.problems.formats.readers import read_problem
    from ctlea.problems.formats.user_formats import read_with
    from ctlea.problems.user_functions import is_users

    if format is not None and not is_users(format) and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if header not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {header!r}")
    options = Options(
        format if isinstance(format, str) else None,
        None if colors is None else whole_number("colors", colors, 1),
        slots if slots is None or isinstance(slots, Iterable) else whole_number("slots", slots, 1),
        spread,
        seats,
        checked_columns(columns),
        header,
        encoding,
        ignore_objective,
        ignore_demands,
        checked_layout(layout),
        None if sheet is None else str(sheet),
    )
    if format is not None and is_users(format):
        return read_with(format, path, options, limits or Limits())
    return read_problem(path, options, limits or Limits())
