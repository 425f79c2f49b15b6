"""Enrolments as a table: a student and an exam to a row, or a student and all their exams."""

import re
from collections import Counter

from ctlea.problems.formats.options import Columns
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.tables.answers import refuse_answer
from ctlea.problems.formats.tables.headings import (
    edge_columns,
    enrolment_columns,
    is_detail,
    role_of,
)
from ctlea.problems.formats.tables.names import warn_of_doubts
from ctlea.problems.formats.tables.rows import read_rows
from ctlea.problems.formats.tables.table import Table, find_table, known_header

Enrolment = tuple[str, str]
_CHOOSE = "--columns STUDENT,EXAM"


def read_enrolments(
    source: Source, columns: Columns | None, header: bool | None
) -> list[Enrolment]:
    rows, separator = read_rows(source)
    if not columns:
        refuse_answer(source, rows)
    edges = not columns and known_header(rows, edge_columns)
    if edges and not known_header(rows, enrolment_columns):
        cause = f"these are the edges of a graph, which takes --colors; or give {_CHOOSE}"
        raise source.error(rows[edges[0]].line, cause)
    table = find_table(source, rows, separator, enrolment_columns, columns, header)
    student, *exams = read = table.known or _guessed_columns(table)
    lines: dict[Enrolment, int] = {}
    without = []
    for row in table.body:
        own = [exam for column in exams if (exam := row.cell(column))]
        if own and not row.cell(student):
            cause = f"{excerpt(own[0])} has no student; fill in every row, also of merged cells"
            raise source.error(row.line, cause)
        if not own:
            without.append(row)
        for exam in own:
            lines.setdefault((row.cell(student), exam), row.line)
    if not lines:
        raise source.error(table.line, f"column {table.label(exams[0])} has no exams")
    if without:
        cause = f"left out {excerpt(str(without[0]))}, which has no exam"
        source.warn(without[0].line, f"{cause} ({len(without):,} such in the file)")
    table.warn_of_unused(read, f" ({_CHOOSE} chooses others)")
    if len(exams) == 1:
        lines = _with_lists_split(source, _with_lists_split(source, lines, 1), 0)
    for side in (0, 1):
        first = {pair[side]: line for pair, line in reversed(lines.items())}
        warn_of_doubts(source, sorted(first, key=first.__getitem__), first.__getitem__)
    if len({student for student, _ in lines}) == len(lines) > 1:
        source.warn(table.line, f"no student has two exams; if that is wrong, give {_CHOOSE}")
    return list(lines)


def _guessed_columns(table: Table) -> list[int]:
    source, header, used = table.source, table.header, table.used_columns
    if header and len(used) > 2:
        used = [column for column in used if not is_detail(header.cell(column))]
    if len(used) != 2:
        shown = excerpt(str(header or table.body[0]))
        cause = f"cannot tell the student and the exam in {shown}"
        raise source.error(table.line, f"{cause}; head two columns so, or give {_CHOOSE}")
    roles = [role_of(header.cell(column)) if header else None for column in used]
    if roles[0] and roles[0] == roles[1]:
        cause = f"both columns name {roles[0]}s; as a graph of clashes, the file takes --colors"
        raise source.error(table.line, cause)
    if roles[0] == "exam" or roles[1] == "student":
        used = used[::-1]
    students, exams = (len({row.cell(column) for row in table.body}) for column in used)
    if header or students < exams:
        first, second = map(table.label, used)
        cause = f"took column {first} for the student and {second} for the exam"
        source.warn(table.line, f"{cause}; --columns {used[1] + 1},{used[0] + 1} swaps them")
    return used


def _with_lists_split(
    source: Source, lines: dict[Enrolment, int], side: int
) -> dict[Enrolment, int]:
    """Where each has one row, as a form's answers do, a cell such as 'Art; Law' is a list."""
    if len({pair[1 - side] for pair in lines}) < len(lines):
        return lines
    cells = {pair[side] for pair in lines}
    mark = next((mark for mark in ";|\n," if any(mark in cell for cell in cells)), None)
    if mark is None:
        return lines
    items = {cell: re.findall(rf"[^\s{mark}](?:[^{mark}]*[^\s{mark}])?", cell) for cell in cells}
    counts = Counter(item for listed in items.values() for item in set(listed))
    if max(counts.values(), default=0) < 2:
        return lines
    cell, line = next((pair[side], line) for pair, line in lines.items() if mark in pair[side])
    source.warn(line, f"read {excerpt(cell)} as a list of {('students', 'exams')[side]}")
    return {
        (pair[0], item) if side else (item, pair[1]): line
        for pair, line in lines.items()
        for item in items[pair[side]]
    }
