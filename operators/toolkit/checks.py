"""Conflict checks, through the conflict tabu list (section 3.3 of the paper).

A check is one look at a constraint for one pair of values. What the list holds is free.
"""

from ctlea.operators.engine.guards import check_around, check_value
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.lookup import arc_between
from ctlea.operators.engine.state import Integers
from ctlea.operators.engine.tabu_list import check, count_listed, listed, look


@tool()
def is_conflict(run: Handle, x: int, a: int, y: int, b: int) -> bool:
    """Whether x = a conflicts with y = b. It costs a check, unless they share no constraint."""
    check_value(run, x, a)
    check_value(run, y, b)
    network = inside(run).network
    arc = arc_between(network, x, y)
    return arc >= 0 and check(inside(run), network.variables[x], arc, a, b)


@tool()
def is_tabu(run: Handle, x: int, a: int, y: int, b: int) -> bool:
    """Whether the tabu list holds this conflict. It is free."""
    check_value(run, x, a)
    check_value(run, y, b)
    network, conflicts = inside(run).network, inside(run).tabu.conflicts
    arc = arc_between(network, x, y)
    return arc >= 0 and listed(inside(run), conflicts, network.variables[x], arc, a, b)


@tool()
def count_conflicts(run: Handle, label: Integers, variable: int, value: int) -> int:
    """How many neighbours in `label` the value would conflict with. This spends checks."""
    check_around(run, label, variable)
    check_value(run, variable, value)
    network, total = inside(run).network, 0
    own = network.variables[variable]
    for arc in range(own.first_arc, own.end_arc):
        total += check(inside(run), own, arc, value, label[network.arcs[arc].neighbour])
    return total


@tool()
def conflicts_at_most(run: Handle, label: Integers, variable: int, value: int, most: int) -> bool:
    """Whether the value conflicts with at most so many neighbours, in as few checks as it can.

    It counts the listed conflicts first, then checks the other neighbours until it passes `most`.
    """
    check_around(run, label, variable)
    check_value(run, variable, value)
    arrays = inside(run)
    arcs, own = arrays.network.arcs, arrays.network.variables[variable]
    count, checks, arc = count_listed(arrays, label, variable, value), 0, int(own.first_arc)
    while count <= most and arc < own.end_arc:
        conflict, new = look(arrays, own, arc, value, label[arcs[arc].neighbour])
        count, checks, arc = count + (conflict & new), checks + new, arc + 1
    arrays.status.checks += checks
    return bool(count <= most)
