"""An assignment as a table, which a spreadsheet or a person may have changed since we wrote it."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import dropwhile
from typing import Any

from ctlea.problems.formats.source import Source
from ctlea.problems.formats.tables.names import loosely
from ctlea.problems.formats.tables.rows import BLANKS, Row, read_rows
from ctlea.problems.formats.tables.table import MOST_TITLES
from ctlea.problems.model import Model

ANSWER_FORMAT = 1
"""Version 1 is told by its two headings. A later one will add the column format_version."""
_NAMES = ("variable", "vertex", "exam")
_VALUES = ("value", "colour", "color", "slot")
_HEADERS = (("variable", "value"), ("vertex", "colour"), ("exam", "slot"))
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")


def read_listing(source: Source, model: Model, needs_header: bool) -> list[tuple[str, Any]] | None:
    """Names with their values, or None if this is no such table. An empty cell gives no value."""
    rows, separator = read_rows(source, comments=False)
    if (found := _below_header(source, rows)) is not None:
        cells = found
    elif needs_header or (separator == BLANKS and "=" in source.text):
        return None
    elif all(len(row.filled) == 2 for row in rows):
        cells = [(row.filled[0], row.filled[1]) for row in rows]
    else:
        return None
    written = [name for name, _ in cells]
    names = _matched(written, [str(name) for name in model.names])
    return [
        (name, _value(value, model, name))
        for name, (_, value) in zip(names, cells, strict=True)
        if value
    ]


def read_grid(source: Source) -> list[list[str]]:
    """Rows of one width, without any title above them or empty column beside them."""
    rows, _ = read_rows(source, comments=False)
    rows = list(dropwhile(lambda row: len(row.filled) < 2, rows)) or rows
    columns = sorted({c for row in rows for c, cell in enumerate(row.cells) if cell}) or [0]
    grid = [[row.cell(c) for c in range(columns[0], columns[-1] + 1)] for row in rows]
    if source.rows is not None:
        return grid
    return [[cell.removeprefix("'") for cell in row] for row in grid]  # see `_matched`


def refuse_answer(source: Source, rows: list[Row]) -> None:
    """Refuses an answer given as the problem, whose two columns would pass for edges."""
    if rows and rows[0].cells in _HEADERS:
        raise source.error(rows[0].line, "this is an answer, as --out writes it, and not a problem")


def _below_header(source: Source, rows: list[Row]) -> list[tuple[str, str]] | None:
    for place, row in enumerate(rows[:MOST_TITLES]):
        headings = [cell.casefold() for cell in row.cells]
        name = next((c for c, each in enumerate(headings) if each in _NAMES), None)
        value = next((c for c, each in enumerate(headings) if each in _VALUES), None)
        if name is None or value is None:
            continue
        body = rows[place + 1 :]
        if "format_version" in headings:
            versions = {each.cell(headings.index("format_version")) for each in body}
            if versions - {str(ANSWER_FORMAT), ""}:
                cause = "this answer is in a newer format; upgrade ctlea to read it"
                raise source.error(row.line, cause)
        for each in body:
            if each.cell(value) and not each.cell(name):
                raise source.error(each.line, f"a {headings[value]} with no {headings[name]}")
        return [(each.cell(name), each.cell(value)) for each in body if each.cell(name)]
    return None


def _matched(cells: Sequence[str], names: Iterable[str]) -> list[str]:
    """The name that each cell stands for, or else the cell.

    We put an apostrophe before any text that a spreadsheet would change. Some spreadsheets keep
    it, and some drop it, after which 007 may have become 7.
    """
    known = set(names)
    if known.issuperset(cells):
        return list(cells)
    exact = [cell[1:] if cell[0] == "'" and cell[1:] in known else cell for cell in cells]
    alike: dict[object, list[str]] = {}
    for name in known.difference(exact):
        alike.setdefault(_likeness(name), []).append(name)
    candidates = ([] if cell in known else alike.get(_likeness(cell), []) for cell in exact)
    return [
        found[0] if len(found) == 1 else cell for cell, found in zip(exact, candidates, strict=True)
    ]


def _likeness(text: str) -> object:
    return loosely(text.removeprefix("'"))


def _value(cell: str, model: Model, name: str) -> object:
    likeness = _likeness(cell)
    domain = model.domains[model.positions[name]] if name in model.positions else None
    if domain and domain.integers is None:
        return _matched([cell], map(str, domain.values))[0]
    if (
        isinstance(likeness, Decimal)
        and likeness == int(likeness)
        and not _THOUSANDS.fullmatch(cell)
    ):
        return int(likeness)
    return cell
