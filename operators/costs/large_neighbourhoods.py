"""Large neighbourhood search: free some variables, give them their best values, and repeat.

A choice of variables is a plug-in `choose(run, label, chosen)`. It fills the start of `chosen`,
with those first that it most wants to be free, and returns how many it has put there.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ctlea.operators.toolkit import (
    Integers,
    Number,
    Problem,
    Run,
    assign_all,
    count_work,
    counters,
    domain_sizes,
    kernel,
    lower_bound,
    movable,
    partners,
    random_culprit,
    random_fraction,
    random_index,
    random_place,
    random_rival,
    random_value,
    reoptimise_within,
    should_stop,
    standing,
    start_walk,
    variable_at,
)

FEWEST_CELLS = 64
"""The least that a step allows a table. It is then about as quick as a pass of single moves."""
FEWEST_VARIABLES = 8
"""The least that a step asks for. Fewer would hardly differ from single moves."""
DRAWS_FROM_GLOBALS = 3
"""How many variables are drawn from the global constraints of each one that a region reaches."""


def one_for_each_variable(problem: Problem) -> Integers:
    return np.zeros(len(domain_sizes(problem)), np.int64)


@kernel(state=one_for_each_variable)
def random_variables(run: Run, label: Integers, chosen: Integers, deck: Integers) -> int:
    """Any variables, each as likely as another."""
    everyone = movable(run)
    for place in range(len(everyone)):
        deck[place] = everyone[place]
    for place in range(min(len(chosen), len(everyone))):
        drawn = place + random_index(run, len(everyone) - place)
        chosen[place], deck[drawn] = deck[drawn], deck[place]
    count_work(run, len(everyone))
    return min(len(chosen), len(everyone))


@kernel(state=one_for_each_variable)
def connected_variables(run: Run, label: Integers, chosen: Integers, is_chosen: Integers) -> int:
    """A region of the constraint graph, grown breadth first from one variable."""
    chosen[0], count, done = first_variable(run), 1, 0
    is_chosen[chosen[0]] = 1
    while done < count < len(chosen):
        around, first, seen = partners(run, chosen[done]), count, 0
        for place in range(len(around) + DRAWS_FROM_GLOBALS):
            y = around[place] + 0 if place < len(around) else random_rival(run, chosen[done])
            if y >= 0 and not is_chosen[y]:
                # Reservoir sampling, so that the new ones are a random sample in a random order.
                at, seen = first + random_index(run, seen + 1), seen + 1
                if count < len(chosen):
                    chosen[count], count = chosen[at], count + 1
                elif at < count:
                    is_chosen[chosen[at]] = 0
                if at < count:
                    is_chosen[y], chosen[at] = 1, y
        count_work(run, 3 * len(around))
        done += 1
    for x in chosen[:count]:
        is_chosen[x] = 0
    return count


def variables_of_a_rule(run: Run, label: Integers, chosen: Integers) -> int:
    """Those of one rule, count or other global constraint, from a random place in it outwards."""
    chosen[0], count = first_variable(run), 1
    place = random_place(run, chosen[0], False)
    for distance in range(1, len(chosen)):
        for offset in (distance, -distance):
            if count < len(chosen) and variable_at(run, place, offset) >= 0:
                chosen[count] = variable_at(run, place, offset)
                count += 1
    return count


def first_variable(run: Run) -> int:
    """One of a violated constraint, half the time that there is one, and otherwise any."""
    x = random_culprit(run) if random_index(run, 2) else -1
    return x if x >= 0 else int(movable(run)[random_index(run, len(movable(run)))] + 0)


def lns_state(problem: Problem) -> tuple[Integers, Integers, Integers, Any]:
    arrays = [one_for_each_variable(problem) for _ in range(3)]
    return arrays[0], arrays[1], arrays[2], counters("failures", "has_kept", "violations", "cost")


@kernel(
    role="improve",
    state=lns_state,
    options={
        "steps": Number(0, 2**53),
        "size": Number(1, 10**6),
        "cells": Number(2, 2**24),
        "patience": Number(1, 2**53),
        "shake": Number(1, 10**6),
    },
    needs_violated=False,
)
def lns(
    run: Run,
    label: Integers,
    violated: Integers,
    state: Any,
    choose: Callable[..., int] = connected_variables,
    steps: int = 10,
    size: int = 500,
    cells: int = 4096,
    patience: int = 100,
    shake: int = 20,
) -> None:
    """Each step frees up to `size` variables, and solves them with tables of up to `cells`.

    After `patience` steps that gain nothing, it goes back to the best label since the run began,
    if that is better, and gives up to `shake` chosen variables random values.
    """
    chosen, trial, kept, progress = state
    start_walk(run, label)
    for _ in range(steps if len(movable(run)) else 0):
        before = standing(run)
        if should_stop(run) or before == (0, lower_bound(run)):
            break
        # Many variables let the step find a thin part of a graph. A few suit a dense graph better.
        wanted = min(size, len(chosen))
        wanted = log_uniform(run, FEWEST_VARIABLES, wanted) if random_index(run, 2) else wanted
        count = max(0, min(choose(run, label, chosen[:wanted]), wanted))
        is_stuck = progress.failures >= patience
        if is_stuck and (not progress.has_kept or before <= (progress.violations, progress.cost)):
            progress.has_kept, progress.violations, progress.cost = 1, before[0], before[1]
            for x in range(len(label)):
                kept[x] = label[x]
        for x in range(len(label)):
            trial[x] = kept[x] if is_stuck else label[x]
        if is_stuck:
            for x in chosen[: min(count, shake)]:
                trial[x] = random_value(run, x)
        else:
            reoptimise_within(run, trial, chosen[:count], log_uniform(run, FEWEST_CELLS, cells))
        assign_all(run, label, trial)
        progress.failures = 0 if is_stuck or standing(run) < before else progress.failures + 1


def log_uniform(run: Run, least: int, most: int) -> int:
    """Each doubling from `least` is as likely as another, and `most` itself has a fair chance."""
    return min(int(least * (max(most, least) * 1.5 / least) ** random_fraction(run)), most)
