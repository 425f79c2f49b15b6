"""What all local searches share: a current label, its best so far, and what is violated."""

from dataclasses import replace
from typing import Any

import numpy as np

from ctlea.operators.engine.machine.bits import bit, copy, fill, toggle
from ctlea.operators.engine.machine.bundle import new_record
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import DOUBTS, WALK, Run, Walk


def new_walk(variables: int, items: int) -> Walk:
    return Walk(
        state=new_record(WALK),
        label=np.zeros(variables, np.int32),
        best=np.zeros(variables, np.int32),
        unsaved=np.zeros(variables + 1, np.int32),
        violated=np.zeros(items, np.int32),
        place=np.zeros(items, np.int32),
        is_unsaved=np.zeros(variables, np.bool_),
        scores=np.zeros(0, np.int32),
        weights=np.zeros(0, np.int32),
        byte_rows=np.zeros(0, np.uint8),
    )


def add_walk(context: Any) -> None:
    count, old = len(context.sizes), context.run.walk
    items = max(count + len(context.compiled.globals), len(context.network.constraints))
    if len(old.label) < count:
        context.extend(walk=replace(new_walk(count, items), state=old.state))


@inlined
def start_at(run: Run, label: Any, kind: int) -> None:
    walk, state = run.walk, run.walk.state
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
def set_violated(walk: Walk, item: int, present: bool) -> None:
    if present != (walk.place[item] >= 0):
        walk.state.pending = toggle(walk.violated, walk.place, walk.state.pending, item)


@inlined
def mark_unsaved(walk: Walk, x: int) -> None:
    """Note that x has moved, so that saving a new best copies only what has changed."""
    walk.unsaved[walk.state.unsaved] = x
    walk.state.unsaved += not walk.is_unsaved[x]
    walk.is_unsaved[x] = True


@inlined
def keep_as_best(walk: Walk) -> None:
    for place in range(walk.state.unsaved):
        x = walk.unsaved[place]
        walk.best[x], walk.is_unsaved[x] = walk.label[x], False
    walk.state.unsaved = 0


@inlined
def step_to(walk: Walk, x: int, value: int, cost: int) -> None:
    """Record a move of a walk without costs, whose cost is then its score."""
    walk.label[x], walk.state.cost = value, cost
    mark_unsaved(walk, x)
    if cost <= walk.state.best_cost:
        keep_as_best(walk)
        walk.state.best_cost = cost


@inlined
def tick(run: Run) -> None:
    run.status.steps += 1
    run.walk.state.clock += 1
