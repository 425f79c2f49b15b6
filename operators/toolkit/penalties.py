"""The costs and sums of a label, without a walk. They spend no checks."""

from ctlea.operators.engine.costs.evaluation import breach, evaluate, excess, total_of
from ctlea.operators.engine.guards import check_label, check_value
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.state import Integers


def _penalty(run: Handle, label: Integers, violations: int) -> float:
    check_label(run, label)
    costs = inside(run).costs.arrays
    broken, cost = evaluate(inside(run).network, costs, label)
    return float(((violations + broken) * (costs.span + 1.0) + cost) / inside(run).status.scale)


@tool(with_costs=_penalty)
def penalty(run: Handle, label: Integers, violations: int) -> float:
    """A fitness for a label that violates so many constraints: that number, without costs.

    With costs, it is the cost of a solution, and more than any cost for another label.
    """
    return float(violations)


def _is_no_dearer(run: Handle, label: Integers, variable: int, value: int) -> bool:
    check_label(run, label)
    check_value(run, variable, value)
    costs, own, old = (
        inside(run).costs.arrays,
        inside(run).network.variables[variable],
        label[variable],
    )
    tables, hard = costs.tables, 0
    cost = costs.unary[own.first_value + value] - costs.unary[own.first_value + old]
    for arc in costs.arcs[costs.first_arc[variable] : costs.first_arc[variable + 1]]:
        row = arc.table + label[arc.neighbour] * own.values
        cost += arc.weight * (tables[row + value] - tables[row + old])
    for place in range(costs.first_membership[variable], costs.first_membership[variable + 1]):
        seat = costs.members[costs.memberships[place]]
        function = costs.functions[seat.function]
        cell = function.table
        for member in costs.members[function.first_member : function.end_member]:
            cell += member.stride * label[member.variable]
        cost += function.weight * (tables[cell + seat.stride * (value - old)] - tables[cell])
    for place in range(costs.first_occurrence[variable], costs.first_occurrence[variable + 1]):
        term = costs.terms[costs.occurrences[place]]
        bounds = costs.sums[term.owner]
        before = total_of(costs, bounds, label)
        after = before + term.weight * (tables[term.table + value] - tables[term.table + old])
        if bounds.hard:
            hard += breach(bounds, after) - breach(bounds, before)
        else:
            cost += bounds.weight * (excess(bounds, after) - excess(bounds, before))
    return bool(hard < 0 or (hard == 0 and cost <= 0))


@tool(with_costs=_is_no_dearer)
def is_no_dearer(run: Handle, label: Integers, variable: int, value: int) -> bool:
    """Whether the value would break the hard sums less, or else no more and at no more cost."""
    return True
