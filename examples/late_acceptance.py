"""Late acceptance, by Burke and Bykov, in place of annealing's rule for accepting a move.

A move is accepted if it costs no more than the walk does now, or than it did some tries ago.
"""

import random
from itertools import combinations

import numpy as np

import ctlea
from ctlea.operators.toolkit import counters, kernel, standing

HISTORY_LENGTH = 1000
"""A longer history takes longer to settle, and settles on a lower cost."""


def memory(problem):
    return np.full(HISTORY_LENGTH, np.inf), counters("tries")


@kernel(state=memory)
def late(run, temperature, state):
    """The greatest rise in cost that the next move may make. The temperature plays no part."""
    history, count = state
    cost, place = standing(run)[1], count.tries % len(history)
    earlier, history[place] = history[place], cost
    count.tries += 1
    return max(0.0, earlier - cost)


def late_acceptance(problem):
    return ctlea.make_toolbox(problem, "annealing", accept=late)


def seating(guests=60, tables=5):
    """Each pair of guests would pay something not to share a table."""
    rng, problem = random.Random(1), ctlea.Problem()
    for guest in range(guests):
        problem.add_variable(guest, range(tables))
    for pair in combinations(range(guests), 2):
        problem.add_distance(pair, "!=", 0, cost=rng.randint(1, 9))
    return problem


if __name__ == "__main__":
    for algorithm in (late_acceptance, "annealing"):
        result = ctlea.solve(seating(), algorithm, seed=1, max_generations=10)
        print(f"{result.status} by {result.algorithm}: a cost of {result.cost}")
