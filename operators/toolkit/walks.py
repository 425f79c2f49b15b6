"""A walk: one label that changes a variable at a time, with the score of every move at hand.

The run remembers the best label met. A walk looks at constraints without counting checks.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.goal import add_cost_walk, offer_walk
from ctlea.operators.engine.guards import (
    check_in_step,
    check_label,
    check_length,
    check_provided,
    check_started,
    check_tenures,
    check_value,
    check_walk,
)
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.machine.bits import copy, fill
from ctlea.operators.engine.machine.forward_arrays import read_only
from ctlea.operators.engine.machine.lanes import LANES
from ctlea.operators.engine.scores import (
    NO_MOVE,
    TICKS,
    add_scores,
    own_score,
    rescore,
    scan_moves,
    start_scores,
)
from ctlea.operators.engine.state import DOUBTS, IMPROVE, RESUME, SCORES, Integers
from ctlea.operators.engine.walk import step_to, tick
from ctlea.operators.toolkit import walks_with_costs
from ctlea.problems.limits import check_room
from ctlea.problems.problem import Problem, compiled_of


def _add_tables(context: Any) -> None:
    (add_scores if context.run.costs is None else add_cost_walk)(context)


@tool(_add_tables, with_costs=walks_with_costs.start_walk)
def start_walk(run: Handle, label: Integers) -> bool:
    """Set up the scores at this label. Returns False where a paused walk goes on instead.

    Only a local search that runs alone is ever paused.
    """
    if inside(run).walk.state.mode == RESUME:
        return False
    check_label(run, label)
    check_provided(run, len(inside(run).walk.scores) > 0)
    offer_walk(inside(run))
    start_scores(inside(run), label)
    return True


@tool(gives_array=True, with_costs=walks_with_costs.conflicted)
def conflicted(run: Handle) -> NDArray[np.int32]:
    """The variables that are in a violated constraint, in no order.

    If none is violated, they are those that have a part in the cost. The array is valid only until
    the next `assign`.
    """
    check_walk(run, SCORES, DOUBTS)
    walk = inside(run).walk
    return read_only(walk.violated[: walk.state.pending])


@tool(with_costs=walks_with_costs.delta)
def delta(run: Handle, variable: int, value: int) -> int:
    """How many violations giving the variable this value would add. Less than 0 is better.

    With costs it is the cost added, in whole units, and a violation outweighs every cost.
    """
    check_walk(run, SCORES, DOUBTS)
    check_value(run, variable, value)
    arrays = inside(run)
    score = arrays.walk.scores[arrays.network.variables[variable].first_value + value]
    return int(np.int64(score)) - own_score(arrays, variable)


@tool(changes="label", with_costs=walks_with_costs.assign)
def assign(run: Handle, label: Integers, variable: int, value: int) -> None:
    """Take a step: give the variable this value, in the label and in the walk."""
    check_walk(run, SCORES, SCORES)
    check_in_step(run, label, variable)
    check_value(run, variable, value)
    arrays = inside(run)
    label[variable], walk = value, arrays.walk
    if walk.label[variable] != value:
        step_to(walk, variable, value, walk.state.cost + rescore(arrays, variable, value))
    tick(arrays)


@tool(changes="label")
def assign_all(run: Handle, label: Integers, other: Integers) -> None:
    """Take the walk to another label, such as a copy that was kept. It keeps its best so far."""
    check_length(run, label)
    check_label(run, other)
    for x in range(len(other)):
        if label[x] != other[x]:
            assign(run, label, x, other[x])


@tool()
def stand_still(run: Handle) -> None:
    """Count a step that changes nothing."""
    tick(inside(run))


@tool()
def walk_steps(run: Handle) -> int:
    """The steps since the walk started."""
    return int(inside(run).walk.state.clock)


@tool(with_costs=walks_with_costs.walk_score)
def walk_score(run: Handle) -> int:
    """How bad the walk's label is, in the units of `delta`."""
    check_started(run)
    return int(inside(run).walk.state.cost)


@tool(with_costs=walks_with_costs.walk_level)
def walk_level(run: Handle) -> int:
    """As `walk_score`, but costs count only once nothing is violated. It shows when it is stuck."""
    check_started(run)
    return int(inside(run).walk.state.cost)


@tool(with_costs=walks_with_costs.best_score)
def best_score(run: Handle) -> int:
    """The least `walk_score` since the walk started."""
    check_started(run)
    return int(inside(run).walk.state.best_cost)


@tool(changes="label", with_costs=walks_with_costs.take_best)
def take_best(run: Handle, label: Integers) -> None:
    """At the end of a walk, make `label` the best that it met."""
    check_started(run)
    check_length(run, label)
    if inside(run).walk.state.mode == IMPROVE:  # a paused walk goes on from where it is
        copy(inside(run).walk.best, label)


def new_tenures(problem: Problem) -> NDArray[np.int32]:
    """For a state: where `forbid` notes how long each value is tabu. Zeros forbid nothing."""
    values = int(compiled_of(problem).network.variables["values"].sum(dtype=np.int64))
    check_room(4 * values, "the table of tenures")
    return np.zeros(values + LANES, np.int32)  # the last vector load runs over


@tool(changes="tenures")
def forbid(run: Handle, tenures: Any, variable: int, value: int, steps: int) -> None:
    """Keep `best_move` from giving the variable this value, for so many steps after the next."""
    check_tenures(run, tenures)
    check_value(run, variable, value)
    at = inside(run).network.variables[variable].first_value + value
    tenures[at] = (inside(run).walk.state.clock & (TICKS - 1)) + 1 + max(-1, min(steps, TICKS - 2))


@tool(changes="tenures", with_costs=walks_with_costs.best_move)
def best_move(run: Handle, tenures: Any, aspiration: int) -> tuple[int, int, int]:
    """A random one of the best (variable, value, delta) among the conflicted variables.

    A forbidden move counts only if its delta is at most `aspiration`. The variable is -1 if there
    is no move. It scans 32 values at a time, and at most 128 of the variables. Among moves
    that leave a violation, costs break no ties.
    """
    check_walk(run, SCORES, DOUBTS)
    check_tenures(run, tenures)
    clock = inside(run).walk.state.clock
    if clock > 0 and clock & (TICKS - 1) == 0:
        fill(tenures, 0)
    return scan_moves(inside(run), tenures, max(-NO_MOVE, min(aspiration, NO_MOVE)))
