"""A walk that keeps no scores, only the violated constraints.

To score a variable it sums one packed row for each neighbour, 32 values at a time.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ctlea.operators.engine.lookup import conflict_word, is_conflict, violates
from ctlea.operators.engine.machine.bits import nth_bit, popcount
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.machine.lanes import LANES, add_bytes, at_most, least, load, spread
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.state import NEVER, REPAIRS, Run
from ctlea.operators.engine.walk import add_walk, other_values, set_violated, start_at, step_to
from ctlea.problems.compilation.network import NO_TABLE

LARGEST_BYTE_ROWS = 2**25
"""Byte rows take eight times the room of tables, and past this size lose to them in the cache."""


def add_byte_rows(context: Any) -> None:
    """Unpack the tables to bytes: first the low half of every word, then the high halves."""
    add_walk(context)
    tables, walk = context.network.tables, context.run.walk
    if len(walk.byte_rows) or 64 * len(tables) > LARGEST_BYTE_ROWS:
        return
    if (context.network.arcs["table"] == NO_TABLE).any():
        return
    halves = tables.astype("<i8").view("<u4").reshape(-1, 2).T.copy()
    room = np.empty(64 * len(tables) + 64, np.uint8)
    rows = room[-room.ctypes.data % 64 :][: 64 * len(tables)]  # no row spans two cache lines
    rows[:] = np.unpackbits(halves.reshape(-1).view(np.uint8), bitorder="little")
    context.extend(walk=replace(walk, byte_rows=rows))


@inlined
def _byte_row(run: Run, variable: Any, arc: Any, first: int) -> int:
    """Where the bytes are that say which values from `first` up conflict with the neighbour's."""
    word = arc.table + run.walk.label[arc.neighbour] * variable.words + (first >> 6)
    return int(LANES * (word + ((first >> 5) & 1) * len(run.network.tables)))


@inlined
def _conflicts(run: Run, variable: Any, first: int) -> Any:
    """How many neighbours each of 32 values conflicts with. A count stops at 255."""
    network, walk = run.network, run.walk
    counts = spread(0, 0)
    if len(walk.byte_rows) > 0:
        for arc in network.arcs[variable.first_arc : variable.end_arc]:
            counts = add_bytes(counts, load(walk.byte_rows, _byte_row(run, variable, arc, first)))
    else:
        for arc in network.arcs[variable.first_arc : variable.end_arc]:
            word = conflict_word(network, variable, arc, walk.label[arc.neighbour], first >> 6)
            counts = add_bytes(counts, spread(word, first & LANES))
    return counts


@inlined
def scan_values(run: Run, x: int) -> tuple[int, int, int]:
    """One of x's best other values, the change in violations that it makes, and the ties."""
    variable, current = run.network.variables[x], run.walk.label[x]
    now, fewest, ties, value = 0, NEVER, 0, -1
    for first in range(0, variable.values, LANES):
        counts = _conflicts(run, variable, first)
        if first <= current < first + LANES:
            now = least(counts, 1 << int(current - first))
        others = other_values(run, variable, current, first)
        lowest = least(counts, others)
        if others and lowest <= fewest:
            best = at_most(counts, lowest) & others
            ties = popcount(best) + (ties if lowest == fewest else 0)
            drawn = below(run, ties)
            if drawn < popcount(best):
                fewest, value = lowest, first + nth_bit(best, drawn)
        run.status.work += 8 + variable.end_arc - variable.first_arc
    return value, fewest - now, ties


@inlined
def apply_repair(run: Run, x: int, value: int) -> None:
    network, walk = run.network, run.walk
    variable, old = network.variables[x], walk.label[x]
    for arc in network.arcs[variable.first_arc : variable.end_arc]:
        if len(walk.byte_rows) > 0:
            was = walk.byte_rows[_byte_row(run, variable, arc, old) + old % LANES] != 0
            now = walk.byte_rows[_byte_row(run, variable, arc, value) + value % LANES] != 0
        else:
            was = walk.place[arc.constraint] >= 0
            now = is_conflict(network, variable, arc, value, walk.label[arc.neighbour])
        if was != now:
            set_violated(walk, arc.constraint, now)
    step_to(walk, x, value, walk.state.pending)
    run.status.work += 40 + 2 * (variable.end_arc - variable.first_arc)


@inlined
def list_violated(run: Run, label: Any) -> None:
    """Begin a walk at the label, by listing the constraints that it violates."""
    network, walk = run.network, run.walk
    start_at(run, label, REPAIRS)
    for c in range(len(network.constraints)):
        set_violated(walk, c, violates(network, walk.label, network.constraints[c]))
    walk.state.cost = walk.state.best_cost = walk.state.pending
