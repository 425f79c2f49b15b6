"""Survivor selection. The rows are the parents, then the offspring, which begin as the chosen."""

import math
from typing import NamedTuple

import numpy as np

from ctlea.operators.toolkit import (
    Floats,
    Integers,
    Number,
    Problem,
    Run,
    domain_sizes,
    generation,
    is_coloring,
    kernel,
    randomise,
)

THIS_CYCLE, LAST_CYCLE = range(2)


@kernel(role="survive")
def generational(run: Run, labels: Integers, fitness: Floats, chosen: Integers) -> None:
    """The paper's rule: the offspring replace their parents, with no elitism."""


@kernel(role="survive")
def elitist(run: Run, labels: Integers, fitness: Floats, chosen: Integers) -> None:
    """The best parent replaces the worst child, if no child is as good as it."""
    parents = len(fitness) - len(chosen)
    best, children = extreme_row(fitness[:parents], 1), fitness[parents:]
    if fitness[best] < children[extreme_row(children, 1)]:
        chosen[extreme_row(children, -1)] = best


def extreme_row(fitness: Floats, sign: int) -> int:
    """The first row with the least fitness, or with `sign` -1 the greatest."""
    found = 0
    for row in range(len(fitness)):
        if sign * fitness[row] < sign * fitness[found]:
            found = row
    return found


class Elites(NamedTuple):
    labels: Integers
    fitness: Floats
    image: Integers
    votes: Integers


def new_elites(problem: Problem) -> Elites:
    sizes = domain_sizes(problem)
    image, votes = np.zeros((2, sizes.max(initial=len(sizes))), np.int64)  # enough for orders too
    return Elites(np.zeros((2, len(sizes)), np.int64), np.full(2, math.inf), image, votes)


@kernel(role="survive", state=new_elites, options={"cycle": Number(1, 10**9)})
def returning_elites(
    run: Run, labels: Integers, fitness: Floats, chosen: Integers, elites: Elites, cycle: int = 10
) -> None:
    """As in HEAD (Moalic and Gondran): each cycle's best rejoins the population a cycle later."""
    first, last = chosen[0], chosen[len(chosen) - 1]
    best = first + extreme_row(fitness[first:], 1)
    if fitness[best] <= elites.fitness[THIS_CYCLE]:
        copy_row(labels, fitness, best, elites.labels, elites.fitness, THIS_CYCLE)
    if generation(run) % cycle == 0:
        if elites.fitness[LAST_CYCLE] < math.inf:
            copy_row(elites.labels, elites.fitness, LAST_CYCLE, labels, fitness, first)
        copy_row(
            elites.labels, elites.fitness, THIS_CYCLE, elites.labels, elites.fitness, LAST_CYCLE
        )
        elites.fitness[THIS_CYCLE] = math.inf
    if (
        last > first
        and distance(run, labels[first], labels[last], elites) <= labels.shape[1] // 100
    ):
        for row in chosen:  # crossover can make nothing new, so start afresh
            randomise(run, labels[row])
            fitness[row] = math.inf
        elites.fitness[THIS_CYCLE] = elites.fitness[LAST_CYCLE] = math.inf


def copy_row(
    labels: Integers, fitness: Floats, row: int, to_labels: Integers, to_fitness: Floats, to: int
) -> None:
    for x in range(labels.shape[1]):
        to_labels[to, x] = labels[row, x]
    to_fitness[to] = fitness[row]


def distance(run: Run, one: Integers, other: Integers, elites: Elites) -> int:
    """Where two labels differ, after renaming the values if they are colours."""
    renames, image, votes = is_coloring(run), elites.image, elites.votes
    for value in range(len(votes)):
        votes[value] = 0
    for x in range(len(one) if renames else 0):  # Boyer and Moore's majority vote, for each value
        if votes[one[x]] == 0:
            image[one[x]] = other[x]
        votes[one[x]] += 1 if image[one[x]] == other[x] else -1
    total = 0
    for x in range(len(one)):
        total += other[x] != (image[one[x]] if renames else one[x])
    return total
