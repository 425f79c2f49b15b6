"""What all local searches share: a current label, its best so far, and a set of trouble spots."""

from dataclasses import replace
from typing import Any

import numpy as np

from ctlea.operators.engine.goal import offer_walk
from ctlea.operators.engine.machine.bits import bit, copy, fill, toggle
from ctlea.operators.engine.machine.bundle import new_record
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import DOUBTS, WALK, Run, Walk


def new_walk(variables: int, troubles: int) -> Walk:
    return Walk(
        state=new_record(WALK),
        label=np.zeros(variables, np.int32),
        best=np.zeros(variables, np.int32),
        unsaved=np.zeros(variables + 1, np.int32),
        trouble=np.zeros(troubles, np.int32),
        place=np.zeros(troubles, np.int32),
        is_unsaved=np.zeros(variables, np.bool_),
        scores=np.zeros(0, np.int32),
        weights=np.zeros(0, np.int32),
        byte_rows=np.zeros(0, np.uint8),
    )


def add_walk(context: Any) -> None:
    count, old = len(context.sizes), context.run.walk
    if len(old.label) < count:
        walk = new_walk(count, max(count, len(context.network.constraints)))
        context.extend(walk=replace(walk, state=old.state))


@inlined
def start_at(run: Run, label: Any, kind: int) -> None:
    walk, state = run.walk, run.walk.state
    offer_walk(run)
    copy(label, walk.label)
    copy(label, walk.best)
    fill(walk.place, -1)
    fill(walk.is_unsaved, False)
    state.pending = state.unsaved = state.clock = state.cost = state.raised = 0
    state.kind = kind
    run.status.uncounted |= kind != DOUBTS


@inlined
def other_values(run: Run, variable: Any, current: int, first: int) -> Any:
    """The mask of the open values, other than the current one, among the 32 from `first`."""
    word = run.open_values[variable.first_word + (first >> 6)]
    word &= ~(bit(current) * (current >> 6 == first >> 6))
    return (word >> (first & 32)) & 0xFFFFFFFF


@inlined
def set_trouble(walk: Walk, item: int, present: bool) -> None:
    if present != (walk.place[item] >= 0):
        walk.state.pending = toggle(walk.trouble, walk.place, walk.state.pending, item)


@inlined
def step_to(walk: Walk, x: int, value: int, cost: int) -> None:
    """Record a move. Saving a new best copies only what has changed since the last one."""
    state = walk.state
    walk.label[x], state.cost = value, cost
    walk.unsaved[state.unsaved] = x
    state.unsaved += not walk.is_unsaved[x]
    walk.is_unsaved[x] = True
    if cost <= state.best_cost:
        for y in walk.unsaved[: state.unsaved]:
            walk.best[y], walk.is_unsaved[y] = walk.label[y], False
        state.unsaved, state.best_cost = 0, cost


@inlined
def tick(run: Run) -> None:
    run.status.steps += 1
    run.walk.state.clock += 1
