"""Survivor selection. A kernel leaves the next population in `offspring`."""

import math
from collections.abc import Sequence
from typing import Any

from ctlea.operators.engine.bits import fill
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.roles import Number, Operator, Survival
from ctlea.operators.engine.rows import copy_row
from ctlea.operators.engine.state import Floats, Label, Population, Run
from ctlea.operators.initialisation import randomise

_THIS_CYCLE, _LAST_CYCLE = range(2)


class _Generational(Survival):
    def apply(self, parents: Sequence[Any], offspring: Sequence[Any]) -> Sequence[Any]:
        return offspring  # the kernel changes nothing, so spare the copying


@compiled
def _generational(run: Run, parents: Population, offspring: Population, options: Floats) -> None:
    """The paper's rule: the offspring replace their parents, with no elitism."""


@inlined
def extreme_row(population: Population, sign: int) -> int:
    """The first row with the least fitness, or with `sign` -1 the greatest."""
    found = 0
    for row in range(len(population.fitness)):
        if sign * population.fitness[row] < sign * population.fitness[found]:
            found = row
    return found


@inlined
def keep_best_parent(parents: Population, offspring: Population) -> None:
    """The best parent replaces the worst child, if no child is as good as it."""
    best = extreme_row(parents, 1)
    if parents.fitness[best] < offspring.fitness[extreme_row(offspring, 1)]:
        copy_row(parents, best, offspring, extreme_row(offspring, -1))


@compiled
def _elitist(run: Run, parents: Population, offspring: Population, options: Floats) -> None:
    keep_best_parent(parents, offspring)


@inlined
def _differences(run: Run, one: Label, other: Label) -> int:
    """Where two labels differ, after renaming the values if they are interchangeable."""
    renames = run.network.interchangeable and len(one) > 0
    size = run.network.variables[0].values if renames else 0
    image, votes = run.scratch[:size], run.scratch[size : 2 * size]
    fill(votes, 0)
    for x in range(len(one) if renames else 0):  # Boyer and Moore's majority vote, for each value
        if votes[one[x]] == 0:
            image[one[x]] = other[x]
        votes[one[x]] += 1 if image[one[x]] == other[x] else -1
    total = 0
    for x in range(len(one)):
        total += other[x] != (image[one[x]] if renames else one[x])
    return total


@compiled
def _returning_elites(
    run: Run, parents: Population, offspring: Population, options: Floats
) -> None:
    """As in HEAD (Moalic and Gondran): each cycle's best rejoins the population a cycle later."""
    elites, best, last = run.elites, extreme_row(offspring, 1), len(offspring.label) - 1
    if offspring.fitness[best] <= elites.fitness[_THIS_CYCLE]:
        copy_row(offspring, best, elites, _THIS_CYCLE)
    if run.status.generations % int(options[0]) == 0:
        if elites.fitness[_LAST_CYCLE] < math.inf:
            copy_row(elites, _LAST_CYCLE, offspring, 0)
        copy_row(elites, _THIS_CYCLE, elites, _LAST_CYCLE)
        elites.fitness[_THIS_CYCLE] = math.inf
    variables = len(run.network.variables)
    if (
        last > 0
        and _differences(run, offspring.label[0], offspring.label[last]) <= variables // 100
    ):
        for row in range(last + 1):  # crossover can make nothing new, so start afresh
            randomise(run, offspring, row)
            offspring.fitness[row] = math.inf
        fill(elites.fitness, math.inf)


generational = Operator("generational", _Generational, _generational)
elitist = Operator("elitist", Survival, _elitist)
returning_elites = Operator(
    "returning_elites",
    Survival,
    _returning_elites,
    {"cycle": Number(10, 1, 10**9)},
    prepare=Context.add_elites,
)
