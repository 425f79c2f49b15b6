"""`reoptimise` against brute force and dynamic programming, and the toolbox that is built on it."""

import itertools
import random

import numpy as np
import pytest
from kind_problems import mixed_case

import cost_problems
import ctlea
from ctlea import operators
from ctlea.operators import kernel, random_index, reoptimise
from ctlea.operators.toolkit import reoptimise_within
from ctlea.problems import Queens
from helpers import JIT_OFF


def rank(problem, toolbox, individual):
    assignment = toolbox.assignment(individual)
    return bool(problem.violated(assignment)), problem.cost(assignment)


def chain(count, seed=1):
    """Costs on neighbours, and their least total by dynamic programming."""
    rng, problem, least = np.random.default_rng(seed), ctlea.Problem(), np.zeros(5, np.int64)
    for x in range(count):
        problem.add_variable(x, range(5))
        if x:
            problem.add_cost([x - 1, x], table := rng.integers(0, 100, (5, 5)))
            least = (least[:, None] + table).min(axis=0)
    return problem, least.min()


@pytest.mark.kernels
def test_the_free_variables_get_their_best_values():
    solved = 0
    for seed in range(12 if JIT_OFF else 200):
        problem = mixed_case(seed).problem if seed % 2 else cost_problems.random_problem(seed)
        if not all(map(problem.domain, problem.variables)):
            continue
        rng, toolbox = random.Random(seed), ctlea.make_toolbox(problem, "lns", seed=seed)
        individual, count = toolbox.individual(), len(problem.variables)
        for _ in range(3):
            free, before = (
                rng.sample(range(count), rng.randint(0, count)),
                toolbox.clone(individual),
            )
            assert reoptimise(toolbox.run, individual, free + free[:1])
            assert all(individual[x] == before[x] for x in range(count) if x not in free)
            ranks = []
            for values in itertools.product(
                *(range(len(problem.domain(problem.variables[x]))) for x in free)
            ):
                for x, value in zip(free, values, strict=True):
                    before[x] = value
                ranks.append(rank(problem, toolbox, before))
            if not min(ranks)[0]:
                solved += 1
                assert rank(problem, toolbox, individual) == min(ranks), seed
    assert solved > (5 if JIT_OFF else 150)


def test_a_long_chain_is_solved_at_once():
    problem, least = chain(1000)
    toolbox = ctlea.make_toolbox(problem, "lns", seed=1)
    individual = toolbox.individual()
    assert reoptimise(toolbox.run, individual, random.Random(1).sample(range(1000), 1000))
    assert problem.cost(toolbox.assignment(individual)) == least


def test_with_too_little_room_some_stay_fixed_and_nothing_gets_worse():
    problem = Queens(30)
    toolbox = ctlea.make_toolbox(problem, "lns", seed=1)
    individual = toolbox.individual()
    counts = [len(problem.violated(toolbox.assignment(individual)))]
    for seed in range(20):
        order = random.Random(seed).sample(range(30), 30)
        assert not reoptimise_within(toolbox.run, individual, order, 1000)
        counts.append(len(toolbox.evaluate(individual) and individual.violated))
    assert counts[1:] == sorted(counts[1:], reverse=True)
    assert counts[-1] < counts[0] / 2


def test_bad_arguments_are_refused():
    toolbox = ctlea.make_toolbox(Queens(5), "lns", seed=1)
    with pytest.raises(IndexError, match="no variable"):
        reoptimise(toolbox.run, toolbox.individual(), [5])
    with pytest.raises(IndexError, match="out of its variable's domain"):
        reoptimise(toolbox.run, np.full(5, 7), [1])


def test_a_users_kernel_can_reoptimise():
    @kernel
    def window(run, label, violated):
        first = random_index(run, len(label))
        reoptimise(run, label, np.arange(max(first - 20, 0), min(first + 20, len(label))))

    problem, least = chain(60)
    toolbox = ctlea.make_toolbox(problem, "lns", seed=1)
    toolbox.register("improve", window)
    result = ctlea.evolve(toolbox, max_generations=50)
    assert (result.cost, result.compiled) == (least, True)


def either(run, label, chosen, choices=(operators.random_variables, operators.variables_of_a_rule)):
    return choices[random_index(run, 2)](run, label, chosen)


@pytest.mark.parametrize("options", [{}, {"choose": either}])
def test_the_toolbox_finds_the_least_cost(options):
    for seed in range(15):
        case = mixed_case(seed)
        result = ctlea.solve(case.problem, "lns", seed=seed, max_generations=100, **options)
        assert (result.status == "solved") == bool(case.solutions)
        assert not case.solutions or (result.cost or 0) == case.least
