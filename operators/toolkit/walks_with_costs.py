"""The functions of `walks`, as they are on a problem with costs or global constraints.

A score is then in whole units of cost, and one violation outweighs all the costs together.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.costs import walk as cost_walk
from ctlea.operators.engine.costs.effects import as_one_number, effect
from ctlea.operators.engine.costs.violations import list_conflicted
from ctlea.operators.engine.goal import offer_walk
from ctlea.operators.engine.guards import (
    check_in_step,
    check_label,
    check_length,
    check_provided,
    check_started,
    check_tenures,
    check_value,
)
from ctlea.operators.engine.handle import Handle, inside
from ctlea.operators.engine.machine.bits import copy, fill
from ctlea.operators.engine.machine.forward_arrays import read_only
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.scores import TICKS, WINDOW
from ctlea.operators.engine.state import COSTS, IMPROVE, NEVER, RESUME, Integers
from ctlea.operators.engine.walk import tick


def start_walk(run: Handle, label: Integers) -> bool:
    arrays = inside(run)
    if arrays.walk.state.mode == RESUME:
        return False
    check_label(run, label)
    check_provided(run, len(arrays.costs.targets) == len(label))
    offer_walk(arrays)
    cost_walk.start_at(arrays, label)
    arrays.walk.state.kind, arrays.walk.state.clock, arrays.status.uncounted = COSTS, 0, 1
    arrays.walk.state.hidden = len(label) - len(arrays.costs.structure.first_index)
    return True


def conflicted(run: Handle) -> NDArray[np.int32]:
    check_started(run)
    variables: NDArray[np.int32] = inside(run).costs.conflicted
    return read_only(variables[: list_conflicted(inside(run))])


def delta(run: Handle, variable: int, value: int) -> int:
    check_started(run)
    check_value(run, variable, value)
    added, cost = effect(inside(run), variable, value)
    return as_one_number(inside(run), added, cost)


def assign(run: Handle, label: Integers, variable: int, value: int) -> None:
    check_started(run)
    check_in_step(run, label, variable)
    check_value(run, variable, value)
    label[variable] = value
    cost_walk.assign(inside(run), variable, value)
    tick(inside(run))


def walk_score(run: Handle) -> int:
    check_started(run)
    state = inside(run).costs.state
    return as_one_number(inside(run), state.violations, state.cost)


def walk_level(run: Handle) -> int:
    check_started(run)
    state = inside(run).costs.state
    return int(state.violations if state.violations else state.cost)


def best_score(run: Handle) -> int:
    check_started(run)
    state = inside(run).costs.state
    return as_one_number(inside(run), state.best_violations, state.best_cost)


def take_best(run: Handle, label: Integers) -> None:
    check_started(run)
    check_length(run, label)
    walk = inside(run).walk
    if walk.state.mode == IMPROVE:
        cost_walk.set_hidden(inside(run), walk.best)
        copy(walk.best, label)


def best_move(run: Handle, tenures: Any, aspiration: int) -> tuple[int, int, int]:
    check_started(run)
    check_tenures(run, tenures)
    arrays = inside(run)
    walk, count = arrays.walk, list_conflicted(arrays)
    clock, violations = walk.state.clock & (TICKS - 1), arrays.costs.state.violations
    if clock == 0 and arrays.walk.state.clock > 0:
        fill(tenures, 0)
    least, ties, chosen, chosen_value, change = (NEVER, NEVER), 0, -1, -1, NEVER
    first = below(arrays, count) if count > WINDOW else 0
    for place in range(first, first + min(count, WINDOW)):
        x = np.int64(arrays.costs.conflicted[place if place < count else place - count])
        variable = arrays.network.variables[x]
        for value in range(variable.values):
            added, cost = effect(arrays, int(x), value)
            # While violations remain, following the costs would trap the search among them.
            rank = (added, cost * (violations + added == 0))
            if rank > least or value == walk.label[x]:
                continue
            is_free = tenures[variable.first_value + value] <= clock
            if is_free or as_one_number(arrays, added, cost) <= aspiration:
                ties = ties + 1 if rank == least else 1
                least = rank
                if below(arrays, ties) == 0:
                    chosen, chosen_value, change = int(x), value, as_one_number(arrays, added, cost)
    arrays.status.work += 50
    return chosen, chosen_value, change
