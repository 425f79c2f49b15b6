"""Exam timetabling."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations, zip_longest
from typing import Any

import numpy as np

from ctlea.problems.amounts import amount, as_array, is_infinite
from ctlea.problems.arguments import is_many, items_of, mapping_of, numbered, one_for_each, warn
from ctlea.problems.encodings.enrolments import exams_by_student
from ctlea.problems.errors import InputError, counted, whole_number
from ctlea.problems.formats.options import Columns, checked_columns, checked_layout
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem, model_of


class ExamTimetable(Problem):
    """Give each exam a slot, so that no student has two at once.

    `enrolments` maps each student to their exams, or lists (student, exam) pairs, or is a table
    such as a DataFrame. A table is read as `load` reads a file's, with its `layout` and `columns`.

    `slots` is a number K, for the slots 1 to K, or the slots themselves in order of time.
    `spread` lists what it costs for a student to have two exams 1, 2, ... slots apart. `seats` is
    how many students each slot can hold: one number, or one for each slot.
    """

    def __init__(
        self,
        enrolments: Mapping[Any, Iterable[Hashable]] | Iterable[Any],
        slots: int | Iterable[Hashable],
        *,
        spread: Iterable[float] | None = None,
        seats: int | Iterable[int] | Mapping[Any, int] | None = None,
        limits: Limits | None = None,
        layout: str | None = None,
        columns: Columns | None = None,
    ) -> None:
        super().__init__(limits=limits)
        model = model_of(self)
        exams_of, origin = exams_by_student(
            enrolments, checked_layout(layout), checked_columns(columns), model.limits
        )
        self._slots = model.domain(numbered("slots", slots))
        sizes = Counter(exam for own in exams_of.values() for exam in own)
        size = f"{counted(len(sizes), 'exam')} and {counted(len(exams_of), 'student')}"
        self._summary = f"{size}, {origin}" if origin else size
        model.add_variables(list(sizes), self._slots)
        pairs = [len(own) * (len(own) - 1) // 2 for own in exams_of.values()]
        model.limits.check("constraints", max(pairs, default=0), "the pairs of one student's exams")
        model.limits.check("total_table_size", 8 * sum(pairs), "the size of the lists of students")
        self._shared: dict[tuple[int, int], list[Hashable]] = defaultdict(list)
        for student, own in exams_of.items():
            for pair in combinations(sorted(model.positions[exam] for exam in own), 2):
                self._shared[pair].append(student)
        model.add_distances("clash", list(self._shared))
        if spread is not None:
            self._add_spread(spread)
        if seats is not None:
            self._add_seats(seats, sizes)

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Any, list[Hashable]]:
        """The exams in each slot."""
        return self._grouped(assignment, lambda _: self._slots.values)

    def to_grid(self, assignment: Mapping[Any, Any]) -> list[list[Any]]:
        """A column for each slot, with its exams one below another."""
        exams = self.decode(assignment)
        columns = (sorted(own, key=_alphabetically) for own in exams.values())
        rows = [[None, *row] for row in zip_longest(*columns)] or [[None]]
        rows[0][0] = "exams"
        return [["slot", *exams], *rows]

    def from_grid(self, rows: Sequence[Sequence[str]]) -> dict[Hashable, Hashable]:
        """The slot of each exam in a grid. A name that the timetable lacks stays as it is."""
        exams = {str(exam).strip(): exam for exam in self.variables}
        slots = {str(slot).strip(): slot for slot in self._slots.values}
        slots = {text.casefold(): slot for text, slot in slots.items()} | slots
        assignment: dict[Hashable, Hashable] = {}
        for row in rows[1:]:
            for heading, cell in zip(rows[0][1:], row[1:], strict=True):
                slot = slots.get(heading, slots.get(heading.casefold(), heading))
                if cell and not heading:
                    raise InputError(f"{cell!r} is under no slot")
                if cell and assignment.setdefault(exams.get(cell, cell), slot) != slot:
                    raise InputError(f"{cell!r} is in two slots")
        return assignment

    def clashes(self, assignment: Mapping[Any, Any]) -> dict[tuple[Any, Any], list[Hashable]]:
        """For each two exams in one slot that share students, those students."""
        names, slots = model_of(self).names, mapping_of("the assignment", assignment)
        return {
            (names[x], names[y]): list(students)
            for (x, y), students in self._shared.items()
            if slots[names[x]] == slots[names[y]]
        }

    def _add_spread(self, spread: Iterable[float]) -> None:
        if isinstance(spread, Mapping | set | frozenset):
            raise InputError("give spread as a list: the costs at 1, 2, ... slots apart")
        model, count = model_of(self), len(self._slots)
        costs = [amount("each cost in spread", cost) for cost in items_of("spread", spread)]
        model.limits.check("table_size", 8 * count**2, "the size of the table for spread")
        apart = np.abs(np.arange(count)[:, None] - np.arange(count))
        table = as_array([0, *costs, *[0] * count])[apart]
        students = [len(shared) for shared in self._shared.values()]
        model.add_cost_tables("spread", list(self._shared), table, students)

    def _add_seats(self, seats: Any, sizes: Mapping[Hashable, int]) -> None:
        slots = list(self._slots.values)
        each = one_for_each("seats", seats, slots) if is_many(seats) else [seats] * len(slots)
        for slot, room in zip(slots, each, strict=True):
            if not is_infinite(room):
                most, name = whole_number("seats", room), f"seats in slot {slot}"
                self.add_count(list(sizes), slot, "<=", most, weights=sizes, name=name)
        largest = max(each, default=math.inf)
        for exam, size in sizes.items():
            if size > largest:
                warn(f"{exam!r} has {size:,} students, but no slot has over {largest:,} seats")
                return


def _alphabetically(exam: Hashable) -> str:
    """A key that puts "MA9" before "ma10"."""
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), str(exam).casefold())
