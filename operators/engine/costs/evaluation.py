"""What a label costs, worked out from nothing. The network's own constraints are not looked at."""

from typing import Any

from ctlea.operators.engine.machine.jit import inlined
from ctlea.problems.compilation.costs import Costs
from ctlea.problems.compilation.network import Network


@inlined
def excess(bounds: Any, total: int) -> int:
    """By how many units a total misses the bounds of a sum."""
    return int(max(bounds.least - total, total - bounds.most, 1 if total == bounds.skip else 0))


@inlined
def breach(bounds: Any, total: int) -> int:
    """How far a hard sum is broken, in units that compare with one violated constraint.

    That is its excess, unless its terms are large. Then the first doublings count, so that a search
    is still led all the way to the bound, and after them steps of about a tenth of a term.
    """
    over = excess(bounds, total)
    if not bounds.shift:
        return over
    doublings = 0
    while doublings < bounds.shift and over >> doublings:
        doublings += 1
    return int(doublings + (over >> bounds.shift))


@inlined
def total_of(costs: Costs, bounds: Any, label: Any) -> int:
    """The total of a sum's terms."""
    total = 0
    for term in costs.terms[bounds.first_term : bounds.end_term]:
        total += term.weight * costs.tables[term.table + label[term.variable]]
    return total


@inlined
def evaluate(network: Network, costs: Costs, label: Any) -> tuple[int, int]:
    """How far the label breaks the hard sums, and its cost."""
    hard, cost = 0, costs.constant
    for x in range(len(label)):
        variable, value = network.variables[x], label[x]
        cost += costs.unary[variable.first_value + value]
        for arc in costs.arcs[costs.first_arc[x] : costs.first_arc[x + 1]]:
            if arc.neighbour > x:
                break
            row = arc.table + int(label[arc.neighbour]) * variable.values
            cost += arc.weight * costs.tables[row + value]
    for function in costs.functions:
        place = function.table
        for member in costs.members[function.first_member : function.end_member]:
            place += member.stride * label[member.variable]
        cost += function.weight * costs.tables[place]
    for bounds in costs.sums:
        total = total_of(costs, bounds, label)
        if bounds.hard:
            hard += breach(bounds, total)
        else:
            cost += bounds.weight * excess(bounds, total)
    return hard, cost
