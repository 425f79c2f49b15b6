"""The formats, and what a user can say about how a file is to be read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ctlea.problems.errors import InputError, unknown

Columns = Sequence[str | int]
"""Two columns or more, each by its heading or by its number from 1."""
LAYOUTS = ("pairs", "by-student", "by-exam", "marks", "marks-by-exam")
"""The ways in which a table may hold enrolments. `tables/layouts.py` describes them."""
GRAPHS = ("dimacs", "edges", "adjacency", "matrix", "mtx", "metis", "graphml")
TIMETABLES = ("enrolments", "toronto")
FORMATS = (*GRAPHS, *TIMETABLES, "nogoods", "xcsp2", "xcsp3", "wcsp", "celar", "ctt", "roster")
_TAKEN_BY = {
    "colors": (GRAPHS, "a number of colours applies only to a graph"),
    "slots": (TIMETABLES, "a number of slots applies only to enrolments"),
    "spread": (TIMETABLES, "a spread applies only to enrolments"),
    "seats": (TIMETABLES, "a number of seats applies only to enrolments"),
    "columns": (("edges", "enrolments"), "columns apply only to a table of edges or enrolments"),
    "layout": (("enrolments",), "a layout applies only to a table of enrolments"),
    "header": (("edges", "enrolments"), "a header applies only to a table of edges or enrolments"),
}


class Options(NamedTuple):
    format: str | None
    colors: int | None
    slots: Any
    spread: Sequence[float] | None
    seats: Any
    columns: Columns | None
    header: bool | None
    encoding: str | None
    ignore_objective: bool
    ignore_demands: bool
    layout: str | None
    sheet: str | None

    def given(self) -> dict[str, Any]:
        """The options that are not at their defaults, apart from the format."""
        return {
            option: value
            for option, value in self._asdict().items()
            if option != "format"
            and value is not None
            and (value is not False or option == "header")
        }

    def check(self, name: str, kind: str) -> None:
        """An option that the format has no use for is refused, rather than ignored."""
        for option, (kinds, cause) in _TAKEN_BY.items():
            if getattr(self, option) is not None and kind not in kinds:
                takes = " (it takes --colors)" * (kind in GRAPHS and option == "slots")
                raise InputError(f"{name}: {cause}, and this file's format is {kind}{takes}")
        if kind in TIMETABLES and self.slots is None:
            raise InputError(f"{name}: enrolments need the number of slots: give --slots K")


def checked_columns(columns: object) -> Columns | None:
    """`columns` as the user gave them: a list, or the text of one such as "Name,3"."""
    if columns is None:
        return None
    if isinstance(columns, str):
        columns = [int(c) if c.strip().isdecimal() else c.strip() for c in columns.split(",")]
    listed = list(columns) if isinstance(columns, list | tuple) else []
    fit = all(c if isinstance(c, str) else type(c) is int and c > 0 for c in listed)
    if len(listed) < 2 or not fit or len(set(listed)) < len(listed):
        raise InputError(f"columns must be two headings, or two numbers from 1, not {columns!r}")
    return listed


def checked_layout(layout: str | None) -> str | None:
    if layout is not None and layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    return layout
