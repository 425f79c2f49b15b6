"""Survivor selection for an evolution that converges by design, and then starts again."""

import math
from typing import Any, NamedTuple

import numpy as np

from ctlea.operators.toolkit import (
    Floats,
    Integers,
    Number,
    Problem,
    Run,
    counters,
    domain_sizes,
    kernel,
    random_order,
    restart,
)

LARGEST = 2_000
"""Restarts grow the population no further."""


class History(NamedTuple):
    counts: Any
    elite: Integers
    """The best of the populations before this one."""
    fitness: Floats


def new_history(problem: Problem) -> History:
    elite = np.zeros_like(domain_sizes(problem))
    return History(counters("idle", "rejoined"), elite, np.full(1, math.inf))


@kernel(
    role="survive", state=new_history, options={"growth": Number(1, 100), "idle": Number(1, 10**9)}
)
def replace_if_no_worse(
    run: Run,
    labels: Integers,
    fitness: Floats,
    chosen: Integers,
    history: History,
    growth: float = 1.5,
    idle: int = 4,
) -> None:
    """Each child replaces the parent in its place, if no worse. They are shuffled, for new mates.

    When all are as fit, or none has gained for `idle` generations, the best of earlier populations
    joins them. When that happens again, the evolution restarts with `growth` times the individuals.
    """
    parents, counts = len(fitness) - len(chosen), history.counts
    counts.idle += 1
    random_order(run, chosen)
    best = worst = 0
    for place in range(len(chosen)):
        row = chosen[place]
        if row >= parents or fitness[parents + row] <= fitness[row]:
            counts.idle *= row >= parents or fitness[parents + row] == fitness[row]
            row = chosen[place] = parents + row
        best = row if place == 0 or fitness[row] < fitness[best] else best
        worst = row if place == 0 or fitness[row] > fitness[worst] else worst
    if fitness[best] < fitness[worst] and counts.idle < idle:
        return
    counts.idle = 0
    if not counts.rejoined and history.fitness[0] < math.inf:
        counts.rejoined = 1
        for row in chosen[::2]:
            if row != best:
                copy_genes(history.elite, labels[row])
                fitness[row] = history.fitness[0]
        return
    if fitness[best] <= history.fitness[0]:
        copy_genes(labels[best], history.elite)
        history.fitness[0] = fitness[best]
    counts.rejoined = 0
    restart(run, min(math.ceil(growth * len(chosen)), max(LARGEST, len(chosen))))


def copy_genes(source: Integers, target: Integers) -> None:
    for x in range(len(source)):
        target[x] = source[x]
