"""Course timetabling by curricula, as in track 3 of the International Timetabling Competition 2007.

It uses public names alone, so it can be copied as the start of another encoding.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from typing import Any, NamedTuple

from ctlea.problems.errors import InputError
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

COST_OF_MISSING_DAY = 5
COST_OF_ISOLATED_LECTURE = 2
TIMES_IN_A_WORD = 60
"""With the time before and the time after, this many fit in the bits of a 64-bit integer."""

Lecture = tuple[Hashable, int]


class Place(NamedTuple):
    """When and where a lecture is held."""

    day: Any
    period: Any
    room: Any


@dataclass(frozen=True)
class Course:
    """What may be said about a course."""

    lectures: int
    teacher: Hashable | None = None
    students: int = 0
    min_days: int = 0
    """Its lectures should be spread over at least this many days."""
    unavailable: Collection[Sequence[Any]] = ()
    """The (day, period) pairs at which it cannot be taught."""


def isolated_lectures(times: Any, end: int) -> int:
    """How many lectures have none just before or after them. All times are below `end`."""
    count = 0
    for first in range(0, end, TIMES_IN_A_WORD):  # one pass is enough for most weeks
        busy = 0  # bit 1 stands for the time `first`, and bit 0 for the time before it
        for time in times:
            if first - 1 <= time <= first + TIMES_IN_A_WORD:
                busy |= 1 << (time - first + 1)
        for time in times:
            if first <= time < first + TIMES_IN_A_WORD:
                count += (busy >> (time - first)) & 0b101 == 0
    return count


class CourseTimetable(Problem):
    """Give each lecture a day, a period and a room. The variables are (course, 1), (course, 2)...

    `courses` maps each name to a dict with `lectures`, and any of `teacher`, `students`, `min_days`
    and `unavailable`, a list of (day, period). `rooms` gives the seats of each room. `days` and
    `periods` are lists of names, or counts for the names 0, 1, 2... `curricula` maps each group of
    students to the courses that they attend.
    """

    def __init__(
        self,
        courses: Mapping[Any, Mapping[str, Any]],
        rooms: Mapping[Any, int],
        days: int | Iterable[Hashable],
        periods: int | Iterable[Hashable],
        *,
        curricula: Mapping[Any, Iterable[Hashable]] | None = None,
        limits: Limits | None = None,
    ) -> None:
        super().__init__(limits=limits)
        for what, given in (("courses", courses), ("rooms", rooms), ("curricula", curricula or {})):
            if not isinstance(given, Mapping):
                raise InputError(f"give {what} as a dict by name, not as {type(given).__name__}")
        self._days, self._periods = _names("days", days), _names("periods", periods)
        self._seats = {room: _count(f"the seats of {room!r}", rooms[room]) for room in rooms}
        self._courses = {name: self._course(name, facts) for name, facts in courses.items()}
        self._lectures = {
            name: [(name, number + 1) for number in range(course.lectures)]
            for name, course in self._courses.items()
        }
        places = tuple(Place(*each) for each in product(self._days, self._periods, self._seats))
        for name, course in self._courses.items():
            self._add_course(course, self._lectures[name], places)
        self.add_all_different(self.variables, key=lambda place: place, name="room occupancy")
        self._add_groups([self._attended(*each) for each in (curricula or {}).items()], places)
        times = len(self._days) * len(self._periods)
        self.summary = (
            f"{_some(len(self.variables), 'lecture')} of {_some(len(courses), 'course')}, "
            f"in {_some(len(rooms), 'room')} and {_some(times, 'period')}"
        )

    def _add_course(self, course: Course, lectures: list[Lecture], places: Sequence[Place]) -> None:
        unavailable = [tuple(time) for time in course.unavailable]
        seatless = {room: max(0, course.students - seats) for room, seats in self._seats.items()}
        for lecture in lectures:
            self.add_variable(lecture, places)
            self.add_cost([lecture], seatless, key=_room, name="room capacity")
            if unavailable:
                self.add_constraint([lecture], forbidden=unavailable, key=_time, name="unavailable")
        cost = COST_OF_MISSING_DAY
        self.add_distinct(lectures, ">=", course.min_days, key=_day, cost=cost, name="working days")
        self.add_distinct(lectures, "<=", 1, key=_room, cost=1, name="room stability")

    def _add_groups(self, curricula: list[frozenset[Hashable]], places: Sequence[Place]) -> None:
        """Keep apart the lectures of each curriculum and each teacher, and the former compact."""
        taught = defaultdict(set)
        for name, course in self._courses.items():
            taught[(name,) if course.teacher is None else (None, course.teacher)].add(name)
        groups_of: dict[Hashable, list[frozenset[Hashable]]] = defaultdict(list)
        groups = [*curricula, *map(frozenset, taught.values())]
        for group in sorted(filter(None, groups), key=len, reverse=True):
            # A group within a larger one says nothing new, and would slow every move.
            if not any(group <= larger for larger in groups_of[next(iter(group))]):
                self.add_all_different(self._lectures_of(group), key=_time, name="clash")
                for name in group:
                    groups_of[name].append(group)

        # One number is left out after each day, so that nothing is adjacent overnight.
        width = len(self._periods) + 1
        times = product(enumerate(self._days), enumerate(self._periods))
        number = {(day, period): d * width + p for (d, day), (p, period) in times}
        numbers = {place: number[_time(place)] for place in places}
        for group, copies in Counter(curricula).items():
            self.add_rule(
                self._lectures_of(group),
                isolated_lectures,
                args=(len(self._days) * width,),
                key=numbers,
                cost=COST_OF_ISOLATED_LECTURE * copies,
                name="compactness",
            )

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Any, dict[Any, list[tuple[Any, Any]]]]:
        """For each day and each of its periods, the (course, room) of each lecture."""
        week: dict[Any, Any] = {day: {period: [] for period in self._periods} for day in self._days}
        for course, (day, period, room) in self._held(assignment):
            week[day][period].append((course, room))
        return week

    def to_grid(self, assignment: Mapping[Any, Any]) -> list[list[str | None]]:
        """A row for each period and a column for each room, with the courses in the cells."""
        cells = defaultdict(list)
        for course, place in self._held(assignment):
            cells[place].append(str(course))
        rows = [
            [label, *(", ".join(cells[Place(*time, room)]) or None for room in self._seats)]
            for label, time in self._row_labels().items()
        ]
        return [["period", *map(str, self._seats)], *rows]

    def from_grid(self, rows: Sequence[Sequence[str]]) -> dict[Lecture, Place]:
        """The assignment that a grid shows."""
        times, courses, rooms = self._row_labels(), _by_text(self._courses), _by_text(self._seats)
        held = []
        for label, *cells in rows[1:]:
            for heading, cell in zip(rows[0][1:], cells, strict=True):
                if cell:
                    day, period = _known("period", label, times)
                    place = Place(day, period, _known("room", heading, rooms))
                    for name in [cell] if cell in courses else cell.split(","):
                        held.append((_known("course", name.strip(), courses), place))
        return self._assignment(held)

    def to_text(self, assignment: Mapping[Any, Any]) -> str:
        """The competition's format: `course room day period` for each lecture, counted from 0."""
        lines = []
        for course, (day, period, room) in self._held(assignment):
            if len(f"{course} {room}".split()) != 2:
                cause = f"{course!r} in {room!r} has a blank, which this format cannot hold"
                raise InputError(f"{cause}; write a .csv, .xlsx or .json file")
            lines.append(f"{course} {room} {self._days.index(day)} {self._periods.index(period)}\n")
        return "".join(lines)

    def from_text(self, text: str) -> dict[Lecture, Place]:
        """The assignment that a solution in the competition's format gives."""
        courses, rooms = _by_text(self._courses), _by_text(self._seats)
        days = {str(number): day for number, day in enumerate(self._days)}
        periods = {str(number): period for number, period in enumerate(self._periods)}
        held = []
        for number, words in enumerate(map(str.split, text.splitlines()), 1):
            try:
                if len(words) == 4:
                    time = _known("day", words[2], days), _known("period", words[3], periods)
                    place = Place(*time, _known("room", words[1], rooms))
                    held.append((_known("course", words[0], courses), place))
                elif words:
                    raise InputError("expected a course, a room, a day and a period")
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
        return self._assignment(held)

    def _course(self, name: Hashable, facts: Mapping[str, Any]) -> Course:
        try:
            course = Course(**facts)
            for what in ("lectures", "students", "min_days"):
                _count(what, getattr(course, what))
            for day, period in course.unavailable:
                if day not in self._days or period not in self._periods:
                    raise InputError(f"it is unavailable at {day, period}, which is no period")
        except (TypeError, ValueError) as error:
            raise InputError(f"course {name!r}: {error}") from None
        return course

    def _attended(self, curriculum: Hashable, courses: Iterable[Hashable]) -> frozenset[Hashable]:
        names = [courses] if isinstance(courses, str) else list(courses)
        if unknown := [name for name in names if name not in self._courses]:
            raise InputError(f"curriculum {curriculum!r} has the unknown course {unknown[0]!r}")
        return frozenset(names)

    def _lectures_of(self, courses: Iterable[Hashable]) -> list[Lecture]:
        # A set's own order changes from one process to the next, and a seed must repeat a run.
        return [lecture for name in sorted(courses, key=repr) for lecture in self._lectures[name]]

    def _held(self, assignment: Mapping[Any, Any]) -> list[tuple[Hashable, Place]]:
        return [
            (course, Place(*assignment[lecture]))
            for course, lectures in self._lectures.items()
            for lecture in lectures
        ]

    def _assignment(self, held: Iterable[tuple[Hashable, Place]]) -> dict[Lecture, Place]:
        """The lectures of a course are all alike, so they are numbered as they come."""
        assignment, counts = {}, Counter[Hashable]()
        for course, place in held:
            counts[course] += 1
            if counts[course] > (lectures := self._courses[course].lectures):
                raise InputError(f"course {course!r} is listed more than its {lectures} times")
            assignment[course, counts[course]] = place
        return assignment

    def _row_labels(self) -> dict[str, tuple[Any, Any]]:
        days = "day " if isinstance(self._days, range) else ""
        periods = "period " if isinstance(self._periods, range) else ""
        times = product(self._days, self._periods)
        return {f"{days}{day}, {periods}{period}": (day, period) for day, period in times}


def _day(place: Place) -> Any:
    return place.day


def _time(place: Place) -> tuple[Any, Any]:
    return place.day, place.period


def _room(place: Place) -> Any:
    return place.room


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _count(what: str, given: Any) -> int:
    if not isinstance(given, Integral) or isinstance(given, bool) or given < 0:
        raise InputError(f"{what} must be a whole number from 0 up, not {given!r}")
    return int(given)


def _names(what: str, given: Any) -> Sequence[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return range(_count(what, given))
    if isinstance(given, set | frozenset) or len(set(names := list(given))) < len(names):
        raise InputError(f"give {what} as a list in order of time, with none twice")
    return names


def _by_text(names: Iterable[Hashable]) -> dict[str, Hashable]:
    return {str(name).strip(): name for name in names}


def _known(what: str, text: str, known: Mapping[str, Any]) -> Any:
    if text not in known:
        raise InputError(f"unknown {what} {text!r}")
    return known[text]
