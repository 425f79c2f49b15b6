"""Carter's Toronto exam files (.stu): one line for each student, with that student's exams."""

import re
from collections.abc import Sequence

from ctlea.problems.encodings.exams import ExamTimetable
from ctlea.problems.formats.source import Source, excerpt

SPREAD = (16, 8, 4, 2, 1)
"""What two exams of one student cost at 1 to 5 slots apart."""
_SEPARATORS = re.compile(r"[\s,;]+")
_EXAM = re.compile(r"[0-9]{1,18}")


def read_toronto(
    source: Source, slots: int, spread: Sequence[float] | None, seats: int | None
) -> ExamTimetable:
    """Exams are named by their numbers without padding, and students by their lines."""
    enrolments, line = {}, 1
    for line, text in enumerate(source.text.split("\n"), 1):
        exams = [field for field in _SEPARATORS.split(text.partition("#")[0]) if field]
        for exam in exams:
            if not _EXAM.fullmatch(exam):
                raise source.error(line, f"expected an exam's number, not {excerpt(exam)}")
        if exams:
            enrolments[line] = [str(int(exam)) for exam in exams]
    if not enrolments:
        raise source.error(1, "the file has no students")
    with source.at(max(enrolments)):
        spread = SPREAD if spread is None else spread
        return ExamTimetable(enrolments, slots, spread=spread, seats=seats, limits=source.limits)
