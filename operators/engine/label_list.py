"""The STLEA's tabu list of whole compound labels, each stored as a 64-bit hash."""

from typing import Any

import numpy as np

from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.rng import scramble
from ctlea.operators.engine.state import Integers, Run

FIRST_CAPACITY = 2**12
LAST_CAPACITY = 2**25
"""At this many slots (256 MB) a full list is emptied rather than doubled."""


@inlined
def value_hash(run: Run, x: int, value: int) -> int:
    """A label's hash is the exclusive or of these, so one change costs two of them."""
    return int(np.int64(scramble(np.uint64(run.network.variables[x].first_value + value + 1))))


@inlined
def label_hash(run: Run, label: Any) -> int:
    total = 0
    for x in range(len(label)):
        total ^= value_hash(run, x, label[x])
    return total


@inlined
def _slot(table: Integers, key: int) -> int:
    slot = (key >> 1) & (len(table) - 1)
    while table[slot] != 0 and table[slot] != key | 1:  # the low bit tells a hash from a gap
        slot = (slot + 1) & (len(table) - 1)
    return slot


@inlined
def was_generated(run: Run, key: int) -> bool:
    return bool(run.tabu.labels[_slot(run.tabu.labels, key)] != 0)


@inlined
def list_label(run: Run, key: int) -> None:
    table, status = run.tabu.labels, run.status
    if status.labels_listed < len(table) - 1:  # probing needs a gap to end at
        slot = _slot(table, key)
        status.labels_listed += table[slot] == 0
        table[slot] = key | 1


@inlined
def needs_room(run: Run, newcomers: int) -> bool:
    """Whether so many more labels could leave the list over half full."""
    capacity = len(run.tabu.labels)
    return bool(0 < capacity < 2 * (run.status.labels_listed + newcomers))


@compiled
def rehash(old: Integers, new: Integers) -> None:
    for key in old:
        if key != 0:
            new[_slot(new, key)] = key
