"""The two encodings with rules: against plain scoring, published solutions and their checkers."""

import ast
import csv
import inspect
import itertools
import os
import pickle
import random
import re
import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import ctlea
from ctlea import InputError, problems
from ctlea.problems import CourseTimetable, ShiftRoster
from ctlea.problems.encodings.courses import isolated_lectures

RULES = Path(os.environ.get("CTLEA_INSTANCES", "instances")) / "rules"
CHECKERS = RULES.parent.parent / "checkers"
published = pytest.mark.skipif(not RULES.is_dir(), reason="needs the published instances")

CTT = """Name: Small one
Courses: 3
Rooms: 2
Days: 2
Periods_per_day: 3
Curricula: 2
Constraints: 1

COURSES:
alg T1 2 2 30
bio T1 1 1 10
chem T2 2 1 45

ROOMS:
hall 40
lab 20

CURRICULA:
q1 2 alg chem
q2 1 bio

UNAVAILABILITY_CONSTRAINTS:
alg 1 2

END.
"""
ROSTER = """# Two people for a week
SECTION_HORIZON
7

SECTION_SHIFTS
E,480,
L,600,E

SECTION_STAFF
A,E=7|L=2,2600,900,3,2,2,0
E,E=0|L=7,3000,0,4,1,1,1

SECTION_DAYS_OFF
A,0

SECTION_SHIFT_ON_REQUESTS
A,2,L,3

SECTION_SHIFT_OFF_REQUESTS
E,1,L,2

SECTION_COVER
1,L,1,100,1
2,E,2,100,1
5,L,-0,100,1
"""


def totals(problem, assignment):
    found = Counter()
    for charge in problem.charges(assignment):
        found[charge.name] += charge.cost
    return found


def test_a_timetable_is_scored_as_the_competition_defines(write):
    problem, rng = pickle.loads(pickle.dumps(ctlea.load(write(CTT)))), random.Random(1)
    places, outcomes = list(itertools.product(range(2), range(3), ["hall", "lab"])), set()
    for _ in range(400):
        held = dict(zip(problem.variables, rng.choices(places, k=5), strict=True))
        a1, a2, b, c1, c2 = (place[:2] for place in held.values())
        is_valid = len({*held.values()}) == 5 and len({a1, a2, c1, c2}) == 4
        is_valid = is_valid and b not in (a1, a2) and (1, 2) not in (a1, a2)
        assert (not problem.violated(held)) == is_valid
        outcomes.add(is_valid)
        rooms, q1 = [place[2] for place in held.values()], (a1, a2, c1, c2)
        seats = [{"hall": 40, "lab": 20}[room] for room in rooms]
        alone = sum((d, p - 1) not in q1 and (d, p + 1) not in q1 for d, p in q1)
        assert totals(problem, held) == Counter(
            {
                "room capacity": np.maximum(np.array([30, 30, 10, 45, 45]) - seats, 0).sum(),
                "working days": 5 * (a1[0] == a2[0]),
                "compactness": 2 * (alone + 1),
                "room stability": (rooms[0] != rooms[1]) + (rooms[3] != rooms[4]),
            }
        )
        for back in (problem.from_text(problem.to_text(held)), through_grid(problem, held)):
            assert sorted((c, *p) for (c, _), p in back.items()) == sorted(
                (c, *p) for (c, _), p in held.items()
            )
    assert outcomes == {True, False}


def through_grid(problem, assignment):
    return problem.from_grid([[cell or "" for cell in row] for row in problem.to_grid(assignment)])


def test_isolated_lectures_are_found_in_a_week_of_any_length():
    rng = random.Random(1)
    for _ in range(200):
        times = rng.choices(range(200), k=rng.randrange(90))
        alone = sum(time - 1 not in times and time + 1 not in times for time in times)
        assert isolated_lectures(np.array(times, np.int64), 200) == alone


def test_a_roster_is_scored_as_the_benchmark_defines(write):
    problem, outcomes = pickle.loads(pickle.dumps(ctlea.load(write(ROSTER)))), set()
    for own in itertools.product("-EL", repeat=7):
        row, other = "".join(own), "-L---L-"
        held = {
            (person, day): None if shift == "-" else shift
            for person, shifts in (("A", row), ("E", other))
            for day, shift in enumerate(shifts)
        }
        is_valid = not re.search(r"^[EL]|LE|[EL]{4}|-[EL]-|[EL]-[EL]|[EL].?$", row)
        minutes = 480 * row.count("E") + 600 * row.count("L")
        is_valid = is_valid and row.count("L") <= 2 and 900 <= minutes <= 2600
        assert (not problem.violated(held)) == is_valid
        outcomes.add(is_valid)
        assert totals(problem, held) == Counter(
            {
                "understaffed": 100 * (2 - (row[2] == "E")),
                "overstaffed": (row[1] == "L") + 1 + (row[5] == "L"),
                "on requests": 3 * (row[2] != "L"),
                "off requests": 2,
            }
        )
    assert outcomes == {True, False}
    assert through_grid(problem, held) == held
    assert problem.decode(held)["E"] == [None, "L", None, None, None, "L", None]


def test_a_timetable_from_plain_data_has_the_users_names():
    courses = {"Art, modern": {"lectures": 1, "unavailable": [("Mon", "am")]}}
    problem = CourseTimetable(courses, {101: 30}, ["Mon", "Tue"], ["am"])
    held = {("Art, modern", 1): problem.domain(("Art, modern", 1))[0]}
    assert problem.decode(held) == {"Mon": {"am": []}, "Tue": {"am": [("Art, modern", 101)]}}
    assert problem.to_grid(held) == [
        ["period", "101"],
        ["Mon, am", None],
        ["Tue, am", "Art, modern"],
    ]
    assert through_grid(problem, held) == held
    with pytest.raises(InputError, match="has a blank"):
        problem.to_text(held)


def test_a_roster_from_plain_data_needs_few_facts_and_may_have_hard_cover():
    staff = {"Ann": {"max_weekends": 0}, "Bo": {}}
    problem = ShiftRoster(6, {"day": {"minutes": 480}}, staff, [(5, "day", 1, None, 0)])
    off = dict.fromkeys(problem.variables)
    assert [each.name for each in problem.violated(off)] == ["understaffed"]
    assert [each.name for each in problem.violated(off | {("Ann", 5): "day"})] == ["weekends"]
    assert not problem.violated(off | {("Bo", 5): "day"})


ONE = {"lectures": 1}
DAY = {"D": {"minutes": 480}}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: CourseTimetable({"a": {"lecture": 1}}, {}, 1, 1), "course 'a'.*'lecture'"),
        (lambda: CourseTimetable({"a": {"lectures": -1}}, {}, 1, 1), "lectures must be"),
        (lambda: CourseTimetable({"a": ONE | {"unavailable": [(1, 0)]}}, {}, 1, 1), "no period"),
        (lambda: CourseTimetable({"a": ONE}, ["hall"], 1, 1), "rooms as a dict"),
        (lambda: CourseTimetable({"a": ONE}, {"r": 1}, 1, 1, curricula={1: ["b"]}), "course 'b'"),
        (lambda: CourseTimetable({"a": ONE}, {"r": 1}, ["Mon", "Mon"], 1), "none twice"),
        (lambda: ShiftRoster(7, DAY, {"A": {"max_minute": 1}}, []), "staff 'A'.*'max_minute'"),
        (lambda: ShiftRoster(7, DAY, {"A": {"days_off": [7]}}, []), "unknown day 7"),
        (lambda: ShiftRoster(7, DAY, {"A": {"max_shifts": {"N": 1}}}, []), "unknown shift 'N'"),
        (lambda: ShiftRoster(7, DAY, {"A": {}}, [(0, "D", 1)]), "expected .day, shift, wanted"),
        (lambda: ShiftRoster(7, DAY, {}, [], on_requests=[("B", 0, "D", 1)]), "person 'B'"),
    ],
)
def test_bad_data_is_refused_by_name(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (CTT, "Courses: 3", "Courses: 4", "line 14: expected a course, not ROOMS:"),
        (CTT, "Courses: 3", "Courses: 2", "line 12: expected ROOMS:, not 'chem'"),
        (CTT, "Days: 2", "Days: 99999999999", "line 7: the number of places"),
        (CTT, "Constraints: 1", "Min_Max_Daily_Lectures: 2 5", "line 7: .*extended format"),
        (CTT, "bio T1", "alg T1", "line 11: the course 'alg' is declared twice"),
        (CTT, "q2 1 bio", "q2 1 art", "line 20: unknown course 'art'"),
        (CTT, "alg 1 2", "alg 1 3", "line 23: expected a period from 0 to 2, not 3"),
        (CTT, "END.", "", "line 23: .*cut short"),
        (ROSTER, "L,600,E", "L,600,N", "line 7: unknown shift 'N'"),
        (ROSTER, ",2,2,0", ",2,2", "line 10: expected 8 fields"),
        (ROSTER, "A,0", "A,7", "line 14: expected a day from 0 to 6, not 7"),
        (ROSTER, "A,2,L,3", "B,2,L,3", "line 17: unknown person 'B'"),
        (ROSTER, "SECTION_DAYS_OFF", "SECTION_DAY_OFF", "line 13: .*did you mean"),
        (ROSTER, ROSTER[ROSTER.index("SECTION_COVER") :], "", "nothing under SECTION_COVER"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_is_refused_with_its_line(text, old, new, message, write):
    with pytest.raises(InputError, match=message):
        ctlea.load(write(text.replace(old, new)))


def test_a_roster_saved_from_a_spreadsheet_has_commas_to_spare(write):
    padded = "\n".join(line + "," * (7 - line.count(",")) for line in ROSTER.split("\n"))
    plain, saved = ctlea.load(write(ROSTER)), ctlea.load(write(padded, "roster.csv"))
    off = dict.fromkeys(plain.variables)
    assert (saved.violated(off), saved.charges(off)) == (plain.violated(off), plain.charges(off))


def test_a_wrong_answer_is_refused_by_name(write):
    timetable, roster = ctlea.load(write(CTT)), ctlea.load(write(ROSTER, "roster.txt"))
    for text, message in [
        ("alg hall 0 0\nalg attic 0 1", "line 2: unknown room 'attic'"),
        ("alg hall 2 0", "line 1: unknown day '2'"),
        ("bio hall 0 0\nbio hall 0 1", "'bio' is listed more than"),
    ]:
        with pytest.raises(InputError, match=message):
            timetable.from_text(text)
    for rows, message in [
        ([["A", "N"]], "unknown shift 'N'"),
        ([["A", *"E" * 8]], "more than 7 days"),
        ([["A", ""], ["A", "E"]], "two rows"),
    ]:
        with pytest.raises(InputError, match=message):
            roster.from_grid([["staff"], *rows])


@pytest.mark.parametrize("encoding", [CourseTimetable, ShiftRoster])
def test_an_encoding_to_copy_uses_public_names_alone(encoding):
    private = {name for name in [*vars(ctlea.Problem), *vars(ctlea.Problem())] if name[0] == "_"}
    for node in ast.walk(ast.parse(inspect.getsource(inspect.getmodule(encoding)))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ctlea"):
            assert {each.name for each in node.names} <= set(problems.__all__)
        assert not isinstance(node, ast.Attribute) or node.attr not in private - {"__init__"}


@published
@pytest.mark.parametrize("path", sorted(RULES.glob("*/solutions/*")), ids=lambda path: path.name)
def test_a_published_solution_and_changes_to_it_score_as_the_checker_says(path):
    name, cost, _ = path.name.split(".")
    is_roster, rng = path.suffix == ".csv", random.Random(1)
    file = path.parent.parent / (name + (".txt" if is_roster else ".ctt"))
    problem, text = ctlea.load(file), path.read_text()
    rows = list(csv.reader(text.splitlines()))
    held = problem.from_grid(rows) if is_roster else problem.from_text(text)
    assert (problem.violated(held), problem.cost(held)) == ([], int(cost))
    if not CHECKERS.is_dir():
        return
    checker = runpy.run_path(CHECKERS / ("check_roster.py" if is_roster else "check_timetable.py"))
    instance = checker["read"](file)
    for _ in range(6):
        changed = held | {rng.choice(problem.variables): rng.choice(list(held.values()))}
        lectures = [] if is_roster else [(c, p[2], *p[:2]) for (c, _), p in changed.items()]
        hard, soft = checker["score"](instance, problem.decode(changed) if is_roster else lectures)
        assert bool(problem.violated(changed)) == bool(hard)
        assert problem.cost(changed) == soft or (hard and not is_roster)
