"""Finds the table of enrolments in a file, and warns of whatever it had to assume."""

import re
from dataclasses import replace

from ctlea.problems.formats.options import Options
from ctlea.problems.formats.source import Source
from ctlea.problems.formats.tables.answers import refuse_answer
from ctlea.problems.formats.tables.headings import edge_columns, enrolment_columns, role_of
from ctlea.problems.formats.tables.layouts import enrolments_in
from ctlea.problems.formats.tables.names import warn_of_doubts
from ctlea.problems.formats.tables.roles import CHOOSE
from ctlea.problems.formats.tables.rows import Row, read_rows
from ctlea.problems.formats.tables.table import find_table, known_header, without_titles


def read_enrolments(source: Source, options: Options) -> tuple[list[tuple[str, str]], str]:
    """Each student and exam, and the words that say which columns they are from."""
    rows, separator = read_rows(source)
    columns, header = options.columns, options.header
    if not columns:
        refuse_answer(source, rows)
        if (edges := known_header(rows, edge_columns)) and not known_header(
            rows, enrolment_columns
        ):
            cause = f"these are the edges of a graph, which takes --colors; or give {CHOOSE}"
            raise source.error(rows[edges[0]].line, cause)
    if header is None and rows and _opens_with_a_role(without_titles(rows, separator)):
        header = True
    table = find_table(source, rows, separator, enrolment_columns, columns, header)
    table = table if columns else replace(table, known=None)
    found = enrolments_in(table, options.layout)
    students, exams = found.columns
    table.check_widths(separator, students + exams)
    table.warn_of_unused(students + exams, f" ({CHOOSE} chooses others)")
    names = [{pair[side]: line for pair, line in reversed(found.lines.items())} for side in (0, 1)]
    for first in names:
        warn_of_doubts(source, sorted(first, key=first.__getitem__), first.__getitem__)
    unnamed = None in (role_of(table.heading(c)) for c in students + exams)
    guessed = unnamed and not (columns or options.layout) and len(students + exams) == 2
    if guessed and (table.header or len(names[0]) < len(names[1])):
        who, what = table.label(students[0]), table.label(exams[0])
        cause = f"took column {who} for the student and {what} for the exam"
        source.warn(table.line, f"{cause}; --columns {exams[0] + 1},{students[0] + 1} swaps them")
    if len(found.lines) > 1 and not found.has_clashes:
        source.warn(table.line, f"no student has two exams; if that is wrong, give {CHOOSE}")
    return list(found.lines), table.origin(students, exams)


def _opens_with_a_role(rows: list[Row]) -> bool:
    """One known heading makes a header, as "Student" does above a grid. "Exam 2" may be data."""
    return any(
        role_of(cell) is not None
        and not re.search(r"\d|\b\w$", cell)
        and all(row.cell(column) != cell or row.cells == rows[0].cells for row in rows[1:])
        for column, cell in enumerate(rows[0].cells)
    )
