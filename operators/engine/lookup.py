"""Looking at a constraint. Nothing here counts a check; `tabu_list.py` does that."""

from typing import Any

import numpy as np

from ctlea.operators.engine.machine.bits import bit, first_bits, has
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Label, Run
from ctlea.problems.compilation.network import NO_TABLE, Network


@inlined
def _forbids(relation: Any, difference: int) -> bool:
    distance = abs(difference)
    return bool(distance < relation.least or distance > relation.most or distance == relation.skip)


@inlined
def _number(network: Network, variable: Any, value: int) -> int:
    return int(network.numbers[variable.first_number + value])


@inlined
def is_conflict(network: Network, variable: Any, arc: Any, a: int, b: int) -> bool:
    """Whether the variable's value a conflicts with the value b of the arc's neighbour."""
    if arc.table != NO_TABLE:
        return has(network.tables, arc.table + b * variable.words, a)
    other = _number(network, network.variables[arc.neighbour], b)
    return _forbids(network.relations[arc.relation], _number(network, variable, a) - other)


@inlined
def _between(low: int, high: int) -> Any:
    return first_bits(high + 1) & ~first_bits(low)


@inlined
def conflict_word(network: Network, variable: Any, arc: Any, b: int, w: int) -> Any:
    """Word w of the set of the variable's values that conflict with the neighbour's value b."""
    if arc.table != NO_TABLE:
        return network.tables[arc.table + b * variable.words + w]
    relation = network.relations[arc.relation]
    other = _number(network, network.variables[arc.neighbour], b)
    count = min(64, variable.values - 64 * w)
    word = np.int64(0)
    if variable.consecutive:
        centre = other - _number(network, variable, 64 * w)
        word = _between(centre - relation.least + 1, centre + relation.least - 1)
        word |= ~_between(centre - relation.most, centre + relation.most)
        if relation.skip >= 0:
            word |= _between(centre - relation.skip, centre - relation.skip)
            word |= _between(centre + relation.skip, centre + relation.skip)
        return word & first_bits(count)
    for i in range(count):
        if _forbids(relation, _number(network, variable, 64 * w + i) - other):
            word |= bit(i)
    return word


@inlined
def violates(network: Network, label: Label, constraint: Any) -> bool:
    """Whether the label violates the constraint."""
    variable, arc = network.variables[constraint.x], network.arcs[constraint.arc]
    return is_conflict(network, variable, arc, label[constraint.x], label[constraint.y])


@inlined
def violations_of(run: Run, label: Label) -> int:
    """How many constraints the label violates: for bookkeeping that never steers a search."""
    network, total = run.network, 0
    for c in range(len(network.constraints)):
        total += violates(network, label, network.constraints[c])
    return total


@inlined
def violates_nothing(run: Run, label: Label) -> bool:
    """As `violations_of(run, label) == 0`, but it stops at the first."""
    c, constraints = 0, run.network.constraints
    while c < len(constraints) and not violates(run.network, label, constraints[c]):
        c += 1
    return c == len(constraints)


@inlined
def arc_between(network: Network, x: int, y: int) -> int:
    """The arc from x to y, or -1."""
    end = np.int64(network.variables[x].end_arc)
    low, high = np.int64(network.variables[x].first_arc), end
    while low < high:
        middle = (low + high) >> 1
        if network.arcs[middle].neighbour < y:
            low = middle + 1
        else:
            high = middle
    return int(low) if low < end and network.arcs[low].neighbour == y else -1
