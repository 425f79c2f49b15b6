"""The conflict tabu list (section 3.3 of the paper), and the one place that counts checks.

The paper uses a hash set. Here each arc has a bit for every pair of values, so a few word
operations give all the values of a variable that known conflicts rule out.
"""

from typing import Any

import numpy as np

from ctlea.operators.engine.label_list import FIRST_CAPACITY
from ctlea.operators.engine.lookup import conflict_word, is_conflict
from ctlea.operators.engine.machine.bits import bit, fill, has, include, scalar
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.machine.lanes import LANES, add_bytes, at_most, spread
from ctlea.operators.engine.state import Run, TabuList
from ctlea.problems.compilation.network import NO_TABLE, Network, Words, starts
from ctlea.problems.limits import check_room

_NOTHING = np.zeros(0, np.int64)
_NO_LIST = TabuList(rows=_NOTHING, conflicts=_NOTHING, allowed=_NOTHING, labels=_NOTHING, width=0)


def new_tabu_list(network: Network, kind: str) -> TabuList:
    if kind == "none":
        return _NO_LIST
    variables, neighbours = network.variables, network.arcs["neighbour"]
    rows, words, width = _NOTHING, 0, 0
    if kind in ("conflicts", "pairs"):
        owners = neighbours[network.arcs["reverse"]]
        small = len(variables) <= LANES and (variables["words"] == 1).all()
        if kind == "conflicts" and small and (network.arcs["table"] != NO_TABLE).all():
            width = len(variables)
            rows = variables["first_value"][neighbours] * width + owners
            words = int(variables["values"].sum()) * width
        else:
            rows = starts(
                variables["words"][owners].astype(np.int64) * variables["values"][neighbours]
            )
            words = int(rows[-1])
        check_room(8 * words, "the conflict tabu list, which the algorithm 'auto' does without,")
    return TabuList(
        rows=rows,
        conflicts=np.zeros(words, np.int64),
        allowed=np.zeros(words if kind == "pairs" else 0, np.int64),
        labels=np.zeros(FIRST_CAPACITY if kind == "labels" else 0, np.int64),
        width=width,
    )


@inlined
def set_start(run: Run, variable: Any, arc: int, b: int) -> int:
    """Where the set of the variable's values starts that goes with its neighbour's value b."""
    return int(run.tabu.rows[arc] + b * (run.tabu.width or variable.words))


@inlined
def listed(run: Run, pairs: Words, variable: Any, arc: int, a: int, b: int) -> bool:
    """Whether `pairs`, the known conflicts or the known allowed pairs, holds this pair."""
    return len(pairs) > 0 and has(pairs, set_start(run, variable, arc, b), a)


@inlined
def remember(run: Run, variable: Any, arc: int, a: int, b: int, conflict: bool) -> None:
    """List an answer from both ends, if the run keeps that kind of answer."""
    pairs = run.tabu.conflicts if conflict else run.tabu.allowed
    if len(pairs) > 0:
        link = run.network.arcs[arc]
        other = run.network.variables[link.neighbour]
        include(pairs, set_start(run, variable, arc, b), a)
        include(pairs, set_start(run, other, link.reverse, a), b)


@inlined
def look(run: Run, variable: Any, arc: int, a: int, b: int) -> tuple[bool, bool]:
    """Whether the variable's value a conflicts with its neighbour's b, and if that is a check.

    It is a check unless the list had the answer already. The caller adds it to the count.
    """
    network, tabu = run.network, run.tabu
    # The constraint is read even for a listed pair, though no check is counted then. The answer
    # is the same, and the read is quicker than a branch that is often mispredicted.
    if tabu.width:  # the paper's case gets a shorter path
        known = tabu.conflicts[tabu.rows[arc] + b * tabu.width] & bit(a)
        found = network.tables[network.arcs[arc].table + b] & bit(a)
        if found != known:
            remember(run, variable, arc, a, b, True)
        return found != 0, known == 0
    ruled_out = listed(run, tabu.conflicts, variable, arc, a, b)
    # With lazy constraints, the list holds all the other conflicts from the start, and only `ask`
    # may call a lazy predicate.
    if network.costly:
        return ruled_out, False
    new = not (ruled_out | listed(run, tabu.allowed, variable, arc, a, b))
    conflict = is_conflict(network, variable, network.arcs[arc], a, b)
    if new:
        remember(run, variable, arc, a, b, conflict)
    return conflict, new


@inlined
def check(run: Run, variable: Any, arc: int, a: int, b: int) -> bool:
    """Whether the pair conflicts. This counts a check, unless the list had the answer already."""
    conflict, new = look(run, variable, arc, a, b)
    run.status.checks += new
    return conflict


@inlined
def tolerated_values(run: Run, label: Any, x: int, first: int, most: int) -> Any:
    """The mask of those of 32 values from `first` that have at most so many listed conflicts.

    With a `most` of 255 or more, that is all of them.
    """
    network, tabu, counts = run.network, run.tabu, spread(0, 0)
    variable = network.variables[x]
    if tabu.width and most == 0:  # loops of constant length spare a mispredicted branch
        ruled_out = 0
        for y in range(tabu.width):
            row = (network.variables[y].first_value + label[y]) * tabu.width
            ruled_out |= scalar(tabu.conflicts[row + x])
        return ~ruled_out >> (first & LANES) & 0xFFFFFFFF
    if tabu.width:
        for y in range(tabu.width):
            row = (network.variables[y].first_value + label[y]) * tabu.width
            counts = add_bytes(counts, spread(tabu.conflicts[row + x], first & LANES))
    elif len(tabu.conflicts) > 0:
        for arc in range(variable.first_arc, variable.end_arc):
            at = set_start(run, variable, arc, label[network.arcs[arc].neighbour]) + (first >> 6)
            counts = add_bytes(counts, spread(tabu.conflicts[at], first & LANES))
    return at_most(counts, min(most, 255)) * (most >= 0)


@inlined
def count_listed(run: Run, label: Any, x: int, value: int) -> int:
    """How many listed conflicts the value has."""
    network, tabu, count = run.network, run.tabu, 0
    variable = network.variables[x]
    if tabu.width:
        for y in range(tabu.width):
            at = (network.variables[y].first_value + label[y]) * tabu.width + x
            count += scalar(tabu.conflicts[at]) >> (value & 63) & 1
        return count
    for arc in range(variable.first_arc, variable.end_arc):
        b = label[network.arcs[arc].neighbour]
        count += listed(run, tabu.conflicts, variable, arc, value, b)
    return count


@inlined
def survey(run: Run, label: Any, violated: Words) -> tuple[int, int, int]:
    """By the list alone: the conflicts, the pairs never checked, and the first of those or -1."""
    network, conflicts, unchecked, first = run.network, 0, 0, -1
    fill(violated, 0)
    for c in range(len(network.constraints)):
        x, y, arc = network.constraints[c].x, network.constraints[c].y, network.constraints[c].arc
        if listed(run, run.tabu.conflicts, network.variables[x], arc, label[x], label[y]):
            if len(violated):
                include(violated, 0, c)
            conflicts += 1
        elif not listed(run, run.tabu.allowed, network.variables[x], arc, label[x], label[y]):
            unchecked += 1
            first = c if first < 0 else first
    return conflicts, unchecked, first


def record_answer(run: Run, c: int, a: int, b: int, conflict: bool) -> None:
    """List what a lazy predicate has said. Plain Python is quick enough beside that."""
    constraint = run.network.constraints[c]
    run.status.checks += 1
    remember(run, run.network.variables[constraint.x], constraint.arc, a, b, conflict)


@compiled
def list_cheap_constraints(run: Run) -> None:
    """List all that tables and distances say, so that only costly predicates are left to check."""
    network, tabu = run.network, run.tabu
    for x in range(len(network.variables)):
        variable = network.variables[x]
        for arc in range(variable.first_arc, variable.end_arc):
            link = network.arcs[arc]
            for b in range(network.variables[link.neighbour].values):
                for w in range(variable.words):
                    at = set_start(run, variable, arc, b) + w
                    tabu.conflicts[at] = conflict_word(network, variable, link, b, w)
                    if not network.constraints[link.constraint].lazy:
                        tabu.allowed[at] = ~tabu.conflicts[at]
