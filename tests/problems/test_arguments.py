"""Arguments as people give them: one value for a list, text, NumPy and pandas objects."""

import functools
import math
import pickle
import warnings

import cloudpickle
import networkx
import numpy as np
import pytest

from ctlea.problems import (
    ExamTimetable,
    FrequencyAssignment,
    GraphColoring,
    InputError,
    InputWarning,
    LatinSquare,
    Problem,
    Sudoku,
    model_b,
    model_rb,
    mushy_region,
    predicates,
)
from ctlea.problems.problem import model_of

pytestmark = pytest.mark.filterwarnings("error::ctlea.problems.InputWarning")
ROWS = [(1, "art"), (1, "bio"), (2, "bio"), (2, "law")]


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def problem_on(names, values):
    problem = Problem()
    for name in names:
        problem.add_variable(name, values)
    return problem


@pytest.mark.parametrize(
    "shaped",
    [
        lambda frame: frame,
        lambda frame: frame[["exam", "student"]],
        lambda frame: frame.assign(grade=3)[["grade", "exam", "student"]],
        lambda frame: frame.set_axis(["id", "what"], axis=1),
        lambda frame: frame.set_axis(["Student ID", "Course"], axis=1).iloc[:, ::-1],
        lambda frame: frame.set_index("student"),
        lambda frame: frame.set_index("student")["exam"],
        lambda frame: frame.set_index("exam")["student"],
        lambda frame: frame.groupby("student")["exam"].apply(list),
        lambda frame: frame.groupby("student")["exam"].apply(tuple),
        lambda frame: frame.groupby("student")["exam"].unique(),
        lambda frame: frame.groupby("exam")["student"].apply(set),
        lambda frame: frame.groupby("student")["exam"].apply(list).reset_index(),
        lambda frame: frame.groupby("student")["exam"].apply(list).items(),
        lambda frame: frame.groupby("student")["exam"],
        lambda frame: frame.groupby("student"),
        lambda frame: frame.itertuples(),
        lambda frame: frame.itertuples(index=False),
        lambda frame: frame.iterrows(),
        lambda frame: frame.to_numpy(),
        lambda frame: frame.to_records(),
        lambda frame: frame.to_dict(),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_dict("records"),
    ],
)
def test_enrolments_in_every_shape_of_pandas(shaped, pd):
    timetable = ExamTimetable(shaped(pd.DataFrame(ROWS, columns=["student", "exam"])), 2)
    clashes = timetable.clashes(dict.fromkeys(timetable.variables, 1))
    assert clashes == {("art", "bio"): [1], ("bio", "law"): [2]}


def test_enrolments_in_doubt_are_refused(pd):
    frame = pd.DataFrame(ROWS, columns=["student", "exam"])
    for enrolments, message in [
        (pd.Series(ROWS), "may hold"),
        (frame["exam"], "names no students"),
        ([(1, "art"), (1, None)], "of 1 has no exam"),
        (frame.assign(student=[1, None, 2, 2]), "row 2: 'bio' has no student"),
        (pd.DataFrame([[1, 2, 3]]), "cannot tell"),
        (pd.crosstab(frame["student"], frame["exam"]).rename_axis(None), 'layout="marks"'),
        ("enrolments.csv", "ctlea.load"),
    ]:
        with pytest.raises(InputError, match=message):
            ExamTimetable(enrolments, 2)
    with pytest.warns(InputWarning, match="'bio' is both a student and an exam"):
        ExamTimetable([["art", "bio"], ["bio", "law"]], 2)


@pytest.mark.parametrize(
    ("values", "given", "left"),
    [
        (["Mon", "Tue"], "Mon", ("Tue",)),
        (["a", "b", "ab"], "ab", ("a", "b")),
        (["a", "b", "c"], "ab", ("c",)),
        ([0, 1], 0, (1,)),
        ([0, 1], np.array(1), (0,)),
        ([(1, 2), (2, 1)], (1, 2), ((2, 1),)),
        ([1, 2, 3], (1, 2), (3,)),
    ],
)
def test_one_value_is_taken_as_one(values, given, left):
    problem = problem_on("x", values)
    problem.add_constraint(["x"], forbidden=given)
    assert problem.domain("x") == left


@pytest.mark.parametrize(
    ("colors", "given"), [(["red", "green"], "red"), (3, 2), ([(0, 9), (9, 9)], (0, 9))]
)
def test_one_colour_is_taken_as_one(colors, given):
    assert GraphColoring(networkx.path_graph(2), colors, allowed={0: given}).domain(0) == (given,)


@pytest.mark.parametrize(
    ("doubtful", "message"),
    [
        (lambda p: p.add_constraint(["a", "b"], forbidden=[("1", "1")], name="n"), "n: nothing"),
        (lambda p: p.add_constraint(["a"], allowed=[7], cost=1), "it has 7"),
        (lambda p: p.add_cost(["a"], {"1": 5}), "nothing that it lists"),
        (lambda p: p.add_count(["a", "b"], "1", "<=", 1), "it counts '1'"),
        (lambda p: p.add_variable("day", "Mon"), r"write \['Mon'\]"),
        (lambda _: ExamTimetable(ROWS, "3"), "not as a count"),
        (lambda _: GraphColoring(networkx.path_graph(2), "red"), "each character"),
        (lambda _: GraphColoring(networkx.path_graph(2), 2, allowed={0: [3]}), "from 1 to 2"),
    ],
)
def test_what_matches_nothing_is_pointed_out_at_the_users_line(doubtful, message):
    with pytest.warns(InputWarning, match=message) as caught:
        doubtful(problem_on("ab", [1, 2]))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.add_constraint("b == 3 * a"), "not read from text"),
        (lambda p: p.add_constraint(lambda a, b: a < b, ["a", "b"]), "variables comes first"),
        (lambda p: p.add_constraint(["a", "b"], lambda a: a, name="n"), "n: .* take 2 arguments"),
        (lambda p: p.add_constraint(["a", "b"], lambda a: a, lazy=True), "take 2 arguments"),
        (lambda p: p.add_constraint(["a", "b"], max, lazy=True, cost=1), "no cost"),
        (lambda p: p.add_constraint(["a", "b"], max, cost=False), "None for a hard"),
        (lambda p: p.add_constraint(["a", "b"], allowed=np.eye(2, dtype=bool)), "a mask"),
        (lambda p: p.add_all_different("ab"), "list of their names"),
        (lambda p: p.add_sum({"a", "b"}, "<", 1, coefficients=[1, 2]), "need an order"),
        (lambda p: p.add_sum({"a": 2, "b": 3}, "<", 1), "coefficients="),
        (lambda p: p.add_sum(["a", "b"], "<", 1, coefficients=[1]), "1 entries"),
        (lambda p: p.add_sum(["a", "b"], "<", "1"), "the bound must be a number"),
        (lambda p: p.add_sum(["a", "b"], "=", 1), "choose from <, <=, =="),
        (lambda p: p.add_count(["a", "b"], 1, "<", 1, weights={"a": 1}), "nothing for 'b'"),
        (lambda p: p.add_cost(["a"], [1, 2, 3]), "shape"),
        (lambda p: p.add_cost(["a"], 5), "a function, a dict or an array"),
        (lambda p: p.add_variable("c", np.array([1, math.nan])), "NaN"),
        (lambda p: p.cost([1, 2]), "as a dict"),
        (lambda _: problem_on("ab", ["x"]).add_sum(["a", "b"], "<", 1), "variable 'a': each value"),
        (lambda _: problem_on([1], [1]).domain("1"), "did you mean 1"),
        (lambda _: Problem(limits={"variables": 5}), "must be a Limits"),
        (lambda _: GraphColoring(networkx.path_graph(2), 3, allowed={0: [0]}), "from 1 to 3"),
        (lambda _: FrequencyAssignment({"a": [1], "b": [2]}, [("a", "b")]), "a, b, distance"),
        (lambda _: model_rb(5, forced="no"), "True or False"),
    ],
)
def test_mistakes_get_advice_that_helps(mistake, message):
    problem = problem_on("ab", [1, 2])
    with pytest.raises(InputError, match=message):
        mistake(problem)
    assert model_of(problem).constraints == model_of(problem).costs == []


def test_a_weight_is_pointed_to_cost():
    with pytest.raises(TypeError, match="cost=N"):
        problem_on("a", [1]).add_constraint(["a"], bool, weight=2)


def test_a_rule_too_wide_for_a_table_is_pointed_to_sums():
    with pytest.raises(InputError, match=r"seats: .*add_count") as caught:
        problem_on(range(24), range(4)).add_constraint(range(24), max, name="seats")
    assert "raise" not in str(caught.value)


def test_a_long_build_warns_before_it_starts():
    calls = []
    with pytest.raises(InputWarning, match="add_sum"):
        problem_on(range(7), range(10)).add_constraint(range(7), lambda *v: calls.append(v))
    assert calls == []


def test_a_slow_function_warns_early(monkeypatch):
    calls = []
    monkeypatch.setattr(predicates, "monotonic", lambda: len(calls) / 50)
    with pytest.raises(InputWarning, match="will take a while"):
        problem_on("ab", range(99)).add_cost(["a", "b"], lambda *v: calls.append(v))
    assert len(calls) < 200


LOOP = """
for pair, gap in [("xy", 1), ("yz", 2)]:
    problem.add_constraint(list(pair), lambda low, high: high - low == gap, lazy=True)
"""


@pytest.mark.parametrize(
    "code", [LOOP, "def add():" + LOOP.replace("\n", "\n    ") + "\nadd()"], ids=["global", "local"]
)
def test_lazy_lambdas_made_in_a_loop_see_their_own_values(code):
    problem = problem_on("xyz", range(9))
    exec(code, {"problem": problem})
    for each in (pickle.loads(cloudpickle.dumps(problem)), problem):
        assert each.violated({"x": 0, "y": 1, "z": 3}) == []
        assert len(each.violated({"x": 0, "y": 2, "z": 4})) == 1


def test_a_lazy_predicate_can_still_count_its_calls():
    problem, calls = problem_on("xyz", range(9)), 0
    for pair, gap in [("xy", 1), ("yz", 2)]:

        def apart(low, high):
            nonlocal calls
            calls += 1
            return high - low == gap  # noqa: B023

        problem.add_constraint(list(pair), apart, lazy=True)
    assert (problem.violated({"x": 0, "y": 1, "z": 3}), calls) == ([], 2)


def test_costs_as_tables(pd):
    frame = pd.DataFrame([[1, 2], [3, 0]], index=["x", "y"], columns=["x", "y"])
    listed = {("x", "x"): 1, ("x", "y"): 2, ("y", "x"): 3}
    for table in (frame.iloc[::-1], frame.stack(), frame.to_numpy(), [[1, 2], [3, 0]], listed):
        problem = problem_on("ab", ["x", "y"])
        problem.add_cost(["a", "b"], table)
        assert [problem.cost({"a": a, "b": b}) for a in "xy" for b in "xy"] == [1, 2, 3, 0]
    with pytest.raises(InputError, match="to_numpy"):
        problem_on("a", [1, 2]).add_cost(["a"], pd.Series([5, 6]))


def test_pandas_objects_go_by_their_labels(pd):
    problem = problem_on("ab", pd.Series([1, 2, 2]))
    problem.add_constraint(["a", "b"], allowed=pd.DataFrame({"b": [1], "a": [2]}))
    problem.add_sum(pd.Series(["a", "b"]), "==", 21, coefficients=pd.Series({"b": 1, "a": 10}))
    problem.add_count(np.array(["a", "b"]), [2, 1], "==", 7, weights=pd.Series([3, 4]))
    assert problem.violated(pd.Series({"b": 1, "a": 2})) == []
    plan = FrequencyAssignment(
        pd.Series({"p": np.array([1, 5]), "q": 2}),
        pd.DataFrame({"one": ["p"], "other": ["q"], "apart": [2], "cost": [0.5]}),
    )
    assert [plan.cost({"p": p, "q": 2}) for p in (1, 5)] == [0.5, 0]


def test_dates_in_an_array_stay_dates():
    days = np.array(["2030-01-01", "2030-01-02"], "datetime64[ns]")
    assert problem_on("a", days).domain("a") == tuple(days)


def test_grids_in_every_form(pd):
    rows = [[1, 0, 0, 0], [0, 0, 3, 0], [0] * 4, [0, 0, 0, 2]]
    for grid in (
        np.array(rows),
        pd.DataFrame(rows).replace(0, math.nan),
        ["1...", "..3.", "....", "...2"],
        [[str(cell or "") for cell in row] for row in rows],
        "1 . | . .\n. . | 3 .\n----+----\n. . | . .\n. . | . 2",
    ):
        sudoku = Sudoku(grid)
        fixed = {cell: sudoku.domain(cell) for cell in sudoku.variables}
        assert {c: v for c, v in fixed.items() if len(v) < 4} == {
            (0, 0): (1,),
            (1, 2): (3,),
            (3, 3): (2,),
        }
    assert len(LatinSquare(np.int64(3)).variables) == 9


@pytest.mark.parametrize("text", ["2aG" + "." * 253, "BJP" + "0" * 253, "2, 10, 16" + ", 0" * 253])
def test_a_large_sudoku_as_text(text):
    sudoku = Sudoku(text)
    assert [sudoku.domain((0, j)) for j in range(4)] == [(2,), (10,), (16,), tuple(range(1, 17))]


def test_a_hexadecimal_zero_is_sixteen():
    with pytest.warns(InputWarning, match="0 to F"):
        assert Sudoku("0F" + "." * 254).domain((0, 0)) == (16,)


def test_generators_take_numpy_numbers():
    def tables(problem):
        return [table.allowed.tolist() for table in model_of(problem).constraints]

    given = model_b(np.float64(5), np.int8(15), np.float32(0.35), 0.1, seed=np.int64(1))
    assert tables(given) == tables(model_b(5, 15, 0.35, 0.1, seed=1))
    assert tables(mushy_region(1.0, 1)[0]) == tables(mushy_region(1, 1)[0])


def test_text_for_the_domains_of_a_loop_is_warned_of_once():
    problem = Problem()
    with warnings.catch_warnings(record=True, action="default") as shown:
        for name in range(5):
            problem.add_variable(name, "ab")
    assert len(shown) == 1


def test_a_predicate_without_a_return_is_warned_of():
    problem = Problem()
    problem.add_variable("a", range(3))
    with pytest.warns(InputWarning, match="is a return missing"):
        problem.add_constraint(["a"], lambda a: None)
    with warnings.catch_warnings(action="error"):
        problem.add_constraint(["a"], {2: True}.get)


def test_a_subclass_that_skips_init_is_told_so():
    class Forgetful(Problem):
        def __init__(self):
            self.add_variable("a", [1])

    with pytest.raises(AttributeError, match=r"Forgetful.__init__ must first call super"):
        Forgetful()


def test_enrolments_by_row_number_or_grouped_by_exam(pd):
    frame = pd.DataFrame({"student": [1, 1, 2, 2], "exam": ["art", "bio", "bio", "law"]})
    for given in (frame.to_dict("index"), frame.groupby("exam"), frame.groupby("exam")["student"]):
        clashes = ExamTimetable(given, 2).clashes({"art": 1, "bio": 1, "law": 2})
        assert clashes == {("art", "bio"): [1]}


@pytest.mark.parametrize("exams", [("art", "bio"), "art;bio", "art, bio"])
def test_several_exams_that_are_read_as_one_are_warned_of(exams):
    with pytest.warns(InputWarning, match="no student has two"):
        ExamTimetable([("Ann", exams), ("Bo", "art")], 2)


@pytest.mark.parametrize("wrap", [functools.partial, lambda rule: lambda a, b: rule(a, b)])
def test_lazy_predicates_keep_the_values_of_their_helpers_too(wrap):
    problem = Problem()
    for name in "abc":
        problem.add_variable(name, range(5))
    for step, pair in enumerate(["ab", "bc"], 1):

        def apart(a, b):
            return b - a == step if a <= b else apart(b, a)  # noqa: B023

        problem.add_constraint(list(pair), wrap(apart), lazy=True)
    for each in (pickle.loads(cloudpickle.dumps(problem)), problem):
        assert each.violated({"a": 0, "b": 1, "c": 3}) == []


def test_a_lazy_predicate_sees_what_its_helpers_assign():
    total = 0

    def simulate(a, b):
        nonlocal total
        total = a + b

    problem = Problem()
    for name in "ab":
        problem.add_variable(name, range(5))
    problem.add_constraint(["a", "b"], lambda a, b: simulate(a, b) or total == 3, lazy=True)
    assert [not problem.violated({"a": 1, "b": b}) for b in (1, 2, 3)] == [False, True, False]


def test_an_exam_that_fits_in_no_slot_is_named():
    with pytest.warns(InputWarning, match="'law' has 3 students, but no slot has over 2 seats"):
        ExamTimetable({1: ["art", "law"], 2: ["law"], 3: ["law"]}, 2, seats=[1, 2])
