"""A tabu search as a kernel, with a memory of its own."""

import numpy as np

import ctlea
from ctlea.operators import (
    assign,
    conflicted,
    delta,
    domain_size,
    domain_sizes,
    kernel,
    random_index,
    should_stop,
    start_walk,
)
from ctlea.problems import model_rb


def memory(problem):
    """For each value of each variable, the step until which it is tabu."""
    sizes = domain_sizes(problem)
    return np.zeros((len(sizes), sizes.max()), np.int64)


@kernel(state=memory)
def search(run, label, violated, tabu_until, steps=100_000):
    start_walk(run, label)
    tabu_until[:] = 0
    above_best = 0
    for step in range(steps):
        if should_stop(run) or len(conflicted(run)) == 0:
            break
        least, ties, best_x, best_value = 2**62, 0, -1, -1
        for x in conflicted(run):
            for value in range(domain_size(run, x)):
                change = delta(run, x, value)
                if change > least or value == label[x]:
                    continue
                if tabu_until[x, value] <= step or change < -above_best:
                    least, ties = change, ties + 1 if change == least else 1
                    if random_index(run, ties) == 0:
                        best_x, best_value = x, value
        if best_x >= 0:
            tenure = 2 + random_index(run, 10) + len(conflicted(run)) * 6 // 10
            tabu_until[best_x, label[best_x]] = step + tenure
            assign(run, label, best_x, best_value)
            above_best = max(above_best + least, 0)


def tabu_search(problem):
    toolbox = ctlea.make_toolbox(problem, tabu="none")
    toolbox.register("move", search)
    return toolbox


if __name__ == "__main__":
    result = ctlea.evolve(tabu_search(model_rb(30, seed=1)), popsize=1, seed=1, time_limit=30)
    print(result.status, f"after {result.steps:,} steps")
