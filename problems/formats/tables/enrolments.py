"""Finds the table of enrolments in a file, and warns of whatever it had to assume."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ctlea.problems.formats.options import Options
from ctlea.problems.formats.source import Source
from ctlea.problems.formats.tables.answers import refuse_answer
from ctlea.problems.formats.tables.headings import edge_columns, enrolment_columns, role_of
from ctlea.problems.formats.tables.layouts import enrolments_in
from ctlea.problems.formats.tables.names import warn_of_doubts
from ctlea.problems.formats.tables.roles import CHOOSE
from ctlea.problems.formats.tables.rows import Row, read_rows
from ctlea.problems.formats.tables.table import Recogniser, find_table, known_header, without_titles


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
    recognise: Recogniser = enrolment_columns
    if rows and not columns and not known_header(rows, enrolment_columns):
        recognise = partial(_one_role, without_titles(rows, separator)[0], len(rows[-1].cells))
    table = find_table(source, rows, separator, recognise, columns, header)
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


def _one_role(first: Row, width: int, cells: Sequence[str]) -> list[int] | None:
    """One known heading will do in the first row or a full one, as "Student" does above a grid."""
    if cells != first.cells and not 2 < width <= sum(map(bool, cells)):
        return None
    # "Exam 2" and "Paper B" may be data, and "Course:" is part of a title.
    plain = (c for c, cell in enumerate(cells) if not re.search(r"\d|\b\w$|:", cell))
    return [column for column in plain if role_of(cells[column]) is not None]
