"""Modelling."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

import ctlea
from ctlea.problems import Queens, Violation
from ctlea.problems.compilation import merging
from ctlea.problems.compilation.network import record
from ctlea.problems.problem import compiled_of
from ctlea.problems.statistics import describe
from helpers import pigeons, random_problem, solutions_of


@pytest.fixture
def problem():
    made = ctlea.Problem()
    for name in "abc":
        made.add_variable(name, range(3))
    return made


def test_the_check_agrees_with_brute_force():
    for seed in range(150):
        made, solutions = random_problem(seed)
        assert solutions_of(made) == {tuple(each.values()) for each in solutions}


def test_lambdas_added_in_a_loop_see_their_own_values(problem):
    for wanted, name in enumerate("abc"):
        problem.add_constraint([name], lambda value: value == wanted)  # noqa: B023
    assert ctlea.solve(problem).assignment == {"a": 0, "b": 1, "c": 2}


def test_any_hashable_names_and_values():
    made = ctlea.Problem()
    made.add_variable(1, [None, 1.0])
    made.add_variable("1", (value for value in [True]))
    made.add_variable((2, "x"), {None, ("p", 2)})
    made.add_all_different({1, "1", (2, "x")})
    result = ctlea.solve(made)
    assert result.assignment == {1: None, "1": True, (2, "x"): ("p", 2)}
    assert result.assignment["1"] is True
    with pytest.raises(ctlea.InputError, match="same name as text"):
        result.as_dict()


def test_a_set_has_the_same_order_in_every_process():
    code = (
        "import ctlea; p = ctlea.Problem();"
        "p.add_variable('x', {'b', 'a', 3, 1.5, ('z', 1), None, 'c', b'q'}); print(p.domain('x'))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", code], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(outputs) == 1


def test_a_search_that_gives_up_returns_its_best():
    result = ctlea.solve(pigeons(9), "ctlea", seed=1, max_checks=20_000)
    assert (result.status, len(result.assignment)) == ("unknown", 9)
    assert len(result.violated) == result.logbook[-1]["best"]


def test_unary_constraints_narrow_domains(problem):
    problem.add_constraint(["a"], lambda a: a > 0)
    problem.add_constraint(["a"], forbidden=[(2,)])
    problem.add_constraint(["b", "b"], allowed=[(0, 0), (1, 2)])
    assert [problem.domain(name) for name in "abc"] == [(1,), (0,), (0, 1, 2)]


def test_hidden_variables_never_show(problem):
    problem.add_constraint(["a", "b", "c"], lambda a, b, c: a + b == c + 4, name="sum")
    assert ctlea.solve(problem).assignment == {"a": 2, "b": 2, "c": 0}
    assert sorted(map(sorted, problem.graph.edges)) == [["a", "b"], ["a", "c"], ["b", "c"]]
    assert problem.violated({"a": 0, "b": 0, "c": 0}) == [Violation("sum", ("a", "b", "c"))]


def test_constraints_on_a_pair_are_merged_but_reported_apart(problem):
    problem.add_constraint(["a", "b"], lambda a, b: a < b, name="less")
    problem.add_distance(["b", "a"], "==", 2, name="two apart")
    assert len(compiled_of(problem).network.constraints) == 1
    violated = problem.violated({"a": 1, "b": 1, "c": 0})
    assert list(map(str, violated)) == ["less(a, b)", "two apart(b, a)"]


def test_equal_tables_are_stored_once_and_distances_need_none(problem):
    for pair in itertools.combinations("abc", 2):
        problem.add_constraint(pair, lambda a, b: a + b != 2)
    network = compiled_of(problem).network
    assert len(network.tables) == 3
    assert not network.tables.flags.writeable
    assert len(compiled_of(Queens(400)).network.tables) == 0


def test_a_problem_can_grow_after_it_is_solved(problem):
    assert ctlea.count(problem) == 27
    problem.add_all_different(["a", "b", "c"])
    assert ctlea.count(problem) == 6


@pytest.mark.parametrize("distance_tables", [0, 1000])
def test_density_and_tightness(problem, distance_tables, monkeypatch):
    monkeypatch.setattr(merging, "DISTANCE_TABLES", distance_tables)
    problem.add_constraint(["a", "b"], lambda a, b: a < b)
    problem.add_distance(["b", "c"], "!=", 1)
    problem.add_distance(["b", "c"], ">", 0)
    facts = describe(problem)
    assert (facts["density"], facts["tightness"]) == pytest.approx((2 / 3, (6 / 9 + 7 / 9) / 2))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.add_variable("a", [1]), "'a' is declared twice"),
        (lambda p: p.add_variable([], [1]), "hashable"),
        (lambda p: p.add_variable("d", 5), "variable 'd': a domain must be an iterable"),
        (lambda p: p.add_variable("d", [[1]]), "hashable"),
        (lambda p: p.add_variable("d", itertools.count()), "limit domain_size"),
        (lambda p: p.add_variable("d", range(10**30)), "limit domain_size"),
        (lambda p: p.add_constraint(["a", "z"], max), "unknown variable 'z'"),
        (lambda p: p.add_constraint("a", max), "as a list"),
        (lambda p: p.add_constraint({"a", "b"}, max), "need an order"),
        (lambda p: p.add_constraint(["a", "b"]), "exactly one"),
        (lambda p: p.add_constraint(["a", "b"], [(0, 1)]), "not callable"),
        (lambda p: p.add_constraint(["a", "b"], allowed=[(0, 1, 2)]), "not a tuple of 2"),
        (lambda p: p.add_constraint(["a"], bool, lazy=True), "two different variables"),
        (lambda p: p.add_all_different(["a", "a"]), "'a' twice"),
        (lambda p: p.add_distance(["a", "b"], "=>", 1), "unknown operator"),
        (lambda p: p.violated({"a": 0, "b": 0}), "no value for 'c'"),
        (lambda p: p.violated({"a": 0, "b": 0, "c": 9}), "9 is not in the domain of 'c'"),
        (lambda p: ctlea.solve(p, "ctlae"), "did you mean 'ctlea'"),
        (lambda p: ctlea.solve("file.col"), "ctlea.load"),
    ],
)
def test_mistakes_are_named_and_change_nothing(problem, mistake, message):
    with pytest.raises(ctlea.InputError, match=message):
        mistake(problem)
    assert len(solutions_of(problem)) == 27


def test_the_limit_on_tuples_is_adjustable():
    made = ctlea.Problem(limits=ctlea.Limits(tuples=5))
    for name in "abc":
        made.add_variable(name, np.arange(3))
    with pytest.raises(ctlea.InputError, match=r"\(6\) passes the limit tuples=5"):
        made.add_constraint(["a", "b", "c"], lambda a, b, c: a + b == c)


def test_a_field_cannot_hide_behind_a_numpy_attribute():
    with pytest.raises(ValueError, match="size"):
        record(size="i4")
