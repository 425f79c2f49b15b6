"""Merging tied variables keeps every solution, and its cost."""

import itertools

import numpy as np
import pytest

import ctlea
from cost_problems import assignments, random_problem
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.costs.evaluation import evaluate
from ctlea.operators.engine.lookup import violates
from ctlea.portfolio.ties import label_for, merge_ties
from ctlea.problems.problem import compiled_of


def solutions(problem):
    """Each with its cost, by the arrays alone."""
    compiled, run = compiled_of(problem), Context(problem, 1).run
    network, visible = compiled.network, compiled.visible
    sizes = network.variables["values"].tolist()
    for start in itertools.product(*map(range, sizes[:visible])):
        label = np.array([*start, *[0] * (len(sizes) - visible)])
        for y in range(visible, len(sizes)):
            own = network.constraints[network.constraints["y"] == y]
            while label[y] < sizes[y] - 1 and any(violates(network, label, c) for c in own):
                label[y] += 1
        hard, cost = evaluate(run, label)
        if not hard and not any(violates(network, label, c) for c in network.constraints):
            yield tuple(compiled.assignment(label).values()), compiled.cost(cost)


@pytest.mark.parametrize("seed", range(50))
def test_the_merged_problem_has_the_same_solutions_at_the_same_costs(seed):
    problem = random_problem(seed, ties=True)
    original, merged = compiled_of(problem), compiled_of(merge_ties(problem))
    feasible = [(label, a) for label, a in assignments(problem) if not problem.violated(a)]
    expected = sorted((tuple(each.values()), problem.cost(each)) for _, each in feasible)
    assert original.infeasible or sorted(solutions(merge_ties(problem))) == expected
    for label, assignment in feasible * (merged is not original):
        start = label_for(merged, np.array(label))
        assert merged.assignment(np.maximum(start, 0)) == assignment


def test_a_chain_of_ties_becomes_one_variable_and_the_problem_is_left_as_it_was():
    problem = ctlea.Problem()
    for name in "abcd":
        problem.add_variable(name, range(6))
    problem.add_distance(["a", "b"], "==", 3)
    problem.add_constraint(["c", "b"], lambda c, b: c == b + 1)
    problem.add_distance(["c", "d"], "==", 1)  # most values have two partners
    problem.add_cost(["c", "d"], lambda c, d: c * d)
    assert compiled_of(merge_ties(problem)).network.variables["values"].tolist() == [5, 1, 1, 6]
    assert compiled_of(problem).network.variables["values"].tolist() == [6] * 4
