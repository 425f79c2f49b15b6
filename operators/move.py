"""The move operator (section 3.4 of the paper): choose a variable, then a value for it."""

import numpy as np

from ctlea.operators.toolkit import (
    Choice,
    Integers,
    Problem,
    Run,
    clear_marks,
    conflicts_at_most,
    count_dependents,
    deal_values,
    domain_sizes,
    draw_value,
    endpoints,
    is_halted,
    is_marked,
    is_no_dearer,
    kernel,
    mark,
    random_index,
    randomise,
    relabel,
)

OPTIONS = {
    "values": Choice("first", "all", "unchecked"),
    "remember": Choice("move", "lineage"),
    "accept": Choice("no_worse", "free"),
}
FIRST, ALL, UNCHECKED = range(3)
ONE_MOVE, LINEAGE = range(2)
NO_WORSE, FREE = range(2)


def multiset(problem: Problem) -> Integers:
    """The number of copies of each variable."""
    return np.zeros_like(domain_sizes(problem))


@kernel(role="move", state=multiset, options=OPTIONS)
def move(
    run: Run,
    label: Integers,
    violated: Integers,
    copies: Integers,
    values: int | str = "first",
    remember: int | str = "move",
    accept: int | str = "no_worse",
) -> None:
    """Change one variable that depends on a violated constraint, or else any other.

    If no variable has a value that is accepted, the individual starts afresh.
    """
    count_dependents(run, violated, copies)
    if remember == ONE_MOVE:
        clear_marks(run)
    total = leave_out_selected(run, copies)
    while not is_halted(run):
        if total == 0:
            copies[:] = 1
            total = leave_out_selected(run, copies)
        if total == 0:
            randomise(run, label)
            return
        x = draw_variable(run, copies, total)
        mark(run, x)
        total, copies[x] = total - copies[x], 0
        most = violations_at(run, violated, x) if accept == NO_WORSE else 0
        value = select_value(run, label, x, most, values)
        if value >= 0:
            relabel(run, label, x, value)
            if remember == LINEAGE and violations_at(run, violated, x) > 0:
                clear_marks(run)
            return


def leave_out_selected(run: Run, copies: Integers) -> int:
    """Empty the multi-set of the marked variables, and return its size."""
    total = 0
    for x in range(len(copies)):
        copies[x] *= not is_marked(run, x)
        total += copies[x]
    return total


def draw_variable(run: Run, copies: Integers, total: int) -> int:
    drawn, x = random_index(run, total), 0
    for count in copies:  # counting, not searching, spares a mispredicted branch
        drawn -= count
        x += drawn >= 0
    return x


def violations_at(run: Run, violated: Integers, x: int) -> int:
    """How many of the violated constraints x is in."""
    count = 0
    for constraint in violated:
        one, other = endpoints(run, constraint)
        count += (one == x) | (other == x)
    return count


def select_value(run: Run, label: Integers, x: int, most: int, values: int | str) -> int:
    """A random other value with at most so many conflicts, or -1. The tabu list is asked first."""
    deal_values(run, label, x, most)
    selected, value = -1, draw_value(run)
    while value >= 0:
        affordable = most > 0 or is_no_dearer(run, label, x, value)  # true where nothing costs
        if affordable and (values == UNCHECKED or conflicts_at_most(run, label, x, value, most)):
            if values != ALL:
                return value
            selected = value  # the order is random, so the last one is a uniform choice
        value = draw_value(run)
    return selected
