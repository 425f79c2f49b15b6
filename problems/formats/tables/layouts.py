"""Reads enrolments from a table, by testing it against each of the layouts that they come in.

pairs          a row for each enrolment
by-student     a row for each student, whose exams are listed in one cell or in several
by-exam        a row for each exam, whose students are listed likewise
marks          a row for each student and a column for each exam, with a mark where they meet
marks-by-exam  a row for each exam and a column for each student
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ctlea.problems.formats.source import excerpt
from ctlea.problems.formats.tables.headings import EXAM, NOUNS, STUDENT, is_detail, role_of
from ctlea.problems.formats.tables.lists import Names, names_in
from ctlea.problems.formats.tables.names import is_placeholder, is_ticked
from ctlea.problems.formats.tables.roles import CHOOSE, Roles, check_unread, likely_roles
from ctlea.problems.formats.tables.rows import is_number
from ctlea.problems.formats.tables.table import Table

_TOTAL = re.compile(r"(?i:(grand )?totals?( \w+)?:?)|All")
_GRIDS = ("marks", "marks-by-exam")
"""Indexed by what a row stands for, STUDENT or EXAM."""


class Enrolments(NamedTuple):
    lines: dict[tuple[str, str], int]
    """Each student and exam, with the line that first gives them."""
    columns: Roles
    notes: list[tuple[int, str]]
    """What a person should check, each with its line."""

    @property
    def has_clashes(self) -> bool:
        return len({student for student, _ in self.lines}) < len(self.lines)


def enrolments_in(table: Table, layout: str | None) -> Enrolments:
    """The one reading that fits. A `layout` that the user names is taken without a test."""
    table = _without_totals(table)
    first, *others = likely_roles(table, layout)
    fitting = _readings(table, first, layout)
    if len(fitting) == 1 and not _any_clashes(fitting):
        # "Course" may be a degree, beside "Module". Exams are what some student has two of.
        later = (_readings(table, roles, layout) for roles in others)
        fitting = next(filter(_any_clashes, later), fitting)
    if len(fitting) > 1:
        flags = " or ".join(f"--layout {name}" for name in fitting)
        raise table.source.error(table.line, f"this table fits several layouts; give {flags}")
    if not fitting:
        top = excerpt(str(table.header or table.body[0]))
        flags = f"{CHOOSE}, --layout by-student, --layout by-exam or --layout marks"
        cause = f"cannot tell the student and the exam in {top}; head them so, or give {flags}"
        raise table.source.error(table.line, cause)
    [(name, found)] = fitting.items()
    if not found.lines:
        raise table.source.error(table.line, "the table has no exams")
    check_unread(table, found.columns, row_is_student=name in ("by-student", "marks"))
    for line, note in found.notes:
        table.source.warn(line, note)
    return found


def _without_totals(table: Table) -> Table:
    *body, last = table.body
    label, *sums = last.filled
    if not (body and sums and _TOTAL.fullmatch(label) and all(map(is_number, sums))):
        return table
    table.source.warn(last.line, f"left out {excerpt(str(last))}, as a row of totals")
    return replace(table, body=body)


def _any_clashes(readings: dict[str, Enrolments]) -> bool:
    return any(each.has_clashes for each in readings.values())


def _readings(table: Table, roles: Roles, told: str | None) -> dict[str, Enrolments]:
    marked = _marked_columns(table)
    if told in _GRIDS:
        return {told: _as_marks(table, roles, _GRIDS.index(told), marked, told=True)}
    holds_marks = len(marked) > 1 and not {*marked}.isdisjoint(roles[STUDENT] + roles[EXAM])
    found = _as_lists(table, roles, told) if all(roles) and (told or not holds_marks) else {}
    if told or len(marked) < 2 or _any_clashes(found):
        return found  # beside a column of exams, those of Yes and No are details
    # The heading of the labels says which way round a grid is. A class may be people or a subject.
    sides = [side for side in (STUDENT, EXAM) if roles[side] and roles[side][0] not in marked][:1]
    if not sides or table.heading(roles[sides[0]][0]).casefold() == "class":
        sides = [STUDENT, EXAM]
    return found | {_GRIDS[side]: _as_marks(table, roles, side, marked) for side in sides}


def _as_lists(table: Table, roles: Roles, told: str | None) -> dict[str, Enrolments]:
    """Those of the readings as pairs, by-student and by-exam that fit."""
    student, students = names_in(table, roles, STUDENT, told)
    exam, exams = names_in(table, roles, EXAM, told, owned=student is not None)
    sides = {
        "pairs": (student, exam),
        "by-student": (student or students, exams),
        "by-exam": (students, exam),
    }
    return {
        name: _joined(table, roles, who, what, may_be_empty=who is students)
        for name, (who, what) in sides.items()
        if who and what and told in (None, name)
    }


def _joined(table: Table, roles: Roles, who: Names, what: Names, may_be_empty: bool) -> Enrolments:
    """Enrols the students of each row in its exams."""
    lines: dict[tuple[str, str], int] = {}
    notes, left_out = who.notes + what.notes, []
    for row, students, exams in zip(table.body, who.rows, what.rows, strict=True):
        if exams and not students and not may_be_empty:
            cause = f"{excerpt(exams[0])} has no student; fill in every row, also of merged cells"
            raise table.source.error(row.line, cause)
        if not students or not exams:
            left_out.append((row, NOUNS[STUDENT if exams else EXAM]))
        if len(students) > 1 and len(exams) > 1:
            with table.source.at(row.line):
                size = len(lines) + len(students) * len(exams)
                table.source.limits.check("constraints", size, "the number of enrolments")
        for pair in product(students, exams):
            lines.setdefault(pair, row.line)
    for row, noun in left_out[:1]:
        cause = f"left out {excerpt(str(row))}, which has no {noun} ({len(left_out):,} such in all)"
        notes.append((row.line, cause))
    return Enrolments(lines, roles, notes)


def _marked_columns(table: Table) -> list[int]:
    """The headed columns in which most of what is not a no is a yes."""
    if len(table.used_columns) < 3:
        return []
    ticks = {c: _ticks(table, c) for c in table.used_columns if not is_detail(table.heading(c))}
    return [column for column, count in ticks.items() if count[True] > count[None]]


def _ticks(table: Table, column: int) -> Counter[bool | None]:
    """How many cells say yes, say no, and are no marks. Empty cells are not counted."""
    ticks = Counter[bool | None]()
    for cell, count in Counter(table.column(column)).items():
        ticks[is_ticked(cell)] += 0 if is_placeholder(cell) else count
    return ticks


def _as_marks(
    table: Table, roles: Roles, side: int, marked: list[int], told: bool = False
) -> Enrolments:
    """The reading as a grid with a row for each of `side`. Rows with no label go by their line."""
    labels = [c for c in roles[side] + table.used_columns if c not in marked][:1]
    labels = roles[side][:1] if table.known else labels
    rest = [c for c in table.used_columns if c not in labels and not is_detail(table.heading(c))]
    headed = roles[1 - side]
    if table.known:
        grid = headed if headed[1:] else [c for c in rest if c >= headed[0]]
    elif marked:
        ends = marked + headed * (len(headed) > 1)
        # A column that is half marks belongs to the grid, so that its other cells are queried.
        others = {c: _ticks(table, c) for c in rest if c > max(labels, default=0)}
        ends += [c for c, ticks in others.items() if 2 * ticks[None] <= ticks.total() > 0]
        grid = [c for c in rest if min(ends) <= c and (told or c <= max(ends))]
    else:
        grid = [c for c in rest if role_of(table.heading(c)) != side]
    lines: dict[tuple[str, str], int] = {}
    blank = {cell for c in grid for cell in set(table.column(c)) if is_ticked(cell) is False}
    filled = [(r, c) for c in grid for r, cell in enumerate(table.column(c)) if cell not in blank]
    for row, column in ((table.body[r], c) for r, c in filled):
        label, heading = row.cell(labels[0]) if labels else str(row.line), table.heading(column)
        if not told and is_ticked(row.cell(column)) is None:
            cause = f"{excerpt(row.cell(column))} under {excerpt(heading)} is neither yes nor no"
            raise table.source.error(row.line, f"{cause}; --layout {_GRIDS[side]} counts it as yes")
        if not label or not heading:
            raise table.source.error(
                row.line, f"a mark has no {NOUNS[1 - side if label else side]}"
            )
        lines.setdefault((heading, label) if side == EXAM else (label, heading), row.line)
    notes = []
    if idle := {*map(table.heading, grid)} - {pair[1 - side] for pair in lines}:
        notes.append((table.line, f"left out {excerpt(min(idle))}, which has no marks"))
    return Enrolments(lines, (grid, labels) if side == EXAM else (labels, grid), notes)
