"""Global constraints in `sat`: by their clauses, as tables, and tested on each candidate."""

import itertools
import subprocess
import sys

import pytest
from kind_problems import MAKERS, mixed_case, random_case, steep_falls

import ctlea
from ctlea.problems import tabulation


@pytest.fixture(params=["tabulated", "deferred"])
def either_way(request, monkeypatch):
    if request.param == "deferred":
        monkeypatch.setattr(tabulation, "MAX_PYTHON_CALLS", 0)


@pytest.mark.parametrize("kind", MAKERS)
def test_the_clauses_of_each_kind(kind):
    for seed in range(8):
        case = random_case(seed, [kind], variables=4)
        assert sorted(tuple(each.values()) for each in ctlea.solutions(case.problem)) == sorted(
            case.solutions
        )
        case = random_case(seed, ["distance"], [kind, kind])
        result = ctlea.solve(case.problem, "sat", seed=seed)
        assert not case.solutions or (result.cost, result.optimal) == (case.least, True)


def test_kinds_together(either_way):
    for seed in range(60):
        case = mixed_case(seed)
        result = ctlea.solve(case.problem, "sat", seed=seed)
        assert result.status == ("solved" if case.solutions else "unsatisfiable"), seed
        if case.solutions and result.cost is not None:
            assert (result.cost, result.optimal) == (case.least, True), seed
        assert bool(ctlea.explain(case.problem)) != bool(case.solutions), seed


def test_a_rule_is_counted_and_blamed(either_way):
    problem = ctlea.Problem()
    for x in range(5):
        problem.add_variable(x, range(3))
    problem.add_rule(range(5), steep_falls, args=(0,), name="rising")
    assert ctlea.count(problem) == len([*itertools.combinations_with_replacement(range(3), 5)])
    problem.add_rule(range(5), steep_falls, args=(1,), name="gentle")
    problem.add_constraint([1, 3], lambda a, b: a == b + 1, name="fall")
    assert sorted(each.name for each in ctlea.explain(problem)) == ["fall", "rising"]


def test_small_problems_with_rules_are_proved_without_numba():
    script = """
import sys, ctlea
def peaks(keys):
    return sum(a < b > c for a, b, c in zip(keys, keys[1:], keys[2:]))
problem = ctlea.Problem()
for x in range(8):
    problem.add_variable(x, range(3))
problem.add_distinct(range(8), "==", 3)
problem.add_runs(range(8), [0], longest=1)
problem.add_rule(range(8), lambda keys: abs(keys.sum() - 5))
problem.add_rule(range(8), peaks, cost=2)
result = ctlea.solve(problem)
assert (result.cost, result.optimal) == (min(map(problem.cost, ctlea.solutions(problem))), True)
problem.add_rule(range(8), lambda keys: keys.sum() % 2)
assert ctlea.solve(problem).status == "unsatisfiable"
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
