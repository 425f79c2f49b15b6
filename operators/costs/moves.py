"""Moves for annealing. Each plans a change around the variable x, and says whether it found one.

A move only plans: annealing judges the plan and follows it. `value` is another value for x, which
the move may use. `limit` is the greatest rise in cost that will be accepted, so that a move can
give up early.
"""

from ctlea.operators.toolkit import (
    Integers,
    Run,
    effect,
    is_pairwise,
    plan,
    plan_ejections,
    plan_kempe_chain,
    plan_part,
    plan_swap,
    random_fraction,
    random_index,
    random_offset,
    random_place,
    random_rival,
    same_value,
    variable_at,
)

__all__ = [
    "MOVES",
    "PAIR_MOVES",
    "change_part",
    "change_value",
    "copy_value",
    "ejection",
    "kempe_chain",
    "pass_value_on",
    "set_stretch",
    "swap_stretches",
    "swap_twice",
    "swap_values",
]

LONGEST_STRETCH = 13
CORNERS_TRIED = 7
DEAR_START_ODDS = 64
"""A chain seldom pays unless its first change does, so only one in so many others is worked out."""


def change_value(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """x takes the value."""
    if is_pairwise(run):  # a table has the effect, so most tries can end here
        violations, cost = effect(run, x, value)
        if violations >= 0 and cost > limit and random_index(run, DEAR_START_ODDS) > 0:
            return False
    return plan(run, x, value)


def kempe_chain(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """x takes the value, what is in its way takes the one that x leaves, and so on."""
    return change_value(run, label, x, value, limit) and plan_kempe_chain(run, chain_length(run))


def ejection(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """x takes the value, and each variable that is in its way takes its cheapest other one."""
    return change_value(run, label, x, value, limit) and plan_ejections(run, chain_length(run))


def change_part(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """A Kempe chain in which each value keeps one part, as lectures may keep their rooms."""
    return plan_part(run, x) and plan_kempe_chain(run, chain_length(run))


def swap_values(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """x exchanges values with another variable of a global constraint, which keeps its counts."""
    y = random_rival(run, x)
    return y >= 0 and plan_swap(run, x, y)


def copy_value(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """x takes the value of another variable of a global constraint, so that rare values die out."""
    y = random_rival(run, x)
    copied = same_value(run, y, label[y], x) if y >= 0 else -1
    return copied >= 0 and copied != label[x] and plan(run, x, copied)


def pass_value_on(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """x takes the value, and another variable of a global constraint takes the one x leaves."""
    y = random_rival(run, x)
    left = same_value(run, x, label[x], y) if y >= 0 else -1
    return left >= 0 and left != label[y] and plan(run, x, value) and plan(run, y, left)


def set_stretch(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """A stretch of a sequence around x, such as some of a person's days, takes the value."""
    place, planned = random_place(run, x, True), False
    first, end = random_stretch(run)
    for offset in range(first, end):
        y = variable_at(run, place, offset)
        own = same_value(run, x, value, y) if y >= 0 else -1
        if own >= 0 and own != label[y]:
            planned |= plan(run, y, own)
    return planned


def swap_stretches(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """Two stretches exchange their values, as two people may trade some days."""
    y, planned = random_rival(run, x), False
    if y < 0:
        return False
    ours, theirs = random_place(run, x, True), random_place(run, y, True)
    first, end = random_stretch(run)
    for offset in range(first, end):
        planned |= swap_at(run, ours, theirs, offset)
    return planned


def swap_twice(run: Run, label: Integers, x: int, value: int, limit: float) -> bool:
    """Two swaps at the corners of a rectangle, which can keep the counts of rows and of columns."""
    y = random_rival(run, x)
    if y < 0 or not plan_swap(run, x, y):
        return False
    ours, theirs = random_place(run, x, False), random_place(run, y, False)
    for _ in range(CORNERS_TRIED):
        offset = random_offset(run, ours)
        z = variable_at(run, ours, offset)
        if z >= 0 and same_value(run, z, label[z], y) == label[y]:
            return swap_at(run, ours, theirs, offset)
    return False


PAIR_MOVES = (kempe_chain, ejection)
"""For a problem without global constraints. Each is a plain change if nothing is in its way."""
MOVES = (
    change_value,
    *PAIR_MOVES,
    change_part,
    swap_values,
    copy_value,
    pass_value_on,
    set_stretch,
    swap_stretches,
    swap_twice,
)


def chain_length(run: Run) -> int:
    """Long chains are slow, so they are allowed less often."""
    return int(3 / (random_fraction(run) + 1e-9))


def random_stretch(run: Run) -> tuple[int, int]:
    """The first offset and the end of a stretch that holds offset 0. Short ones are likelier."""
    length = 2 + random_index(run, 1 + random_index(run, LONGEST_STRETCH - 1))
    first = -random_index(run, length)
    return first, first + length


def swap_at(run: Run, one: int, other: int, offset: int) -> bool:
    """Plan to swap the two variables that are this far from two places."""
    x, y = variable_at(run, one, offset), variable_at(run, other, offset)
    return x >= 0 and y >= 0 and plan_swap(run, x, y)
