"""Which columns of a table name the students, and which the exams."""

from itertools import pairwise, takewhile

from ctlea.problems.formats.source import excerpt
from ctlea.problems.formats.tables.headings import (
    EXAM,
    NOUNS,
    STUDENT,
    Identifier,
    identifier_of,
    is_count,
    is_detail,
    is_elective,
    is_field_of_study,
    is_part_of_name,
    is_plural,
    loosely_headed,
    role_of,
    stem_of,
)
from ctlea.problems.formats.tables.names import is_ticked
from ctlea.problems.formats.tables.table import Table

Roles = tuple[list[int], list[int]]
"""The columns of the students and those of the exams, indexed by STUDENT and EXAM."""
CHOOSE = "--columns STUDENT,EXAM"
_NAMESAKES_SHARE = 0.1
"""A column that differs within more students than this describes enrolments, and not people."""


def likely_roles(table: Table, layout: str | None) -> list[Roles]:
    """The columns that the user or the headings name, the likeliest first. They may be none."""
    if table.known:
        cut = -1 if layout in ("by-exam", "marks-by-exam") else 1
        options = [(table.known[:cut], table.known[cut:])]
    else:
        headings = table.header.cells if table.header else ()
        exams = loosely_headed(headings, EXAM) or [[]]
        students = _students(table, loosely_headed(headings, STUDENT), exams[0])
        options = [_completed(table, (students, each), layout) for each in exams]
    if layout == "pairs":
        return [(students[:1], exams[:1]) for students, exams in options]
    return [
        (_with_unheaded(table, students, exams), _with_unheaded(table, exams, students))
        for students, exams in options
    ]


def _students(table: Table, groups: list[list[int]], exams: list[int]) -> list[int]:
    """The surest identifier, unless it turns out to number the rows or to belong to the exam."""
    groups = [each for each in groups if table.distinct(each[0]) and not _counts(table, each[0])]
    for group, other in pairwise(groups):
        column, kind = group[0], identifier_of(table.heading(group[0]))
        if kind not in (Identifier.PERSONAL, Identifier.ANY):
            return group
        in_pairs = len(exams) == 1 and not is_plural(table.heading(exams[0]))
        coded = identifier_of(table.heading(other[0])) != Identifier.NAME
        unique = table.distinct(column) == len(table.body)
        numbers_rows = kind == Identifier.ANY and unique and (in_pairs or coded)
        of_exam = exams and table.fixes(exams[0], column) and not table.fixes(column, other[0])
        has_gaps = table.column(column).count("") > table.column(other[0]).count("")
        if not (numbers_rows or of_exam or has_gaps):
            return group
    return groups[-1] if groups else []


def _counts(table: Table, column: int) -> bool:
    """Whether the column has head counts, as "Students" does that has one number for each exam."""
    heading = table.heading(column)
    is_last = table.heading(column + 1) or column + 1 not in table.used_columns
    if not (is_plural(heading) and role_of(heading) == STUDENT and is_last):
        return is_count(heading)
    owners = [c for c in range(column) if not is_detail(table.heading(c))]
    if table.distinct(column) == len(table.body):  # such numbers could as well be identifiers
        owners = [c for c in owners if role_of(table.heading(c)) == EXAM]
    cells = filter(None, table.column(column))
    return all(map(str.isdecimal, cells)) and any(table.fixes(c, column) for c in owners)


def _completed(table: Table, roles: Roles, layout: str | None) -> Roles:
    """A role with no known heading goes to the columns that are left, if they leave no choice."""
    if all(roles):
        return roles
    known = roles[STUDENT] + roles[EXAM]
    left = [c for c in table.used_columns if c not in known and not _counts(table, c)]
    if table.header and len(table.used_columns) > 2:
        # pandas writes its index first, with no heading.
        index = left[:1] if left[:1] == [0] and not table.heading(0) and roles[EXAM] else []
        left = [c for c in left if not is_detail(table.heading(c))] or index
    if layout and not known:
        first, rest = left[:1], left[1:]
        return (rest, first) if layout.endswith("by-exam") else (first, rest)
    if not known:
        runs_on = len(table.used_columns) > 2 and not table.heading(table.used_columns[-1])
        return (left[:1], left[1:]) if len(left) == 2 and not runs_on else roles
    side = STUDENT if roles[STUDENT] else EXAM
    left = [c for c in left if role_of(table.heading(c)) != side or known[1:]]
    if not left and len(table.used_columns) == 2 and not any(_counts(table, c) for c in (0, 1)):
        cause = f"both columns name {NOUNS[side]}s; as a graph of clashes, the file takes --colors"
        raise table.source.error(table.line, f"{cause}; or give {CHOOSE}")
    numbered = len({stem_of(table.heading(c)) for c in left}) == 1
    if not (numbered or layout == ("by-student", "by-exam")[side]) or (left[1:] and known[1:]):
        return roles
    return (known, left) if side == STUDENT else (left, known)


def _with_unheaded(table: Table, columns: list[int], owners: list[int]) -> list[int]:
    """A list may run on beneath no heading, as in "Group,Courses,,"."""
    if not columns or not owners or not table.header:
        return columns
    last, width = columns[-1], max(table.used_columns) + 1
    beyond = takewhile(lambda c: not table.heading(c) and c not in owners, range(last + 1, width))
    more = [c for c in beyond if c in table.used_columns]
    if not more or columns[1:] or is_plural(table.heading(last)):
        return columns + more
    # Cells past the header's own end are more likely a name that lacks its quotes.
    padded = more[-1] < len(table.header.cells)
    shared = {*table.column(last)} & {*table.column(more[0])} - {""}
    one_row_each = table.distinct(owners[0]) == len(table.body)
    return columns + more if padded and (shared or one_row_each) else columns


def check_unread(table: Table, roles: Roles, row_is_student: bool) -> None:
    """Refuses a table whose other columns show that exams would be missed, or students merged."""
    if table.known or len(roles[STUDENT]) != 1:
        return
    [student], exams = roles
    one_row_each = row_is_student or table.distinct(student) == len(table.body)
    for column in table.used_columns:
        if column not in (student, *exams) and not row_is_student:
            _check_for_marks(table, column, student, exams[0])
        if column not in (student, *exams) and not is_detail(table.heading(column)):
            if one_row_each:
                _check_for_exams(table, column, student, exams)
            if role_of(table.heading(column)) != EXAM:
                _check_for_namesakes(table, column, student, exams[0], row_is_student)


def _check_for_marks(table: Table, column: int, student: int, exam: int) -> None:
    """A grid that was unfolded has a row for every student and exam, and a mark that says which."""
    students, exams = table.distinct(student), table.distinct(exam)
    is_full = min(students, exams) > 1 and students * exams == len(table.body)
    if is_full or table.heading(column).casefold() in ("enrolled", "registered"):
        ticks = list(map(is_ticked, table.column(column)))
        if set(ticks) == {True, False}:
            cause = f"column {table.label(column)} says no, so this may be no enrolment"
            advice = f"remove such rows, or give {CHOOSE} to read them all"
            raise table.source.error(table.body[ticks.index(False)].line, f"{cause}; {advice}")


def _check_for_exams(table: Table, column: int, student: int, exams: list[int]) -> None:
    names = {name for c in exams for name in table.column(c) if any(map(str.isalpha, name))}
    cells = zip(table.column(column), table.column(exams[0]), strict=True)
    heading, shares = table.heading(column), any(a != b and a in names for a, b in cells)
    if is_elective(heading) or (shares and not is_field_of_study(heading)):
        flag = "--columns " + ",".join(str(c + 1) for c in (student, *exams))
        cause = f"column {table.label(column)} may have exams too"
        advice = f"{flag},{column + 1} reads it, and {flag} does not"
        raise table.source.error(table.line, f"{cause}; {advice}")


def _check_for_namesakes(
    table: Table, column: int, student: int, exam: int, row_is_student: bool
) -> None:
    """Looks for what is read as one student, and yet has two values in `column`."""
    kind, divided = identifier_of(table.heading(student)), table.divided(student, column)
    if not divided or kind == Identifier.OWN:
        return
    few = len(divided) <= _NAMESAKES_SHARE * table.distinct(student)
    if kind in (Identifier.PERSONAL, Identifier.ANY):  # roll numbers may start anew in each class
        suspect = identifier_of(table.heading(column)) in (Identifier.BARE, Identifier.NAME)
        sure = suspect and not few
    else:
        names_twice = row_is_student and kind == Identifier.NAME
        suspect = names_twice or (few and kind == Identifier.NAME)
        # A column that fixes the student is their identifier, unless it only numbers the rows.
        sure = table.fixes(column, student) and (names_twice or not table.fixes(column, exam))
        sure = sure or is_part_of_name(table.heading(column))
    name, line = next(iter(divided.items()))
    cause = f"{excerpt(name)} may be two students, who differ in column {table.label(column)}"
    if sure:
        raise table.source.error(line, f"{cause}; {CHOOSE} says which column tells them apart")
    if suspect:
        table.source.warn(line, f"{cause}; they are read as one")
