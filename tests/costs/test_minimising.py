"""The algorithms for costs, against brute force and on the structures that they are made for."""

import itertools
import operator
import random

import numpy as np
import pytest

import ctlea
from cost_problems import least_cost, random_problem
from ctlea.operators import toolkit
from helpers import row_of, without_opening

GENERATIONS = {"annealing": 2, "best_mix": 12}


@pytest.fixture
def race(monkeypatch):
    """Without the opening of `auto`, which would settle a small problem by itself."""
    without_opening(monkeypatch)
    monkeypatch.setattr("ctlea.portfolio.auto.eliminate", lambda *_: False)
    monkeypatch.setattr("ctlea.running.budget.DEFAULT_TIME_LIMIT", 600)
    return lambda problem, seed=1, workers=1: ctlea.solve(problem, seed=seed, workers=workers)


def assignment_problem(size, seed=0):
    rng = np.random.default_rng(seed)
    flows, distances = rng.integers(0, 9, (2, size, size))
    problem = ctlea.Problem()
    for i in range(size):
        problem.add_variable(i, range(size))
        for j in range(i):
            problem.add_cost([i, j], flows[i, j] * distances)
    problem.add_all_different(range(size))
    return problem


def planted_frequencies(pairs):
    """Duplex pairs with soft separations that one hidden plan keeps, so the least cost is 0."""
    rng, problem = random.Random(pairs), ctlea.Problem()
    plan = {}
    for pair in range(pairs):
        plan[2 * pair] = rng.randrange(20)
        plan[2 * pair + 1] = (plan[2 * pair] + 10) % 20
        problem.add_variable(2 * pair, range(20))
        problem.add_variable(2 * pair + 1, range(20))
        problem.add_distance([2 * pair, 2 * pair + 1], "==", 10)
    for _ in range(8 * pairs):
        x, y = rng.sample(range(2 * pairs), 2)
        gap = min(abs(plan[x] - plan[y]), 6)
        problem.add_distance([x, y], ">=", gap, cost=rng.choice([1, 10, 100]))
    return problem


@pytest.mark.parametrize("algorithm", GENERATIONS)
def test_each_algorithm_finds_the_optimum_of_small_problems(algorithm):
    for seed in range(40):
        problem = random_problem(seed, ties=seed % 3 == 0)
        result = ctlea.solve(problem, algorithm, seed=seed, max_generations=GENERATIONS[algorithm])
        assert (result.cost if result.status == "solved" else None) == least_cost(problem), seed


@pytest.mark.parametrize("workers", [1, 2])
def test_the_race_proves_what_brute_force_finds(race, workers):
    for seed in range(40):
        problem = random_problem(seed, ties=seed % 3 == 0)
        result, least = race(problem, seed, workers), least_cost(problem)
        if least is None:
            assert result.status == "unsatisfiable", seed
        else:
            assert (result.status, result.cost, result.optimal) == ("solved", least, True), seed


def test_annealing_swaps_its_way_to_the_best_permutation():
    problem = assignment_problem(6)
    least = min(problem.cost(dict(enumerate(p))) for p in itertools.permutations(range(6)))
    assert ctlea.solve(problem, "annealing", seed=1, max_generations=2).cost == least
    assert list(row_of(problem).shares) == ["annealing", "mac", "sat"]


def test_annealing_keeps_exact_counts_in_a_grid():
    problem, cells = ctlea.Problem(), list(itertools.product(range(8), range(8)))
    for row, column in cells:
        problem.add_variable((row, column), range(2))
        problem.add_cost([(row, column)], [0, int((row - column) % 8 >= 3)])
    for side, line in itertools.product(range(2), range(8)):
        problem.add_count([cell for cell in cells if cell[side] == line], 1, "==", 3)
    result = ctlea.solve(problem, "annealing", seed=1, max_generations=50)
    assert (result.status, result.cost, result.optimal) == ("solved", 0, True)


def test_tied_frequencies_reach_the_planted_plan():
    result = ctlea.solve(planted_frequencies(30), "best_mix", seed=1, max_generations=2000)
    assert (result.status, result.cost, result.optimal) == ("solved", 0, True)


def test_a_child_takes_its_values_from_its_parents_and_is_no_worse():
    problem = planted_frequencies(10)
    toolbox = ctlea.make_toolbox(problem, "best_mix", seed=1)
    gains = 0
    for _ in range(10):
        one, other = toolbox.population(2)
        before = [list(one), list(other), toolbox.evaluate(one)]
        child, partner = toolbox.mate(one, other)
        assert all(value in pair for value, *pair in zip(child, *before[:2], strict=True))
        assert list(partner) == before[1]
        assert toolbox.evaluate(child) <= before[2]
        gains += toolbox.evaluate(child) < before[2]
    assert gains > 5


def test_a_converged_evolution_starts_again_with_more_individuals():
    toolbox = ctlea.make_toolbox(assignment_problem(4), "best_mix", seed=1, renewals=0)
    assert len(ctlea.evolve(toolbox, popsize=4, max_generations=30).population) >= 9


@pytest.mark.parametrize("seed", range(5))
def test_a_converged_evolution_first_draws_one_connected_region_afresh(seed):
    path = ctlea.Problem()
    for x in range(40):
        path.add_variable(x, range(50))
        path.add_cost([x], [1 + (value != 7) for value in range(50)])
    for x in range(39):
        path.add_cost([x, x + 1], np.eye(50, dtype=int) * (np.arange(50) != 7))
    path.add_constraint([0, 1], operator.ne, cost=1)  # so that no bound ends the run
    toolbox = ctlea.make_toolbox(path, "best_mix", seed=seed)
    converged = [[7] * 40] * 8
    population = ctlea.evolve(toolbox, population=converged, max_generations=1).population
    drawn = [x for x in range(40) if len({each[x] for each in population}) > 1]
    assert drawn == list(range(drawn[0], drawn[-1] + 1))
    assert 12 <= len(drawn) <= 34
    assert len(population) == 8


def test_with_no_limit_the_race_ends_when_it_has_long_stopped_improving_and_repeats(race):
    problem = assignment_problem(14)
    first, second = race(problem), race(problem)
    assert (first.stopped_by, first.optimal) == ("stall", False)
    assert (first.assignment, first.steps) == (second.assignment, second.steps)


def test_annealing_begins_at_a_given_start():
    problem, start = ctlea.Problem(), {x: x % 5 for x in range(200)}
    for x in range(200):
        problem.add_variable(x, range(5))
    for x in range(199):
        problem.add_all_different([x, x + 1])
    problem.add_all_different([0, 100])
    result = ctlea.solve(problem, "annealing", seed=1, initial=start, max_generations=3)
    assert result.status == "solved"
    assert sum(result.assignment[x] != start[x] for x in start) == 1


def test_the_tools_refuse_what_is_out_of_range():
    run = ctlea.make_toolbox(assignment_problem(4), "annealing", seed=1).run
    with pytest.raises(RuntimeError, match="start_walk"):
        toolkit.plan(run, 0, 0)
    toolkit.start_walk(run, [0, 1, 2, 3])
    assert toolkit.plan(run, 0, 1)
    assert not toolkit.plan(run, 0, 2)
    for variable, value in [(-1, 0), (4, 0), (0, 4)]:
        with pytest.raises(IndexError):
            toolkit.plan(run, variable, value)
    with pytest.raises(IndexError, match="partner"):
        toolkit.interaction(run, 0, 3, 0, 0)


@pytest.mark.parametrize("seed", range(3))
def test_costs_do_not_hide_from_tabu_that_it_is_stuck_among_violations(instances, seed):
    problem = ctlea.load(instances / "costs" / "toronto" / "sta-f-83.stu", slots=13)
    result = ctlea.solve(problem, "memetic", seed=seed, max_generations=1)
    assert result.status == "solved"


def test_a_walks_level_is_its_violations_until_there_are_none():
    problem = ctlea.Problem()
    for x in range(3):
        problem.add_variable(x, range(3))
        problem.add_cost([x], [0, 10, 100])
    problem.add_all_different(range(3))
    run, levels = ctlea.make_toolbox(problem, "memetic").run, []
    for label in ([0, 0, 0], [0, 1, 1], [0, 1, 2]):
        toolkit.start_walk(run, label)
        levels.append(toolkit.walk_level(run))
    assert levels == [3, 1, 110]
