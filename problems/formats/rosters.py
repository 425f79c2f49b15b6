"""Reads the shift scheduling files of Curtois and Qu: sections of lines with commas."""

import re
from collections.abc import Callable, Container
from typing import Any

from ctlea.problems.encodings.rosters import ShiftRoster
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.formats.numbers import integer
from ctlea.problems.formats.source import Source, excerpt

_SECTIONS = (
    "SECTION_HORIZON",
    "SECTION_SHIFTS",
    "SECTION_STAFF",
    "SECTION_DAYS_OFF",
    "SECTION_SHIFT_ON_REQUESTS",
    "SECTION_SHIFT_OFF_REQUESTS",
    "SECTION_COVER",
)
_LIMITS = (
    "max_minutes",
    "min_minutes",
    "max_days_on",
    "min_days_on",
    "min_days_off",
    "max_weekends",
)
"""The numbers on a line of SECTION_STAFF, after the name and the most of each shift."""


def looks_like_roster(text: str) -> bool:
    return re.match(r'([\s,]*+"?#.*+)*+[\s,]*SECTION_(HORIZON|SHIFTS|STAFF)\b', text) is not None


def read_roster(source: Source) -> ShiftRoster:
    facts = roster_facts(source)
    with source.at(1):
        return ShiftRoster(**facts, limits=source.limits)


def roster_facts(source: Source) -> dict[str, Any]:
    """What the file says, as the arguments of `ShiftRoster`."""
    return _Reader(source).facts()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.sections = source, _sections(source)
        self.days = 0
        self.shifts: dict[str, dict[str, Any]] = {}
        self.staff: dict[str, dict[str, Any]] = {}

    def facts(self) -> dict[str, Any]:
        source = self.source
        horizons = self._each("SECTION_HORIZON", 1, lambda days: _count(days, "a number of days"))
        if len(horizons) > 1:
            raise source.error(self.sections["SECTION_HORIZON"][1][0], "a second horizon")
        self.days = horizons[0]
        self._each("SECTION_SHIFTS", None, self._declare_shift)
        self._each("SECTION_SHIFTS", None, self._ban)  # a ban may name a shift of a later line
        self._each("SECTION_STAFF", 2 + len(_LIMITS), self._declare_person)
        self._each("SECTION_DAYS_OFF", None, self._days_off)
        on = self._each("SECTION_SHIFT_ON_REQUESTS", 4, self._request)
        off = self._each("SECTION_SHIFT_OFF_REQUESTS", 4, self._request)
        cover = self._each("SECTION_COVER", 5, self._cover)
        with source.at(self.sections["SECTION_HORIZON"][0][0]):
            source.limits.check("variables", self.days * len(self.staff), "the days of all staff")
        facts = {"days": self.days, "shifts": self.shifts, "staff": self.staff, "cover": cover}
        return facts | {"on_requests": on, "off_requests": off}

    def _each(self, section: str, width: int | None, read: Callable[..., Any]) -> list[Any]:
        """What `read` makes of the fields of each line of a section."""
        results = []
        for line, fields in self.sections.get(section, ()):
            with self.source.at(line):
                if width not in (None, len(fields)):
                    raise InputError(f"expected {width} fields in {section}, not {len(fields)}")
                results.append(read(*fields))
        return results

    def _declare_shift(self, name: str, minutes: str = "", *_: str) -> None:
        self.shifts[_new("shift", name, self.shifts)] = {"minutes": _count(minutes, "minutes")}

    def _ban(self, name: str, _: str, banned: str = "", *more: str) -> None:
        if any(more):
            raise InputError("expected 3 fields in SECTION_SHIFTS, with | between banned shifts")
        self.shifts[name]["not_followed_by"] = [self._shift(each) for each in _parts(banned)]

    def _declare_person(self, name: str, maxima: str, *numbers: str) -> None:
        most: dict[str, int] = {}
        for shift, _, count in (part.partition("=") for part in _parts(maxima)):
            most[_new("limit on", self._shift(shift.strip()), most)] = _count(count, "shift=number")
        limits = {what: _count(text, what) for what, text in zip(_LIMITS, numbers, strict=True)}
        self.staff[_new("person", name, self.staff)] = limits | {"max_shifts": most, "days_off": []}

    def _days_off(self, person: str, *days: str) -> None:
        self.staff[self._person(person)]["days_off"] += map(self._day, filter(None, days))

    def _request(self, person: str, day: str, shift: str, weight: str) -> tuple[Any, ...]:
        return self._person(person), self._day(day), self._shift(shift), _count(weight, "a weight")

    def _cover(self, day: str, shift: str, *numbers: str) -> tuple[Any, ...]:
        return self._day(day), self._shift(shift), *(_count(each, "a number") for each in numbers)

    def _person(self, name: str) -> str:
        if name not in self.staff:
            raise InputError(f"unknown person {excerpt(name)}")
        return name

    def _shift(self, name: str) -> str:
        if name not in self.shifts:
            raise InputError(f"unknown shift {excerpt(name)}")
        return name

    def _day(self, text: str) -> int:
        if (day := _count(text, "a day")) >= self.days:
            raise InputError(f"expected a day from 0 to {self.days - 1}, not {day}")
        return day


def _sections(source: Source) -> dict[str, list[tuple[int, list[str]]]]:
    """For each section, the number and the fields of each of its lines."""
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    current = None
    for number, text in enumerate(source.text.split("\n"), 1):
        line = text.strip().rstrip(", \t")  # a spreadsheet pads every line to one width
        with source.at(number):
            if line.startswith("SECTION_"):
                if line not in _SECTIONS:
                    raise unknown("section", line[:40], _SECTIONS)
                current = sections[_new("section", line, sections)] = []
            elif line and not line.startswith(("#", '"#')):
                if current is None:
                    raise InputError(f"expected SECTION_HORIZON, not {excerpt(line)}")
                current.append((number, [field.strip() for field in line.split(",")]))
    for needed in (*_SECTIONS[:3], _SECTIONS[-1]):
        if not sections.get(needed):
            last = source.line_of(len(source.text) - 1)
            raise source.error(last, f"the file has nothing under {needed}; is it cut short?")
    return sections


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split("|") if part.strip()]


def _new(what: str, name: str, known: Container[str]) -> str:
    if not name:
        raise InputError(f"a {what} has no name")
    if name in known:
        raise InputError(f"the {what} {excerpt(name)} comes twice")
    return name


def _count(text: str, what: str) -> int:
    if (value := integer(text.strip(), what)) < 0:
        raise InputError(f"expected {what} from 0 up, not {value}")
    return value
