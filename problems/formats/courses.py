"""Reads the .ctt files of ITC-2007 track 3: a header, four sections, and END."""

import re
from collections.abc import Container, Iterator
from typing import Any

from ctlea.problems.encodings.courses import CourseTimetable
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.numbers import integer
from ctlea.problems.formats.source import Source, excerpt

_HEADER = ("Courses", "Rooms", "Days", "Periods_per_day", "Curricula", "Constraints")
_SECTIONS = ("COURSES:", "ROOMS:", "CURRICULA:", "UNAVAILABILITY_CONSTRAINTS:", "END.")


def looks_like_ctt(text: str) -> bool:
    return re.match(r"\s*Name:.*\s+Courses:", text) is not None


def read_ctt(source: Source) -> CourseTimetable:
    facts = ctt_facts(source)
    with source.at(1):
        return CourseTimetable(**facts, limits=source.limits)


def ctt_facts(source: Source) -> dict[str, Any]:
    """What the file says, as the arguments of `CourseTimetable`."""
    words = _Words(source)
    try:
        return _read(words, source)
    except InputError as error:
        raise source.error(words.line, str(error), type(error)) from None


def _read(words: "_Words", source: Source) -> dict[str, Any]:
    words.expect("Name:")
    words.skip_line()
    counts = {}
    for heading in _HEADER:
        words.expect(f"{heading}:")
        counts[heading] = words.number(f"the number after {heading}:")
    days, periods = counts["Days"], counts["Periods_per_day"]
    places = days * periods * max(counts["Rooms"], 1)
    source.limits.check("domain_size", max(places, days, periods), "the number of places")

    courses: dict[str, dict[str, Any]] = {}
    for _ in words.section("COURSES:", counts["Courses"]):
        name = words.new_name("course", courses)
        courses[name] = {"teacher": words.take("a teacher"), "unavailable": []}
        for what in ("lectures", "min_days", "students"):
            courses[name][what] = words.number(f"the {what} of {name}")
    lectures = sum(course["lectures"] for course in courses.values())
    source.limits.check("variables", lectures, "the number of lectures")

    rooms: dict[str, int] = {}
    for _ in words.section("ROOMS:", counts["Rooms"]):
        name = words.new_name("room", rooms)
        rooms[name] = words.number(f"the seats of {name}")

    curricula: dict[str, list[str]] = {}
    for _ in words.section("CURRICULA:", counts["Curricula"]):
        name, size = words.new_name("curriculum", curricula), words.number("a number of courses")
        curricula[name] = [words.known_name("course", courses) for _ in range(size)]

    for _ in words.section("UNAVAILABILITY_CONSTRAINTS:", counts["Constraints"]):
        course = courses[words.known_name("course", courses)]
        course["unavailable"].append(
            (words.number("a day", days), words.number("a period", periods))
        )
    words.expect("END.")
    words.expect_nothing()
    return {
        "courses": courses,
        "rooms": rooms,
        "days": days,
        "periods": periods,
        "curricula": curricula,
    }


class _Words:
    """The words of a file in order, and the line of the last one taken."""

    def __init__(self, source: Source) -> None:
        lines = enumerate(source.text.split("\n"), 1)
        self._left = [(number, word) for number, line in lines for word in line.split()][::-1]
        self.line = 1

    def take(self, what: str) -> str:
        if not self._left:
            raise InputError(f"the file ends where {what} should follow; is it cut short?")
        self.line, word = self._left.pop()
        if word in _SECTIONS and word != what:
            raise InputError(f"expected {what}, not {word}; is a count in the header too high?")
        return word

    def skip_line(self) -> None:
        while self._left and self._left[-1][0] == self.line:
            self._left.pop()

    def expect(self, wanted: str) -> None:
        word = self.take(wanted)
        if word == "Min_Max_Daily_Lectures:":
            raise UnsupportedError("this is the extended format .ectt; give the .ctt file")
        if word != wanted:
            hint = "; is a count in the header too low?" * (wanted in _SECTIONS[1:])
            raise InputError(f"expected {wanted}, not {excerpt(word)}{hint}")

    def expect_nothing(self) -> None:
        if self._left:
            self.line, word = self._left.pop()
            raise InputError(f"expected nothing after END., not {excerpt(word)}")

    def section(self, heading: str, count: int) -> Iterator[int]:
        self.expect(heading)
        return iter(range(count))

    def number(self, what: str, end: int | None = None) -> int:
        value = integer(self.take(what), what)
        if value < 0 or (end is not None and value >= end):
            allowed = "from 0 up" if end is None else f"from 0 to {end - 1}"
            raise InputError(f"expected {what} {allowed}, not {value}")
        return value

    def new_name(self, what: str, known: Container[str]) -> str:
        if (name := self.take(f"a {what}")) in known:
            raise InputError(f"the {what} {excerpt(name)} is declared twice")
        return name

    def known_name(self, what: str, known: Container[str]) -> str:
        if (name := self.take(f"a {what}")) not in known:
            raise InputError(f"unknown {what} {excerpt(name)}")
        return name
