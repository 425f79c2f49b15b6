"""Reads a table of Python objects, such as a DataFrame, just as a file's table is read."""

import re
from collections.abc import Sequence
from typing import Any

from ctlea.problems.arguments import is_many, is_missing, items_of, native, warn
from ctlea.problems.errors import InputError
from ctlea.problems.formats.options import Columns
from ctlea.problems.formats.source import Source
from ctlea.problems.formats.tables.layouts import enrolments_in
from ctlea.problems.formats.tables.lists import ITEM_BREAK
from ctlea.problems.formats.tables.rows import Row, cell_text
from ctlea.problems.formats.tables.table import Table, named_columns
from ctlea.problems.limits import Limits


def read_objects(
    labels: list[Any],
    rows: list[Sequence[Any]],
    layout: str | None,
    columns: Columns | None,
    limits: Limits,
) -> tuple[list[tuple[Any, list[Any]]], str]:
    """The enrolments, as the objects that were given, and which columns they are from."""
    stand_ins: dict[Any, str] = {}
    objects: list[dict[str, Any]] = [{} for _ in labels]
    headings: dict[str, Any] = {}

    def text_of(value: Any, known: dict[str, Any]) -> str:
        if type(value) in (str, int):  # the usual case, and far quicker to tell
            known.setdefault(text := cell_text(value), value)
            return text
        if is_missing(value := native(value)):
            return ""
        if is_many(value) and not isinstance(value, tuple):
            items = (text_of(item, known) for item in items_of("a cell", value))
            return "".join(item + ITEM_BREAK for item in items)
        if isinstance(value, str | int | float):
            text = cell_text(value)
        else:  # such as a tuple, whose own text would look like a list
            text = stand_ins.setdefault(
                value if value.__hash__ else id(value), f"#{len(stand_ins)}"
            )
        # pandas turns a column's whole numbers into floats if it has a gap.
        known.setdefault(text, int(value) if isinstance(value, float) and value % 1 == 0 else value)
        return text

    top = [re.sub(r"^Unnamed: \d+$", "", text_of(label, headings)) for label in labels]
    header = None if labels == list(range(len(labels))) else Row(0, tuple(top))
    body = [Row(n, tuple(map(text_of, row, objects))) for n, row in enumerate(rows, 1)]
    if not (body := [row for row in body if any(row.cells)]):
        return [], ""
    known = named_columns(top, columns) if columns else None
    if columns and not known:
        raise InputError(f"the enrolments have no columns {list(columns)!r}, only {labels!r}")
    notes: list[str] = []
    source = Source("the enrolments", "", limits, held=notes, unit="row")
    table = Table(source, header, body, known)
    try:
        found = enrolments_in(table, layout)
    except InputError as error:
        raise type(error)(_for_python(str(error))) from None
    for note in notes:
        warn(_for_python(note))
    students, exams = (
        headings | {text: value for c in reversed(side) for text, value in objects[c].items()}
        for side in found.columns
    )
    pairs = [(students.get(who, who), [exams.get(what, what)]) for who, what in found.lines]
    return pairs, table.origin(*found.columns)


def _for_python(message: str) -> str:
    """With keywords in place of flags. The headings of a table in memory are on no row."""
    return re.sub(r"--(layout|columns) ([\w,-]*\w)", r'\1="\2"', message).replace(", row 0:", ":")
