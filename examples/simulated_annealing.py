"""Simulated annealing as a kernel that keeps its temperature from one generation to the next."""

import math

import numpy as np

import ctlea
from ctlea.operators import (
    assign,
    conflicted,
    delta,
    domain_size,
    kernel,
    random_fraction,
    random_index,
    should_stop,
    start_walk,
)
from ctlea.problems import Queens


def thermometer(problem):
    return np.array([1.0])


@kernel(state=thermometer)
def anneal(run, label, violated, temperature, steps=10_000, cooling=0.9):
    start_walk(run, label)
    for _ in range(steps):
        if should_stop(run) or len(conflicted(run)) == 0:
            break
        x = random_index(run, len(label))
        value = random_index(run, domain_size(run, x))
        if delta(run, x, value) <= -temperature[0] * math.log(1 - random_fraction(run)):
            assign(run, label, x, value)
    temperature[0] = temperature[0] * cooling if temperature[0] > 0.05 else 1.0


def annealing(problem):
    toolbox = ctlea.make_toolbox(problem, tabu="none")
    toolbox.register("move", anneal)
    return toolbox


if __name__ == "__main__":
    result = ctlea.evolve(annealing(Queens(50)), popsize=1, seed=1, time_limit=30)
    print(result.status, f"after {result.steps:,} steps at {result.generations} temperatures")
