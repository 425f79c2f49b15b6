import itertools

import networkx
import pytest

import ctlea
from ctlea.problems import (
    ExamTimetable,
    FrequencyAssignment,
    GraphColoring,
    LatinSquare,
    Queens,
    Sudoku,
)


def solved(problem):
    result = ctlea.solve(problem, seed=1)
    assert result.status == "solved"
    return problem.decode(result.assignment)


def test_colouring_any_networkx_graph():
    graph = networkx.MultiDiGraph([("a", "b"), ("b", "a"), ("b", (1, 2)), ("a", "a")])
    with pytest.warns(ctlea.InputWarning, match="self loop"):
        problem = GraphColoring(graph, ["red", "blue"], allowed={"b": {"blue"}})
    assert solved(problem) == {"blue": ["b"], "red": ["a", (1, 2)]}


def test_queens():
    columns = solved(Queens(20))
    for slope in (-1, 0, 1):
        assert len({column + slope * row for row, column in enumerate(columns)}) == 20


def test_latin_square():
    assert solved(LatinSquare([[1, 0, 0], [None, 3, 0], [0, 0, 0]])) == [
        [1, 2, 3],
        [2, 3, 1],
        [3, 1, 2],
    ]


def test_sudoku():
    assert ctlea.count(Sudoku("." * 16)) == 288
    rows = solved(Sudoku("9" + "." * 79 + "4"))
    boxes = [
        [rows[top + i][left + j] for i in range(3) for j in range(3)]
        for top, left in itertools.product((0, 3, 6), repeat=2)
    ]
    assert (rows[0][0], rows[8][8]) == (9, 4)
    assert all(
        sorted(unit) == list(range(1, 10)) for unit in [*rows, *zip(*rows, strict=True), *boxes]
    )


def test_frequencies():
    problem = FrequencyAssignment(
        {"a": [10, 20], "b": [20, 30], "c": [12, 28, 48]}, [("a", "b", 10)], duplex=[("b", "c", 2)]
    )
    assert solved(problem) == {10: ["a"], 28: ["c"], 30: ["b"]}


def test_exams_from_pairs():
    timetable = ExamTimetable(
        [(1, "x"), (1, "y"), (2, "y"), (2, "z"), (3, "x"), (3, "y")], ["A", "B"]
    )
    assert sorted(solved(timetable).values()) == [["x", "z"], ["y"]]
    assert timetable.clashes({"x": "A", "y": "A", "z": "B"}) == {("x", "y"): [1, 3]}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Queens(-1), "at least 0"),
        (lambda: Queens(10**6), "limit constraints"),
        (lambda: LatinSquare([[1, 2], [1]]), "row 1 has 1 cells"),
        (lambda: LatinSquare([[3, 0], [0, 0]]), r"cell \(0, 0\) must be at most 2"),
        (lambda: Sudoku("123"), "81 or 16 cells"),
        (lambda: Sudoku([[0] * 3] * 3), "not 3"),
        (lambda: GraphColoring([(1, 2)], 3), "networkx graph"),
        (lambda: GraphColoring(networkx.path_graph(2), 2, allowed={5: [1]}), "not in the graph"),
        (lambda: ExamTimetable({"s": "maths"}, 2), "as a list"),
        (
            lambda: FrequencyAssignment({"a": ["x", "y"], "b": [1]}, [("a", "b", 1)]),
            "integer values",
        ),
    ],
)
def test_bad_data_is_named(make, message):
    with pytest.raises(ctlea.InputError, match=message):
        make()


def test_spread_and_seats_follow_their_definitions():
    enrolments = {1: ["a", "b"], 2: ["a", "b", "c"], 3: ["d"], 4: ["d", "a"]}
    days, seats = ["Mon", "Tue", "Wed", "Thu"], {"Mon": 2, "Tue": 3, "Wed": 4, "Thu": 4}
    timetable = ExamTimetable(enrolments, days, spread=[4, 0.5], seats=seats)
    for places in itertools.product(range(4), repeat=4):
        place = dict(zip("abcd", places, strict=True))
        pairs = [pair for own in enrolments.values() for pair in itertools.combinations(own, 2)]
        gaps = [abs(place[one] - place[other]) for one, other in pairs]
        sitting = [days[place[exam]] for own in enrolments.values() for exam in own]
        fits = all(sitting.count(day) <= seats[day] for day in days)
        assignment = {exam: days[at] for exam, at in place.items()}
        assert timetable.cost(assignment) == 4 * gaps.count(1) + 0.5 * gaps.count(2)
        assert (not timetable.violated(assignment)) == (fits and 0 not in gaps)


def test_a_separation_with_a_cost_may_be_broken():
    problem = FrequencyAssignment(
        dict.fromkeys("abc", (10, 20)), [("a", "b", 5), ("b", "c", 5, 3)], duplex=[("a", "c", 0, 2)]
    )
    assignment = {"a": 10, "b": 20, "c": 20}
    assert (problem.violated(assignment), problem.cost(assignment)) == ([], 5)
