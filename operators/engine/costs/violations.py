"""Which variables of a walk with costs are worth moving.

The walk's list of violations has a variable for a violated pair, and then the global constraints,
which are numbered on from the variables.
"""

from typing import Any

from numba import types

from ctlea.operators.engine.costs.adjacency import UNEQUAL
from ctlea.operators.engine.costs.effects import effect
from ctlea.operators.engine.costs.kinds import change_of
from ctlea.operators.engine.costs.linked import linked
from ctlea.operators.engine.costs.rescoring import declared_index
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import exclude, fill, has, include, lowest_bit
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.rng import below

MAX_MEMBERS_TRIED = 8
"""How long to look for a variable that can lower a global constraint's violation."""
CHARGES_COMPARED = 4


@inlined
def _list(run: Any, x: int) -> None:
    costs = run.costs
    if not has(costs.marked, 0, x):
        include(costs.marked, 0, x)
        costs.conflicted[costs.state.listed] = x
        costs.state.listed += 1


@inlined
def list_conflicted(run: Any) -> int:
    """Put the variables of what is violated at the start of `conflicted`, and count them.

    If nothing is violated, they are those that have a part in the cost.
    """
    costs, state, walk = run.costs, run.costs.state, run.walk
    if state.listed < 0:
        state.listed, count = 0, len(walk.label)
        by_cost = state.violations == 0 and state.cost > costs.arrays.lower_bound
        for i in range(count + len(costs.violations) if by_cost else walk.state.pending):
            item = i if by_cost else int(walk.violated[i])
            if item >= count:
                constraint = costs.globals.records[item - count]
                if not by_cost or costs.violations[item - count] != constraint.cheapest:
                    for x in costs.globals.variables[constraint.first_slot :][: constraint.slots]:
                        _list(run, x)
            elif not costs.adjacency.variables[item].is_hidden:
                own = costs.scores[costs.adjacency.variables[item].first_score + walk.label[item]]
                if not by_cost or own > 0:
                    _list(run, item)
        for x in costs.conflicted[: state.listed]:
            exclude(costs.marked, 0, x)
        run.status.work += state.listed + (count + len(costs.violations) if by_cost else 0)
    return int(state.listed)


@inlined
def _would_lower(run: Any, index: int, slot: int, key: int) -> bool:
    """Whether another key in the slot would lower the violation of a kind that gives changes."""
    keys, added = run.costs.keys, 0
    for _ in range(2 if key != keys[slot] else 0):  # the second pass takes the change back
        keys[slot], key = key, keys[slot]
        added = change_of(run, index, slot, key)
    return bool(added < 0 if run.costs.globals.records[index].weight < 0 else added > 0)


@inlined
def _random_charged(run: Any) -> int:
    """The dearest of a few random soft constraints that are charged."""
    costs, chosen, dearest = run.costs, -1, 0
    for _ in range(CHARGES_COMPARED):
        index = costs.charged[below(run, costs.state.charged)] + 0
        if abs(costs.globals.records[index].weight) > dearest:
            chosen, dearest = index, abs(costs.globals.records[index].weight)
    return chosen


@linked(4, types.UniTuple(types.int64, 2)(types.int64))
def _suggest_in_global(run: Any, index: int) -> tuple[int, int]:
    """Looks a little for a change that lowers its violation. -1 stands for a charged constraint."""
    table, x, value = run.costs.globals, -1, -1
    index = _random_charged(run) if index < 0 else index
    for _ in range(MAX_MEMBERS_TRIED if table.records[index].slots else 0):
        slot = table.records[index].first_slot + below(run, table.records[index].slots)
        x, own = table.variables[slot] + 0, table.tables[slot]
        count = run.network.variables[x].values + 0
        value = below(run, count)
        for _ in range(count):  # on from a random value, to one with another key
            value = value + 1 if value + 1 < count else 0
            key = table.keys[own + declared_index(run, x, value)]
            run.status.work += 2
            if key != run.costs.keys[slot]:
                break
        if not table.records[index].change_at or _would_lower(run, index, slot, key):
            break
    return x, -1 if x < 0 or value == run.walk.label[x] else value


@inlined
def suggest_change(run: Any, is_soft: bool) -> tuple[int, int]:
    """A variable of a random violation or charge, and another value for it. -1 stands for none."""
    walk, index = run.walk, -1
    if (run.costs.state.charged if is_soft else walk.state.pending) == 0:
        return -1, -1
    if not is_soft:
        index = walk.violated[below(run, walk.state.pending)] - len(walk.label)
        if index < 0:
            return index + len(walk.label), -1
    return _suggest_in_global(run, index)


@inlined
def lightest_value(run: Any, x: int, weights: Any) -> int:
    """The other value that violates least, a conflict counting 1 plus that neighbour's weight."""
    costs, network, loads, label = run.costs, run.network, run.scratch, run.walk.label
    own, variable = costs.adjacency.variables[x], network.variables[x]
    fill(loads[: own.values], 0)
    for place in range(own.first_link, own.end_link):
        link = costs.adjacency.links[place]
        held, weight = label[link.neighbour] + 0, weights[link.neighbour]
        if link.arc == UNEQUAL:
            loads[held] += weight
        for w in range(variable.words if link.arc >= 0 else 0):
            word = conflict_word(network, variable, network.arcs[link.arc], held, w)
            while word:
                loads[64 * w + lowest_bit(word)] += weight
                word &= word - 1
    run.status.work += 2 * (own.end_link - own.first_link)
    least, ties, chosen = (0, 0), 0, label[x] + 0
    for value in range(own.values):
        violations, cost = effect(run, x, value)
        rank = (violations + loads[value], cost)
        if value != label[x] and (ties == 0 or rank <= least):
            least, ties = rank, ties + 1 if rank == least else 1
            if below(run, ties) == 0:
                chosen = value
    return int(chosen)
