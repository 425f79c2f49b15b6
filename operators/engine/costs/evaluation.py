"""What a label costs, worked out from nothing. The network's own constraints are not looked at."""

from typing import Any

from ctlea.operators.engine.costs.kinds import violation_of
from ctlea.operators.engine.costs.rescoring import (
    as_violations,
    declared_index,
    list_touched,
    note_move,
)
from ctlea.operators.engine.machine.jit import called, inlined


@called
def violation_in(run: Any, index: int, label: Any, x: int, value: int) -> int:
    """A global constraint's violation in the label, with x at this value. x may be -1."""
    table = run.costs.globals
    constraint = table.records[index]
    keys = run.costs.scratch.keys[: constraint.slots]
    for place in range(len(keys)):
        y = table.variables[constraint.first_slot + place]
        own = table.tables[constraint.first_slot + place]
        keys[place] = table.keys[own + declared_index(run, y + 0, value if y == x else label[y])]
    return violation_of(run, index, keys)


@inlined
def _is_at(run: Any, label: Any) -> bool:
    """Whether the walk is at this label, so that its tables have the answer."""
    differences = 0
    for x in range(len(label) if run.costs.state.is_filled else 0):
        differences += label[x] != run.walk.label[x]
    return bool(run.costs.state.is_filled and differences == 0)


@called
def evaluate(run: Any, label: Any) -> tuple[int, int]:
    """How far the label violates the global constraints outside the network, and its cost."""
    arrays, is_known = run.costs.arrays, _is_at(run, label)
    violations, cost = 0, arrays.lower_bound
    for x in range(0 if is_known else len(label)):
        variable, value = run.network.variables[x], label[x]
        cost += arrays.unary[variable.first_value + value]
        for place in range(arrays.first_arc[x], arrays.first_arc[x + 1]):
            arc = arrays.arcs[place]
            if arc.neighbour > x:
                break
            row = arc.table + int(label[arc.neighbour]) * variable.values
            cost += arc.weight * arrays.tables[row + value]
    for index in range(len(run.costs.globals.records)):
        constraint = run.costs.globals.records[index]
        if constraint.hidden < 0:
            size = (
                run.costs.violations[index] if is_known else violation_in(run, index, label, -1, 0)
            )
            cost += constraint.weight * (size - constraint.cheapest)
            violations += 0 if constraint.weight else as_violations(constraint, size)
    run.status.work += len(label) + (0 if is_known else len(arrays.arcs))
    return violations, run.costs.state.cost if is_known else cost


@inlined
def evaluate_move(run: Any, label: Any, x: int, value: int) -> tuple[int, int]:
    """What giving x the value would add to both parts of `evaluate`."""
    arrays, own, old = run.costs.arrays, run.network.variables[x], label[x]
    violations = 0
    cost = arrays.unary[own.first_value + value] - arrays.unary[own.first_value + old]
    for place in range(arrays.first_arc[x], arrays.first_arc[x + 1]):
        arc = arrays.arcs[place]
        row = arc.table + label[arc.neighbour] * own.values
        cost += arc.weight * (arrays.tables[row + value] - arrays.tables[row + old])
    if len(run.costs.globals.records):
        note_move(run, x, old, value)
    for place in range(list_touched(run)):
        index = run.costs.scratch.touched[place]
        constraint, run.costs.scratch.trials[index].last_change = (
            run.costs.globals.records[index],
            0,
        )
        if constraint.hidden < 0:
            before = violation_in(run, index, label, -1, 0)
            after = violation_in(run, index, label, x, value)
            cost += constraint.weight * (after - before)
            if not constraint.weight:
                violations += as_violations(constraint, after) - as_violations(constraint, before)
    return violations, cost
