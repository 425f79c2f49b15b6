"""`initial` and `change_cost`."""

import json

import networkx
import pandas
import pytest

import ctlea
from ctlea.portfolio.starting import label_of
from ctlea.problems import GraphColoring, LatinSquare, Queens
from ctlea.problems.problem import compiled_of
from helpers import random_problem, without_opening

SOLUTION = dict(enumerate([1, 3, 0, 2]))


def test_a_start_may_be_a_result_its_json_or_a_series():
    first = ctlea.solve(LatinSquare(5), seed=1)
    stored = json.loads(json.dumps(first.as_dict()))["assignment"]
    for start in (first, stored, pandas.Series(first.assignment)):
        again = ctlea.solve(LatinSquare(5), seed=2, initial=start)
        assert (again.assignment, again.found_by) == (first.assignment, "initial")


def test_stale_names_and_values_are_left_out_with_a_warning():
    with pytest.warns(ctlea.InputWarning, match="not variables.*'gone'"):
        assert ctlea.solve(Queens(4), initial=SOLUTION | {"gone": 1}).assignment == SOLUTION
    with pytest.warns(ctlea.InputWarning, match=r"outside their domains.*\(3, 9\)"):
        result = ctlea.solve(Queens(4), initial=SOLUTION | {3: 9}, change_cost=2.5)
    assert (result.assignment, result.charges) == (SOLUTION, [("change", (3,), 2.5)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": [1, 3, 0, 2]}, "must map variables to values"),
        ({"initial": {"a": 1}}, "names no variable"),
        ({"change_cost": 1}, "needs initial"),
        ({"initial": SOLUTION, "change_cost": -1}, "at least 0"),
        ({"initial": SOLUTION, "algorithm": "ctlea", "popsizee": 3}, "unknown option"),
    ],
)
def test_bad_starts(options, message):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.solve(Queens(4), **options)


@pytest.mark.parametrize("algorithm", ["auto", "sat"])
def test_change_cost_moves_as_few_as_brute_force(algorithm):
    for seed in range(40):
        problem, solutions = random_problem(seed)
        model = problem._model
        start = {
            name: each.values[0] for name, each in zip(model.names, model.domains, strict=True)
        }
        result = ctlea.solve(problem, algorithm, seed=1, initial=start, change_cost=3)
        moved = [sum(each[name] != start[name] for name in start) for each in solutions]
        assert (result.cost == 3 * min(moved) and result.optimal) if moved else result.proof
        assert not model.costs


def test_one_new_clash_moves_little():
    graph = networkx.gnp_random_graph(150, 0.1, seed=1)
    earlier = ctlea.solve(GraphColoring(graph, 12), seed=1).assignment
    graph.add_edge(0, next(x for x in graph if x and earlier[x] == earlier[0]))
    later = ctlea.solve(GraphColoring(graph, 12), seed=2, initial=earlier)
    assert later.status == "solved"
    assert 1 <= sum(later.assignment[x] != earlier[x] for x in graph) <= 2


def test_a_hidden_variable_starts_at_the_tuple_that_agrees():
    problem = ctlea.Problem()
    for name in "abc":
        problem.add_variable(name, range(3))
    problem.add_constraint(list("abc"), allowed=[(0, 0, 0), (1, 2, 0), (2, 2, 1)])
    problem.add_constraint(["b"], forbidden=[1])
    compiled = compiled_of(problem)
    assert label_of(compiled, {"a": 1, "b": 2, "c": 0}).tolist() == [1, 1, 0, 1]
    assert label_of(compiled, {"a": 0, "b": 1, "c": 1}).tolist() == [0, -1, 1, -1]


def bounded(write):
    """Values cost 0, 1 and 2, and the total must be below 3. So staying at (2, 2, 2) is barred."""
    functions = "".join(f"1 {x} 0 2\n1 1\n2 2\n" for x in range(3))
    problem = ctlea.load(write("bounded 3 3 3 3\n3 3 3\n" + functions, "bounded.wcsp"))
    return problem, {"initial": dict.fromkeys("012", 2), "change_cost": 10, "seed": 1, "workers": 1}


def test_auto_keeps_to_an_upper_bound_beside_a_change_cost(write, monkeypatch):
    without_opening(monkeypatch)
    problem, settings = bounded(write)
    result = ctlea.solve(problem, **settings)
    assert (result.status, result.cost, result.optimal) == ("solved", 22, True)


def test_a_search_that_passes_the_upper_bound_says_so_and_proves_nothing(write):
    problem, settings = bounded(write)
    problem.add_cost(["0", "1"], lambda a, b: -50 * (a == b == 2))
    with pytest.warns(ctlea.InputWarning, match="upper bound"):
        result = ctlea.solve(
            problem, "mac", **settings | {"initial": dict.fromkeys("012", 1) | {"0": 0}}
        )
    assert (result.status, result.cost, result.optimal) == ("solved", 2, False)
