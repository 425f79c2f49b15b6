"""The headings by which people name the ends of an edge, a student and an exam."""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cache
from itertools import product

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
STUDENT = 0
EXAM = 1
"""The two sides of an enrolment, as indices into a pair."""
NOUNS = ("student", "exam")
_STUDENTS = (
    "student candidate pupil learner matrikel matrikelnummer étudiant etudiant estudiante alumno "
    "aluno studente participant person sid"
)
_EXAMS = (
    "exam examination paper test assessment prüfung klausur examen exame esame course module "
    "subject unit class kurs fach cours asignatura"
)
"""The likeliest first: beside a column of exams, one of courses is a detail."""
_PLAINEST = (
    ("student", "pupil", "candidate", "learner"),
    ("exam", "course", "module", "subject", "paper"),
)
_PERSONAL = (
    "roll matric matriculation matrikelnr matrícula matricula admission adm usn prn urn upn uid "
    "netid emplid hallticket email emailaddress mail username login"
)
_NUMBERING = "registration reg regd register enrolment enrollment"
_ORDINALS = {"first", "second", "third", "fourth", "fifth", "sixth", "st", "nd", "rd", "th"}
_COUNTS = {"count", "total", "size", "enrolled", "enrolments", "enrollments", "headcount"}
_MEASURES = {"weight", "value", "count", "cost", "distance", "length", "capacity", "time", "date"}
_DETAILS = {"", "id", "index", "key", "type", "label", "timestamp", "interaction", *_MEASURES}
_DETAILS |= {"year", "level", "term", "semester", "grade", "mark", "score", "credits", "status"}
_DETAILS |= {"active", "paid", "resit", "attempt", "result", "all", "sum", "grandtotal", *_COUNTS}
_DETAILS |= {"note", "notes", "remark", "remarks", "comment", "comments"}


class Identifier(IntEnum):
    """What a heading says about how well its column tells students apart, the best first."""

    OWN = 0  # "Student ID"
    PERSONAL = 1  # "Roll No", "Email"
    ANY = 2  # "ID", which may number the rows instead
    BARE = 3  # "Student"
    NAME = 4  # "Student Name"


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
    """Whether a column only describes its row, as a weight, a date or a grade does."""
    return "".join(word for word in words_of(heading) if word != "edge") in _DETAILS


def is_count(heading: str) -> bool:
    words = words_of(heading)
    return not _COUNTS.isdisjoint(words) or words[:2] in (["no", "of"], ["number", "of"])


def is_plural(heading: str) -> bool:
    words = words_of(heading.replace("(s)", "s"))
    return any(word == "list" or re.search("[^su]s$", word) for word in words if word != "cours")


def is_elective(heading: str) -> bool:
    return re.search("(?i)elective|option|choice", heading) is not None


def is_part_of_name(heading: str) -> bool:
    return re.search("(?i)(sur|fore|first|last|given|family).?name", heading) is not None


def is_field_of_study(heading: str) -> bool:
    return re.search("(?i)dep(t|artment)|major|program|degree|faculty|stream", heading) is not None


def stem_of(heading: str) -> str:
    """Its letters without any numbering, so that 'Exam 1', '2nd exam' and 'Exam C' are alike."""
    words = [word for word in words_of(heading) if not word.isdecimal() and word not in _ORDINALS]
    return "".join(words[:-1] if len(words) > 1 and words[-1] in "abcdefghs" else words)


def role_of(heading: str) -> int | None:
    """STUDENT, EXAM or None."""
    return next((side for side in (STUDENT, EXAM) if stem_of(heading) in _stems()[side]), None)


def identifier_of(heading: str) -> Identifier | None:
    rank = _stems()[STUDENT].get(stem_of(heading))
    return None if rank is None else Identifier(rank[0])


def headed(cells: Sequence[str], side: int) -> list[list[int]]:
    """The columns whose headings name `side`, the surest first. Numbered ones are one group."""
    ranks, groups = _stems()[side], dict[str, list[int]]()
    for column, stem in enumerate(map(stem_of, cells)):
        if stem in ranks:
            groups.setdefault(stem, []).append(column)
    return [groups[stem] for stem in sorted(groups, key=ranks.__getitem__)]


def loosely_headed(cells: Sequence[str], side: int) -> list[list[int]]:
    """As `headed`, or else the one column whose heading begins so, as 'course_key' does."""
    near = [
        column
        for column, cell in enumerate(cells)
        if cell.casefold().startswith(_PLAINEST[side])
        and not (is_count(cell) or words_of(cell)[-1] in _MEASURES)
    ]
    return headed(cells, side) or [near] * (len(near) == 1)


def enrolment_columns(cells: Sequence[str]) -> list[int] | None:
    """A column of students and one of exams, if these cells are headings that name both."""
    # One 'Student 7' is somebody, but several are the headings of a list.
    students = [g for g in headed(cells, STUDENT) if g[1:] or not re.search(r"\d", cells[g[0]])]
    exams = headed(cells, EXAM)
    return [students[0][0], exams[0][0]] if students and exams else None


@cache
def _stems() -> tuple[dict[str, tuple[int, ...]], ...]:
    """For students and for exams, the stem of each known heading with its rank."""

    def forms(nouns: str) -> Iterator[tuple[str, str, int, int]]:
        for (n, noun), (q, word) in product(enumerate(nouns.split()), enumerate(_QUALIFIERS)):
            for stem in (noun + word, word + noun, f"{noun}s{word}", f"{noun}{word}s"):
                yield stem, word, n, q

    kinds = {"": Identifier.BARE, "name": Identifier.NAME, "title": Identifier.NAME}
    students: dict[str, tuple[int, ...]] = {"id": (Identifier.ANY,)}
    students |= dict.fromkeys(("name", "names", "fullname"), (Identifier.NAME, 99))
    for stem, word, n, q in forms(_STUDENTS):
        students[stem] = (kinds.get(word, Identifier.OWN), n, q)
    for stem, _, n, q in forms(_PERSONAL):
        students[stem] = students[f"student{stem}"] = (Identifier.PERSONAL, n, q)
    students |= {
        s: (Identifier.ANY, n, q) for s, word, n, q in forms(_NUMBERING) if word not in kinds
    }
    return students, {stem: (n, q) for stem, _, n, q in forms(_EXAMS)}


def _surest(cells: Sequence[str], bare: list[str], word: str) -> int:
    def rank(column: int) -> int:
        qualifier = next((w for w in words_of(cells[column]) if w in _QUALIFIERS), "")
        return _QUALIFIERS.index(qualifier)

    return min((column for column, each in enumerate(bare) if each == word), key=rank)
