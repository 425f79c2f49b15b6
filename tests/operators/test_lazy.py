from collections import Counter

import numpy as np
import pytest

import ctlea
from ctlea import operators
from ctlea.problems import mushy_region


def costly_queens(calls, n=8):
    problem = ctlea.Problem()
    for row in range(n):
        problem.add_variable(row, range(n))
    problem.add_all_different(range(n))
    for row in range(n):
        for other in range(row):

            def apart(a, b, row=row, other=other):
                calls[row, other, a, b] += 1
                return abs(a - b) != row - other

            problem.add_constraint([row, other], apart, lazy=True)
    return problem


@pytest.mark.kernels
def test_a_costly_predicate_is_called_at_most_once_for_a_pair():
    calls = Counter()
    problem = costly_queens(calls, 6)
    assert not calls
    result = ctlea.solve(problem, seed=1)
    assert (result.status, result.found_by) == ("solved", "lazy")
    assert result.conflict_checks == len(calls) < 15 * 36
    assert all(a != b for *_, a, b in calls)  # the cheap constraint rules these out for free
    assert ctlea.solve(problem, "lazy", seed=2).status == "solved"
    assert set(calls.values()) == {1}


def test_what_needs_a_table_refuses_a_lazy_constraint(tmp_path):
    calls = Counter()
    problem = costly_queens(calls)
    for call in (
        lambda: ctlea.solve(problem, "mac"),
        lambda: ctlea.make_toolbox(problem),
        lambda: ctlea.count(problem),
        lambda: ctlea.save(problem, tmp_path / "out.xml"),
    ):
        with pytest.raises(ctlea.InputError, match="lazy"):
            call()
    assert not calls


@pytest.mark.parametrize("number", [1, 6, 9])
def test_it_needs_fewer_checks_than_forward_checking(number):
    problems = mushy_region(number, 10, seed=5)
    ours = [ctlea.solve(problem, "lazy", seed=1) for problem in problems]
    theirs = [ctlea.solve(problem, "fccdba").conflict_checks for problem in problems]
    assert {result.status for result in ours} == {"solved"}
    assert np.mean([result.conflict_checks for result in ours]) < np.mean(theirs)


def test_a_run_that_gives_up_asks_no_more_than_it_counts():
    calls = Counter()
    result = ctlea.solve(costly_queens(calls), seed=1, max_checks=3)
    assert (result.status, result.conflict_checks) == ("unknown", len(calls))


@pytest.mark.parametrize(
    ("role", "operator"),
    [("move", operators.move), ("improve", operators.tabu), ("evaluate", operators.objective)],
)
def test_any_operator_may_be_swapped_in(role, operator):
    toolbox = ctlea.make_toolbox(costly_queens(Counter(), 6), "lazy", seed=1)
    toolbox.register(role, operator, **{"steps": 5} if role == "improve" else {})
    result = ctlea.evolve(toolbox, popsize=3, max_generations=200)
    assert (result.status == "solved") == (not toolbox.problem.violated(result.assignment))
