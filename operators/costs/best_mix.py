"""An evolution after Kolen (2007): a child is the best mix of its parents that can be found.

Where the parents differ, each variable takes one value or the other. That is a problem in Booleans
on the constraint graph, and chains of flips, as in Kernighan and Lin's method, solve it well.
"""

import math
from typing import NamedTuple

import numpy as np

from ctlea.operators.toolkit import (
    Floats,
    Integers,
    Number,
    Problem,
    Run,
    assign,
    cheapest_value,
    count_work,
    domain_sizes,
    effect,
    interaction,
    is_pairwise,
    kernel,
    movable,
    partner_count,
    partners,
    random_index,
    should_stop,
    standing,
    start_walk,
    violation_weight,
)


class Mix(NamedTuple):
    """The variables where the parents differ. All but `number` go by their numbers."""

    number: Integers
    variable: Integers
    spare: Integers
    """The parent's value that it does not have now."""
    side: Floats
    """1, or -1 once it is flipped."""
    rise: Floats
    """What flipping it would add."""
    first_edge: Integers
    ends: Integers
    couplings: Floats
    """For each edge: what flipping both ends adds, beyond flipping each alone."""
    reached_by: Integers
    frontier: Integers
    chain: Integers


def new_mix(problem: Problem) -> Mix:
    room, edges = len(domain_sizes(problem)) + 1, partner_count(problem)
    lengths = {"ends": edges, "couplings": edges}
    kinds = {"side": float, "rise": float, "couplings": float}
    return Mix(*(np.zeros(lengths.get(f, room), kinds.get(f, np.int64)) for f in Mix._fields))


@kernel(role="mate", state=new_mix, options={"patience": Number(1, 10**9)})
def best_mix(run: Run, one: Integers, other: Integers, mix: Mix, patience: int = 25) -> None:
    """`one` becomes the child, and is no worse for it. `other` is left as it is.

    From each variable in turn: flip it, keep flipping the best neighbour of those flipped until
    `patience` flips bring no gain, and keep the best start of that chain.
    """
    start_walk(run, one)
    for first in range(list_differences(run, one, other, mix)):
        if should_stop(run):
            return
        mix.frontier[0] = mix.reached_by[first] = first
        waiting, length, kept, total, least = 1, 0, 0, 0.0, 0.0
        while waiting and length - kept < patience:
            count_work(run, 20 + waiting)
            place, rise = best_flip(run, mix, waiting)
            flipped, waiting = mix.frontier[place], waiting - 1
            mix.frontier[place] = mix.frontier[waiting]
            flip(run, one, mix, flipped)
            mix.chain[length], length, total = flipped, length + 1, total + rise
            if total < least:
                least, kept = total, length
            for edge in range(mix.first_edge[flipped], mix.first_edge[flipped + 1]):
                end = mix.frontier[waiting] = mix.ends[edge]
                waiting += mix.reached_by[end] != first
                mix.reached_by[end] = first
        for place in range(length - 1, kept - 1, -1):
            flip(run, one, mix, mix.chain[place])


def list_differences(run: Run, one: Integers, other: Integers, mix: Mix) -> int:
    """Number them in a random order, and join them up."""
    count = edges = 0
    for x in movable(run):
        if one[x] != other[x]:
            place = random_index(run, count + 1)
            mix.variable[count] = mix.variable[place]
            mix.variable[place], count = x, count + 1
    mix.number[:] = -1
    for i in range(count):
        mix.number[mix.variable[i]] = i
    for i in range(count):
        x = mix.variable[i]
        mix.spare[i], mix.side[i], mix.reached_by[i] = other[x], 1, -1
        mix.rise[i] = weighed(run, effect(run, x, other[x]))
        for place, y in enumerate(partners(run, x)):
            if mix.number[y] >= 0:
                mix.ends[edges] = mix.number[y]
                mix.couplings[edges] = weighed(run, interaction(run, x, place, other[x], other[y]))
                edges += mix.couplings[edges] != 0 or not is_pairwise(run)
        mix.first_edge[i + 1] = edges
    return count


def weighed(run: Run, change: tuple[int, int]) -> float:
    return violation_weight(run) * change[0] + change[1]


def best_flip(run: Run, mix: Mix, waiting: int) -> tuple[int, float]:
    """Its place in the frontier, and its rise."""
    if not is_pairwise(run):  # the couplings do not tell all, so ask the walk
        for i in mix.frontier[:waiting]:
            mix.rise[i] = weighed(run, effect(run, mix.variable[i], mix.spare[i]))
    best, least = 0, math.inf
    for place in range(waiting):
        if mix.rise[mix.frontier[place]] < least:
            best, least = place, mix.rise[mix.frontier[place]]
    return best, least


def flip(run: Run, label: Integers, mix: Mix, i: int) -> None:
    x, value, side = mix.variable[i], mix.spare[i], mix.side[i]
    mix.spare[i], mix.side[i], mix.rise[i] = label[x], -side, -mix.rise[i]
    if is_pairwise(run):
        label[x] = value
        for edge in range(mix.first_edge[i], mix.first_edge[i + 1]):
            mix.rise[mix.ends[edge]] += side * mix.side[mix.ends[edge]] * mix.couplings[edge]
    else:
        assign(run, label, x, value)


@kernel(role="improve", needs_violated=False)
def descend(run: Run, label: Integers, violated: Integers) -> None:
    """Give each variable its cheapest value, with random ties, until a whole pass gains nothing."""
    start_walk(run, label)
    while not should_stop(run):
        before = standing(run)
        for x in movable(run):
            assign(run, label, x, cheapest_value(run, x))
        if standing(run) == before:
            return
