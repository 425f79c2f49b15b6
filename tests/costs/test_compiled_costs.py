"""The flat arrays say what the problem says."""

import numpy as np
import pytest

import ctlea
from cost_problems import assignments, random_problem
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.costs.evaluation import evaluate
from ctlea.problems.problem import compiled_of


@pytest.mark.parametrize("seed", range(48))
def test_the_arrays_agree_with_the_problem_on_every_label(seed):
    problem = random_problem(seed)
    compiled = compiled_of(problem)
    costs, run = compiled.costs, Context(problem, 1).run
    for label, assignment in assignments(problem):
        hard, cost = evaluate(run, label)
        assert compiled.cost(cost) == problem.cost(assignment)
        assert costs.lower_bound <= cost <= costs.lower_bound + costs.span
        names = [each.name for each in problem.violated(assignment) if len(each.variables) == 3]
        if any(name.startswith(("sum", "count")) for name in names):
            assert hard > 0
        elif not problem.violated(assignment):
            assert hard == 0


def test_a_plain_problem_has_no_arrays_and_hard_sums_leave_nothing_to_minimise():
    problem = ctlea.Problem()
    for name in "ab":
        problem.add_variable(name, range(3))
    assert compiled_of(problem).costs is None
    problem.add_sum(["a", "b"], "==", 3)
    assert not compiled_of(problem).costs.minimises
    problem.add_cost(["a"], lambda a: a)
    assert compiled_of(problem).costs.minimises


def test_tables_that_differ_by_a_shift_or_a_factor_are_stored_once():
    problem = ctlea.Problem()
    for x in range(20):
        problem.add_variable(x, range(10))
        for y in range(x):
            problem.add_cost([x, y], lambda a, b, x=x, y=y: (x + y) * abs(a - b) - x)
    costs = compiled_of(problem).costs
    assert len(costs.tables) < 2 * 10 * 10
    assert np.array_equal(costs.arcs["reverse"][costs.arcs["reverse"]], np.arange(20 * 19))
