"""The headings by which people name the ends of an edge, a student and an exam."""

import re
from collections.abc import Sequence

from ctlea.problems.formats.tables.table import words_of

_ENDS = {
    "source": ("target", "destination", "dest"),
    "src": ("dst", "dest", "tgt", "trg", "target"),
    "from": ("to",),
    "origin": ("destination", "dest"),
}
_VERTICES = {"node", "vertex", "v"}
_QUALIFIERS = ("id", "code", "number", "no", "nr", "num", "ref", "", "name", "title")
"""Words that may go with a heading, the surest first: two students can have one name."""
_STUDENTS = re.findall(
    r"\w+",
    "student candidate pupil learner matrikel matrikelnummer étudiant etudiant estudiante alumno "
    "aluno studente participant person sid email",
)
_EXAMS = re.findall(
    r"\w+",
    "exam examination paper test assessment prüfung klausur examen exame esame course module "
    "subject unit class kurs fach cours asignatura",
)
"""The likeliest first: beside a column of exams, one of courses is a detail."""
_MEASURES = {"weight", "value", "count", "cost", "distance", "length", "capacity", "time", "date"}
_DETAILS = {"", "id", "index", "key", "type", "label", "timestamp", "interaction", *_MEASURES}


def edge_columns(cells: Sequence[str]) -> list[int] | None:
    """Headings such as Source and Target, or from_node and to_node."""
    stems = [[w for w in words_of(cell) if w not in _QUALIFIERS] for cell in cells]
    bare = ["".join(w for w in stem if w not in _VERTICES) for stem in stems]
    for first, seconds in _ENDS.items():
        for second in seconds:
            if first in bare and second in bare:
                return [_surest(cells, bare, first), _surest(cells, bare, second)]
    return None


def paired_columns(cells: Sequence[str]) -> list[int] | None:
    """Headings such as u and v, or two that differ as 'Team A' and 'Team B' do."""
    words = [words_of(cell) for cell in cells]
    for letters in ("uv", "ij", "ab", "xy"):
        if words[:2] == [[letter] for letter in letters]:
            return [0, 1]
    for ends in (("1", "2"), ("a", "b")):
        for x, first in enumerate(words):
            if first[1:] and first[-1] == ends[0] and [*first[:-1], ends[1]] in words:
                alike = [each for each in words if each[:-1] == first[:-1]]
                return [x, words.index([*first[:-1], ends[1]])] if len(alike) == 2 else None
    return None


def is_half_of_a_pair(first: str, second: str) -> bool:
    """Whether the headings suggest that one end's column is missing, as Target and Weight do."""
    ends = {*_ENDS, *(end for seconds in _ENDS.values() for end in seconds)}
    return any(heading.casefold() in ends | _MEASURES for heading in (first, second))


def is_detail(heading: str) -> bool:
    """Whether a column describes a row, rather than naming what it joins."""
    return "".join(word for word in words_of(heading) if word != "edge") in _DETAILS


def enrolment_columns(cells: Sequence[str]) -> list[int] | None:
    """The student's column, and then the exam's, or several such as 'Exam 1' and 'Exam 2'."""
    students, exams = _headed(cells, _STUDENTS), _headed(cells, _EXAMS)
    if any(re.search(r"\d", cells[column]) for column in students):
        return None  # 'student 7' is somebody
    if exams and not students:
        plain = [c for c, cell in enumerate(cells) if words_of(cell) in (["id"], ["name"])]
        students = plain if len(plain) == 1 else []
    return [students[0], *exams] if len(students) == 1 and exams else None


def role_of(heading: str) -> str | None:
    roles = {"student": _STUDENTS, "exam": _EXAMS}
    return next((role for role, nouns in roles.items() if _headed([heading], nouns)), None)


def _headed(cells: Sequence[str], nouns: Sequence[str]) -> list[int]:
    """The columns of the likeliest noun with the surest qualifier."""
    spellings = [
        "".join(word for word in words_of(cell) if not word.isdecimal()) if len(cell) < 40 else ""
        for cell in cells
    ]
    for noun in nouns:
        for qualifier in _QUALIFIERS if any(noun in each for each in spellings) else ():
            forms = (noun + qualifier, qualifier + noun, f"{noun}s{qualifier}")
            if found := [c for c, each in enumerate(spellings) if each in forms]:
                return found
    return []


def _surest(cells: Sequence[str], bare: list[str], word: str) -> int:
    def rank(column: int) -> int:
        qualifier = next((w for w in words_of(cells[column]) if w in _QUALIFIERS), "")
        return _QUALIFIERS.index(qualifier)

    return min((column for column, each in enumerate(bare) if each == word), key=rank)
