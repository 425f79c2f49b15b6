"""MAC's state: current domains as bit sets, a trail that undoes changes, and a queue of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ctlea.complete.base import first_label
from ctlea.complete.groups import Groups, find_groups
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.bits import popcount
from ctlea.operators.engine.machine.bundle import Bundle, new_record
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Integers, Label, Run
from ctlea.problems.compilation.network import Records, Words, record
from ctlea.problems.limits import check_room

NONE = -1
_NOGOOD_LITERALS = 2**22
"""Room for the nogoods of hours of search. The pages are not touched until they are used."""

# What the search does next.
AT_ROOT, DECIDE, REFUTE, COUNT_IN_PYTHON, PROPAGATE, LIST = range(6)

STATE = record(
    phase="i8",
    counting="i8",
    solutions="i8",
    visible="i8",  # variables from here on are hidden, and never branched on
    free="i8",  # entries of `free`
    trail="i8",
    decisions="i8",
    queue_head="i8",
    queued="i8",
    pending_groups="i8",
    failures="i8",  # since the last restart
    cutoff="f8",
    last_conflict="i8",  # the variable whose decision failed last
    deciding="i8",  # the variable whose decision is still being propagated
    restarts="i8",
    listed="i8",  # rows of `listed`
    nogoods="i8",
    literals="i8",
)
VARIABLE = record(
    values="i4",
    place="i4",  # in `free`; at or past its end once the variable is fixed and propagated
    queued="i4",
    reach="i4",  # with more values than this, it supports every value of every neighbour
    weight="i8",  # of its constraints with free variables: the wdeg of dom/wdeg
)
CHANGE = record(variable="i4", at="i4", removed="i8")
"""Values removed from one word of a domain. With `at` NONE, a variable leaving `free`."""
DECISION = record(variable="i4", value="i4", positive="i4", trail="i4")
LITERAL = record(variable="i4", value="i4")
NOGOOD = record(start="i4", end="i4")


@dataclass(frozen=True, eq=False)
class Store(Bundle):
    state: Any
    domains: Words
    variables: Records
    weights: Integers
    """One for each constraint."""
    free: Label
    queue: Label
    trail: Records
    decisions: Records
    label: Label
    """Each variable's latest value, which it tries first."""
    groups: Groups
    nogoods: Records
    literals: Records
    first_watch: Label
    """For each value of each variable, the head of a linked list of watches."""
    next_watch: Label
    """Nogood n watches its first two literals, with the watches 2n and 2n + 1."""
    listed: Label
    """Room for solutions, one to a row, if they are being listed."""


def new_store(context: Context, listed_rows: int = 0) -> Store:
    network, count = context.network, len(context.sizes)
    values = int(context.sizes.sum(dtype=np.int64))
    check_room(16 * values, "the trail of mac")
    degrees = network.variables["end_arc"] - network.variables["first_arc"]
    free = np.random.default_rng(context.seed).permutation(count).astype(np.int32)
    variables = np.zeros(count, VARIABLE)
    variables["values"], variables["weight"] = context.sizes, degrees
    variables["place"][free] = np.arange(count)
    reach = np.minimum(network.relations["reach"], 2**30).astype(np.int32)
    np.maximum.at(variables["reach"], network.arcs["neighbour"], reach[network.arcs["relation"]])
    state = new_record(STATE)
    state.visible, state.free = context.compiled.visible, count
    state.last_conflict = state.deciding = NONE
    return Store(
        state=state,
        domains=context.run.open_values.copy(),
        variables=variables,
        weights=np.ones(len(network.constraints), np.int64),
        free=free,
        queue=np.zeros(count, np.int32),
        trail=np.empty(values + count, CHANGE),
        decisions=np.empty(values + 1, DECISION),
        label=first_label(context),
        groups=find_groups(network),
        nogoods=np.empty(_NOGOOD_LITERALS // 2, NOGOOD),
        literals=np.empty(_NOGOOD_LITERALS, LITERAL),
        first_watch=np.full(values, NONE, np.int32),
        next_watch=np.empty(_NOGOOD_LITERALS, np.int32),
        listed=np.zeros((listed_rows, count), np.int32),
    )


@inlined
def is_free(store: Store, x: int) -> bool:
    return bool(store.variables[x].place < store.state.free)


@inlined
def enqueue(store: Store, x: int) -> None:
    state = store.state
    if not store.variables[x].queued:
        store.variables[x].queued = 1
        end = state.queue_head + state.queued
        store.queue[end if end < len(store.queue) else end - len(store.queue)] = x
        state.queued += 1


@inlined
def dequeue(store: Store) -> int:
    state = store.state
    x = store.queue[state.queue_head]
    state.queue_head = state.queue_head + 1 if state.queue_head + 1 < len(store.queue) else 0
    state.queued -= 1
    store.variables[x].queued = 0
    return int(x)


@inlined
def _note(store: Store, x: int, at: int, removed: Any) -> None:
    change = store.trail[store.state.trail]
    change.variable, change.at, change.removed = x, at, removed
    store.state.trail += 1


@inlined
def remove(run: Run, store: Store, x: int, w: int, values: Any) -> None:
    """Remove these values from word w of the domain of x."""
    at = run.network.variables[x].first_word + w
    values &= store.domains[at]
    if values:
        _note(store, x, at, values)
        store.domains[at] &= ~values
        store.variables[x].values -= popcount(values)
        enqueue(store, x)


@inlined
def _shift_weights(run: Run, store: Store, x: int, sign: int) -> None:
    variable = run.network.variables[x]
    for arc in run.network.arcs[variable.first_arc : variable.end_arc]:
        store.variables[arc.neighbour].weight += sign * store.weights[arc.constraint]
    run.status.work += 5 + variable.end_arc - variable.first_arc


@inlined
def retire(run: Run, store: Store, x: int) -> None:
    """Take a fixed variable out of the search."""
    state, place = store.state, store.variables[x].place
    state.free -= 1
    last = store.free[state.free]
    store.free[place], store.variables[last].place = last, place
    store.free[state.free], store.variables[x].place = x, state.free
    _shift_weights(run, store, x, -1)
    _note(store, x, NONE, 0)


@inlined
def raise_weight(store: Store, constraint: int, x: int, y: int) -> None:
    store.weights[constraint] += 1
    store.variables[x].weight += is_free(store, y)
    store.variables[y].weight += is_free(store, x)


@inlined
def undo(run: Run, store: Store, length: int) -> None:
    """Go back to when the trail had this length."""
    state = store.state
    while state.queued:
        dequeue(store)
    while state.trail > length:
        state.trail -= 1
        change = store.trail[state.trail]
        if change.at == NONE:
            state.free += 1
            _shift_weights(run, store, change.variable, 1)
        else:
            store.domains[change.at] |= change.removed
            store.variables[change.variable].values += popcount(change.removed)
