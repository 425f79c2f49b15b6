"""What all local searches share: a current label, its best so far, and a set of trouble spots."""

from typing import Any

from ctlea.operators.engine.bits import bit, copy, fill
from ctlea.operators.engine.jit import inlined
from ctlea.operators.engine.roles import Number
from ctlea.operators.engine.rows import offer, relabel
from ctlea.operators.engine.state import IMPROVE, RESUME, Label, Population, Run, Walk

STEPS = Number(8000, 0, 2**53)
"""How many steps a local search gives each child."""


@inlined
def start_at(walk: Walk, label: Label) -> None:
    state = walk.state
    copy(label, walk.label)
    copy(label, walk.best)
    fill(walk.place, -1)
    fill(walk.is_unsaved, False)
    state.pending = state.unsaved = state.clock = state.cost = 0
    state.previous = -1


@inlined
def goes_on(run: Run) -> bool:
    """Whether there is something to improve, and time to do it."""
    status, state = run.status, run.walk.state
    paused = state.mode != IMPROVE and status.work >= status.pause_at
    return bool(state.pending > 0 and not status.halt and not paused)


@inlined
def other_values(run: Run, variable: Any, current: int, first: int) -> Any:
    """The mask of the open values, other than the current one, among the 32 from `first`."""
    word = run.open_values[variable.first_word + (first >> 6)]
    word &= ~(bit(current) * (current >> 6 == first >> 6))
    return (word >> (first & 32)) & 0xFFFFFFFF


@inlined
def set_trouble(walk: Walk, item: int, present: bool) -> None:
    state, at = walk.state, walk.place[item]
    if present and at < 0:
        walk.trouble[state.pending], walk.place[item] = item, state.pending
        state.pending += 1
    elif not present and at >= 0:
        state.pending -= 1
        last = walk.trouble[state.pending]
        walk.trouble[at], walk.place[last] = last, at
        walk.place[item] = -1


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
def write_back(population: Population, row: int, label: Label) -> None:
    for x in range(len(label)):
        relabel(population, row, x, label[x])


@inlined
def walk_each(run: Run, population: Population, steps: float, start: Any, step: Any) -> None:
    """Walk from each individual, and give it the best label met, unless the walk only pauses."""
    state = run.walk.state
    for row in range(len(population.label)):
        if state.mode != RESUME:
            start(run, population.label[row])
        for _ in range(int(steps)):
            if not goes_on(run):
                break
            step(run)
        run.status.uncounted = 1
        if not run.network.costly:
            offer(run, run.walk.best, state.best_cost)
        if state.mode == IMPROVE:
            write_back(population, row, run.walk.best)
        if run.status.halt:
            return
