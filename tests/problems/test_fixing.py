"""`Problem.fixed`: the part must violate and cost what the whole does."""

import itertools
import random

import pytest
from kind_problems import mixed_case

import cost_problems
import ctlea
from ctlea.problems import Queens


def assert_agrees_with_the_whole(problem, rng):
    names = problem.variables
    whole = rng.choice([each for _, each in cost_problems.assignments(problem)] or [None])
    if whole is None:
        return None
    free = rng.sample(names, rng.randint(0, len(names)))
    part, costs = problem.fixed(whole, free=free), []
    assert part.variables == tuple(name for name in names if name in free)
    for values in itertools.product(*map(problem.domain, free)):
        own = dict(zip(free, values, strict=True))
        assert part.cost(own) == problem.cost(whole | own)
        broken = {each.name for each in problem.violated(whole | own)}
        assert {each.name for each in part.violated(own)} == broken
        costs += [] if broken else [part.cost(own)]
    return part, min(costs, default=None)


def test_every_kind_hard_and_soft():
    for seed in range(120):
        problem = mixed_case(seed).problem if seed % 2 else cost_problems.random_problem(seed)
        if found := assert_agrees_with_the_whole(problem, random.Random(seed)):
            result = ctlea.solve(found[0], "sat")
            assert (result.status == "solved") == (found[1] is not None), seed
            assert found[1] is None or (result.cost or 0) == found[1], seed


def test_lazy_constraints_and_an_upper_bound(write):
    unary = "".join(f"1 {x} 0 2\n1 1\n2 2\n" for x in range(4))
    problem = ctlea.load(write("tiny 4 3 4 4\n3 3 3 3\n" + unary, "tiny.wcsp"))
    a, b, c, _ = problem.variables
    problem.add_cost([a, c], lambda u, v: 5 * u * v)
    problem.add_constraint([a, b], lambda u, v: u <= v, lazy=True)
    for seed in range(30):
        assert_agrees_with_the_whole(problem, random.Random(seed))


def test_only_the_fixed_variables_need_values():
    part = Queens(8).fixed({0: 0, 1: 4, 2: 7}, free=range(3, 8))
    assert [list(each.values()) for each in ctlea.solutions(part)] == [[5, 2, 6, 1, 3]]
    with pytest.raises(ctlea.InputError, match="no value for 2"):
        Queens(8).fixed({0: 0, 1: 4}, free=range(3, 8))
    with pytest.raises(ctlea.InputError, match="unknown variable 9"):
        Queens(8).fixed({}, free=[9])
