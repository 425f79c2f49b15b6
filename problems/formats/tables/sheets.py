"""Tells a workbook's sheet of edges or enrolments from its notes, rooms and other lists."""

from ctlea.problems.formats.options import Columns
from ctlea.problems.formats.source import Source
from ctlea.problems.formats.tables.headings import edge_columns, enrolment_columns, role_of
from ctlea.problems.formats.tables.names import is_ticked
from ctlea.problems.formats.tables.rows import read_rows
from ctlea.problems.formats.tables.table import MOST_TITLES, known_header, named_columns


def is_headed(sheet: Source, columns: Columns | None) -> bool:
    """Whether it has the headings that the user names, or ones that we know, or a grid of marks."""
    rows, _ = read_rows(sheet)
    if columns and any(isinstance(column, str) for column in columns):
        return bool(known_header(rows, lambda cells: named_columns(cells, columns)))
    if known_header(rows, enrolment_columns) or known_header(rows, edge_columns):
        return True
    has_role = any(role_of(cell) is not None for row in rows[:MOST_TITLES] for cell in row.cells)
    return has_role and any(sum(bool(is_ticked(c)) for c in row.cells[1:]) > 1 for row in rows)
