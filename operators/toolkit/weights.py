"""Weights on the constraints of a walk. They start at 1, and `delta` then counts by weight."""

import numpy as np

from ctlea.operators.engine.guards import check_constraint, check_walk, require_no_costs
from ctlea.operators.engine.handle import Handle, guard, inside, tool
from ctlea.operators.engine.lookup import violates
from ctlea.operators.engine.scores import NO_MOVE, add_conflicts
from ctlea.operators.engine.state import SCORES


@tool(require_no_costs)
def is_violated(run: Handle, constraint: int) -> bool:
    """Whether the walk's label violates the constraint."""
    check_walk(run, SCORES, SCORES)
    check_constraint(run, constraint)
    arrays = inside(run)
    arrays.status.work += 2
    return violates(arrays.network, arrays.walk.label, arrays.network.constraints[constraint])


@tool(require_no_costs)
def weight(run: Handle, constraint: int) -> int:
    """What violating the constraint counts for in this walk."""
    check_walk(run, SCORES, SCORES)
    check_constraint(run, constraint)
    arrays = inside(run)
    arrays.status.work += 1
    return int(np.int64(arrays.walk.weights[arrays.network.constraints[constraint].arc]))


@tool()
def added_weight(run: Handle) -> int:
    """How far the weights are above 1, in all. It may reach 2^29."""
    return int(inside(run).walk.state.raised)


@guard
def _check_amount(run: Handle, arc: int, amount: int) -> None:
    walk = inside(run).walk
    if not 1 - walk.weights[arc] <= amount <= NO_MOVE // 2 - walk.state.raised:
        raise ValueError("a weight must stay at least 1, and the added weight at most 2^29")


@tool(require_no_costs)
def add_weight(run: Handle, constraint: int, amount: int) -> None:
    """Raise the constraint's weight by a whole amount, or lower it, though not below 1."""
    check_walk(run, SCORES, SCORES)
    check_constraint(run, constraint)
    arrays = inside(run)
    walk, ends = arrays.walk, arrays.network.constraints[constraint]
    _check_amount(run, ends.arc, amount)
    link, whole = arrays.network.arcs[ends.arc], amount | 0  # a fraction does not compile
    walk.weights[ends.arc] += whole
    walk.weights[link.reverse] += whole
    add_conflicts(arrays, link, walk.label[ends.x], whole)
    add_conflicts(arrays, arrays.network.arcs[link.reverse], walk.label[ends.y], whole)
    walk.state.raised += whole
