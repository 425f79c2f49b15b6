"""Gives annealing a move of one's own: reversing a part of a travelling salesman's tour."""

import math
import random

import ctlea
from ctlea import operators
from ctlea.operators.toolkit import plan, random_index


def tour(cities=40):
    """The variables are the stops in their order, and each one's value is a city."""
    rng, problem = random.Random(1), ctlea.Problem()
    places = [(rng.randrange(1000), rng.randrange(1000)) for _ in range(cities)]
    for stop in range(cities):
        problem.add_variable(stop, places)
    problem.add_all_different(range(cities))
    for stop in range(cities):
        problem.add_cost([stop, (stop + 1) % cities], lambda a, b: round(math.dist(a, b)))
    return problem


def reverse(run, label, x, value, limit):
    """Visit the stops between x and another one backwards, which is known as 2-opt.

    A move only plans, and says whether it has a plan. Annealing then judges it.
    """
    y = random_index(run, len(label))
    first, last = min(x, y), max(x, y)
    for stop in range(first, last + 1):
        plan(run, stop, label[first + last - stop])
    return first < last


def with_reversals(problem):
    return ctlea.make_toolbox(problem, "annealing", moves=[*operators.moves.MOVES, reverse])


if __name__ == "__main__":
    for algorithm in (with_reversals, "annealing"):
        result = ctlea.solve(tour(), algorithm, seed=1, max_generations=10)
        print(f"{result.status} by {result.algorithm}: a tour of length {result.cost}")
