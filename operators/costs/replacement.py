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
    movable,
    partners,
    random_fraction,
    random_index,
    random_order,
    random_value,
    restart,
)

LARGEST = 2_000
"""Restarts grow the population no further."""
LEAST_REGION, MOST_REGION = 0.3, 0.85
"""As shares of the variables. From a smaller one the evolution only comes back to the elite."""


class History(NamedTuple):
    counts: Any
    elite: Integers
    """The best of the populations before this one."""
    fitness: Floats
    region: Integers
    inside: Integers


def new_history(problem: Problem) -> History:
    elite, region, inside = np.zeros((3, len(domain_sizes(problem))), np.int64)
    counts = counters("idle", "rejoined", "fruitless")
    return History(counts, elite, np.full(1, math.inf), region, inside)


@kernel(
    role="survive",
    state=new_history,
    options={"growth": Number(1, 100), "idle": Number(1, 10**9), "renewals": Number(0, 10**9)},
)
def replace_if_no_worse(
    run: Run,
    labels: Integers,
    fitness: Floats,
    chosen: Integers,
    history: History,
    growth: float = 1.5,
    idle: int = 6,
    renewals: int = 10,
) -> None:
    """Each child replaces the parent in its place, if no worse. They are shuffled, for new mates.

    When all are as fit, or the best has not gained for `idle` generations, the best of earlier
    populations joins them. When that happens again, all become that elite with one region of it
    drawn afresh. After `renewals` in a row with no gain, the evolution restarts with `growth` times
    the individuals.
    """
    parents, counts = len(fitness) - len(chosen), history.counts
    random_order(run, chosen)
    best = worst = 0
    before = math.inf
    for place in range(len(chosen)):
        row = chosen[place]
        before = min(before, fitness[row]) if row < parents else before
        if row >= parents or fitness[parents + row] <= fitness[row]:
            row = chosen[place] = parents + row
        best = row if place == 0 or fitness[row] < fitness[best] else best
        worst = row if place == 0 or fitness[row] > fitness[worst] else worst
    counts.idle = 0 if fitness[best] < before else counts.idle + 1
    if fitness[best] < fitness[worst] and counts.idle < idle:
        return
    counts.idle = 0
    if not counts.rejoined and fitness[best] > history.fitness[0]:
        counts.rejoined = 1
        for row in chosen[::2]:
            if row != best:
                copy_genes(history.elite, labels[row])
                fitness[row] = history.fitness[0]
        return
    counts.rejoined = 0
    counts.fruitless = 0 if fitness[best] < history.fitness[0] else counts.fruitless + 1
    if fitness[best] <= history.fitness[0]:
        copy_genes(labels[best], history.elite)
        history.fitness[0] = fitness[best]
    if counts.fruitless < renewals:
        size = grow_region(run, history.region, history.inside)
        for row in chosen:
            copy_genes(history.elite, labels[row])
            for x in history.region[:size]:
                labels[row, x] = random_value(run, x)
            fitness[row] = math.inf
    else:
        counts.fruitless, history.fitness[0] = 0, math.inf
        restart(run, min(math.ceil(growth * len(chosen)), max(LARGEST, len(chosen))))


def grow_region(run: Run, region: Integers, inside: Integers) -> int:
    """List variables breadth first, from random roots. Returns how many."""
    roots = movable(run)
    share = LEAST_REGION + (MOST_REGION - LEAST_REGION) * random_fraction(run)
    wanted, size = math.ceil(share * len(roots)), 0
    inside[:] = 0
    for head in range(wanted):
        while size == head:
            root = region[size] = roots[random_index(run, len(roots))]
            size, inside[root] = size + 1 - inside[root], 1
        for y in partners(run, region[head]):
            if size < wanted and not inside[y]:
                region[size], inside[y], size = y, 1, size + 1
    return size


def copy_genes(source: Integers, target: Integers) -> None:
    for x in range(len(source)):
        target[x] = source[x]
