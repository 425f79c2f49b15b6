"""Exam timetabling."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from itertools import combinations
from typing import Any

from ctlea.problems.domains import in_stable_order
from ctlea.problems.errors import InputError, whole_number
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, model_of


class ExamTimetable(Problem):
    """Give each exam a slot, so that no student has two at once.

    `enrolments` maps each student to their exams, or lists (student, exam) pairs. `slots` is a
    number K, for the slots 1 to K, or the slots themselves.
    """

    def __init__(
        self,
        enrolments: Mapping[Any, Iterable[Hashable]] | Iterable[tuple[Hashable, Hashable]],
        slots: int | Iterable[Hashable],
        *,
        limits: Limits | None = None,
    ) -> None:
        super().__init__(limits=limits)
        model, exams_of = model_of(self), _exams_by_student(enrolments)
        if not isinstance(slots, Iterable):
            slots = range(1, whole_number("slots", slots) + 1)
        self._slots = model.domain(slots)
        exams = dict.fromkeys(exam for own in exams_of.values() for exam in own)
        model.add_variables(list(exams), self._slots)
        self._shared: dict[tuple[int, int], list[Hashable]] = defaultdict(list)
        for student, own in exams_of.items():
            for pair in combinations(sorted({model.positions[exam] for exam in own}), 2):
                self._shared[pair].append(student)
        model.add_distances("clash", list(self._shared))

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Any, list[Hashable]]:
        """The exams in each slot."""
        return self._grouped(assignment, self._slots.values)

    def clashes(self, assignment: Mapping[Any, Any]) -> dict[tuple[Any, Any], list[Hashable]]:
        """For each two exams in one slot that share students, those students."""
        names = model_of(self).names
        return {
            (names[x], names[y]): list(students)
            for (x, y), students in self._shared.items()
            if assignment[names[x]] == assignment[names[y]]
        }


def _exams_by_student(enrolments: Any) -> dict[Hashable, list[Hashable]]:
    exams_of = defaultdict(list)
    if isinstance(enrolments, Mapping):
        for student, exams in enrolments.items():
            if isinstance(exams, str) or not isinstance(exams, Iterable):
                raise InputError(f"give the exams of {student!r} as a list, not {exams!r}")
            exams_of[student] = list(in_stable_order(exams))
        return exams_of
    for entry in in_stable_order(enrolments):
        if not isinstance(entry, tuple | list) or len(entry) != 2:
            raise InputError(f"an enrolment is a (student, exam) pair, not {entry!r}")
        exams_of[entry[0]].append(entry[1])
    return exams_of
