"""Employee shift scheduling, as in the benchmark of Curtois and Qu.

It uses public names alone, so it can be copied as the start of another encoding.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral
from typing import Any

from ctlea.problems.errors import InputError
from ctlea.problems.limits import Limits
from ctlea.problems.problem import Problem

OFF = None
"""The value of a day without a shift."""
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Shift:
    """What may be said about a kind of shift."""

    minutes: int
    not_followed_by: Collection[Hashable] = ()
    """The shifts that may not be worked on the next day."""


@dataclass(frozen=True)
class Contract:
    """What may be said about a person. A limit of None is no limit."""

    max_shifts: Mapping[Any, int] = field(default_factory=dict)
    """For some kinds of shift, how many of them may be worked."""
    min_minutes: int | None = None
    max_minutes: int | None = None
    min_days_on: int | None = None
    """The shortest stretch of working days."""
    max_days_on: int | None = None
    min_days_off: int | None = None
    """The shortest stretch of days off."""
    max_weekends: int | None = None
    days_off: Collection[int] = ()


def extra_weekends(works: Any, most: int) -> int:
    """How many weekends too many are worked. `works` has each Saturday and then its Sunday."""
    count = 0
    for saturday in range(0, len(works), 2):
        count += works[saturday] | works[min(saturday + 1, len(works) - 1)]
    return max(0, count - most)


class ShiftRoster(Problem):
    """Give each person a shift, or None, on each day. The variables are (person, day).

    Day 0 is a Monday. `shifts` maps each name to a dict with `minutes`, and perhaps a list
    `not_followed_by`. `staff` maps each name to a dict with any of `max_shifts`, `min_minutes`,
    `max_minutes`, `min_days_on`, `max_days_on`, `min_days_off`, `max_weekends` and `days_off`.
    `cover` lists (day, shift, people wanted, cost of each too few, cost of each too many), where a
    cost of None forbids. A request is (person, day, shift, cost if it is not granted).
    """

    def __init__(
        self,
        days: int,
        shifts: Mapping[Any, Mapping[str, Any]],
        staff: Mapping[Any, Mapping[str, Any]],
        cover: Iterable[Sequence[Any]],
        *,
        on_requests: Iterable[Sequence[Any]] = (),
        off_requests: Iterable[Sequence[Any]] = (),
        limits: Limits | None = None,
    ) -> None:
        super().__init__(limits=limits)
        if not isinstance(days, int | Integral) or isinstance(days, bool) or days < 0:
            raise InputError(f"days must be a whole number from 0 up, not {days!r}")
        self._days: range = range(days)
        self._shifts: dict[Any, Shift] = _records("shifts", Shift, shifts)
        self._staff: dict[Any, Contract] = _records("staff", Contract, staff)
        if OFF in self._shifts:
            raise InputError("no shift can be named None, which stands for a day off")
        for name, shift in self._shifts.items():
            _check(f"shift {name!r}", "shift", shift.not_followed_by, self._shifts)
        for person, contract in self._staff.items():
            self._add_days(person, contract)
            self._add_limits([(person, day) for day in self._days], contract)
        for row in cover:
            self._add_cover(*_fields("cover", row, "day, shift, wanted, under, over"))
        for name, requests in (("on requests", on_requests), ("off requests", off_requests)):
            for row in requests:
                self._add_request(name, *_fields(name, row, "person, day, shift, cost"))
        self.summary = (
            f"{len(staff):,} staff over {_some(days, 'day')}, "
            f"with {_some(len(shifts), 'shift type')}"
        )

    def _add_days(self, person: Hashable, contract: Contract) -> None:
        """One variable for each day, and what may be worked on it and on the next."""
        _check(f"staff {person!r}", "shift", contract.max_shifts, self._shifts)
        _check(f"staff {person!r}", "day", contract.days_off, self._days)
        values = (OFF, *self._shifts)
        never = [shift for shift, most in contract.max_shifts.items() if most == 0]
        for day in self._days:
            self.add_variable((person, day), values)
            if day in contract.days_off:
                self.add_constraint([(person, day)], allowed=[OFF], name="day off")
            if never:
                self.add_constraint([(person, day)], forbidden=never, name="shifts of a type")
        banned = {name: set(shift.not_followed_by) for name, shift in self._shifts.items()}
        banned[OFF] = set()
        for day, next_day in pairwise(self._days if any(banned.values()) else ()):
            pair = [(person, day), (person, next_day)]
            self.add_constraint(pair, lambda a, b: b not in banned[a], name="succession")

    def _add_limits(self, days: list[tuple[Hashable, int]], contract: Contract) -> None:
        """The rules on all of one person's days."""
        for shift, most in contract.max_shifts.items():
            if most not in (0, len(days)):
                self.add_count(days, shift, "<=", most, name="shifts of a type")
        minutes = {OFF: 0} | {name: shift.minutes for name, shift in self._shifts.items()}
        for operator, bound in ((">=", contract.min_minutes), ("<=", contract.max_minutes)):
            if bound is not None:
                self.add_sum(days, operator, bound, key=minutes, name="minutes")
        shortest, longest = contract.min_days_on, contract.max_days_on
        if shortest is not None or longest is not None:
            self.add_runs(
                days, True, shortest=shortest, longest=longest, key=_works, name="days on"
            )
        if contract.min_days_off not in (None, 0, 1):
            self.add_runs(days, False, shortest=contract.min_days_off, key=_works, name="days off")
        if (most_weekends := contract.max_weekends) is not None:
            weekends = [(person, day) for person, day in days if day % 7 >= WEEKDAYS.index("Sat")]
            self.add_rule(weekends, extra_weekends, args=most_weekends, key=_works, name="weekends")

    def _add_cover(self, day: int, shift: Hashable, wanted: int, under: Any, over: Any) -> None:
        _check("cover", "day", [day], self._days)
        _check("cover", "shift", [shift], self._shifts)
        everyone = [(person, day) for person in self._staff]
        if wanted and under != 0:
            self.add_count(everyone, shift, ">=", wanted, cost=under, name="understaffed")
        if over != 0:
            self.add_count(everyone, shift, "<=", wanted, cost=over, name="overstaffed")

    def _add_request(self, name: str, person: Hashable, day: int, shift: Any, cost: Any) -> None:
        _check(name, "person", [person], self._staff)
        _check(name, "day", [day], self._days)
        _check(name, "shift", [shift], [OFF, *self._shifts])
        if name == "on requests":
            self.add_constraint([(person, day)], allowed=[shift], cost=cost, name=name)
        else:
            self.add_constraint([(person, day)], forbidden=[shift], cost=cost, name=name)

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Any, list[Any]]:
        """Each person's shift on each day, or None for a day off."""
        return {person: [assignment[person, day] for day in self._days] for person in self._staff}

    def to_grid(self, assignment: Mapping[Any, Any]) -> list[list[str | None]]:
        """A row for each person and a column for each day."""
        rows = [
            [str(person), *(None if shift is OFF else str(shift) for shift in shifts)]
            for person, shifts in self.decode(assignment).items()
        ]
        return [["staff", *(f"{WEEKDAYS[day % 7]} {day}" for day in self._days)], *rows]

    def from_grid(self, rows: Sequence[Sequence[str]]) -> dict[tuple[Any, int], Any]:
        """The assignment that a grid shows. Its columns are the days in order."""
        staff = {str(person).strip(): person for person in self._staff}
        shifts = {"": OFF} | {str(shift).strip(): shift for shift in self._shifts}
        assignment = {}
        for label, *cells in filter(any, rows[1:]):
            _check("the roster", "person", [label], staff)
            _check(f"the row of {label!r}", "shift", cells, shifts)
            if any(cells[len(self._days) :]):
                raise InputError(f"the row of {label!r} has more than {len(self._days)} days")
            if (staff[label], 0) in assignment:
                raise InputError(f"{label!r} has two rows")
            for day, cell in zip(self._days, cells, strict=False):
                assignment[staff[label], day] = shifts[cell]
        return assignment


def _works(shift: Hashable) -> bool:
    return shift is not OFF


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _records(what: str, record: type, given: Mapping[Any, Mapping[str, Any]]) -> dict[Any, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"give {what} as a dict by name, not as {type(given).__name__}")
    records = {}
    for name, facts in given.items():
        try:
            records[name] = record(**facts)
        except TypeError as error:
            raise InputError(f"{what} {name!r}: {error}") from None
    return records


def _fields(what: str, row: Any, names: str) -> tuple[Any, ...]:
    if not isinstance(row, Collection) or len(row) != len(names.split(",")):
        raise InputError(f"{what}: expected ({names}), not {row!r}")
    return tuple(row)


def _check(where: str, what: str, given: Any, known: Collection[Any]) -> None:
    """Refuse any name in `given` that is not known."""
    if isinstance(given, str) or not isinstance(given, Collection):
        raise InputError(f"{where}: expected a list of {what}s, not {given!r}")
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"{where}: unknown {what} {unknown[0]!r}")
