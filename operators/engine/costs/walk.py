"""A walk on a problem with costs or sums: where it starts, its steps, and the best that it meets.

It ranks labels by (hard, cost). A hard constraint on a few variables is a grid here, so its hidden
variable only follows: moving that has no effect, and `settle` gives it its value.
"""

from typing import Any

from ctlea.operators.engine.costs.adjacency import NO_ARC, UNEQUAL
from ctlea.operators.engine.costs.effects import KEEP, is_pairwise, pair_effect, pass_on, set_fault
from ctlea.operators.engine.costs.evaluation import evaluate, excess
from ctlea.operators.engine.costs.lanes import exchange_rows
from ctlea.operators.engine.costs.state import HOLDER_ROWS, CostWalk
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import copy, exclude, fill, include, lowest_bit
from ctlea.operators.engine.machine.jit import inlined


@inlined
def _count(walk: CostWalk, first: int, word: Any, amount: int) -> None:
    while word:
        walk.conflicts[first + lowest_bit(word)] += amount
        word &= word - 1


@inlined
def _is_conflicted(walk: CostWalk, x: int) -> bool:
    site = walk.terrain.sites[x]
    return bool(not site.follows and walk.conflicts[site.first_score + walk.label[x]] > 0)


@inlined
def _start_at_zeros(run: Any) -> None:
    """Fill the tables for the label of first values, where every grid is at its first cell."""
    walk, network, state = run.costs, run.network, run.costs.state
    terrain, arrays, conflicts = walk.terrain, walk.arrays, 0
    fill(walk.label, 0)
    fill(walk.conflicts, 0)
    fill(walk.totals, 0)
    fill(walk.place, -1)
    fill(walk.targets, -1)
    for row in range(len(walk.holders)):
        fill(walk.holders[row], 0 if row else -1)
    for x in range(len(walk.label)):
        site, variable = terrain.sites[x], network.variables[x]
        if site.follows:
            continue
        for a in range(site.values):
            walk.scores[site.first_score + a] = arrays.unary[site.first_value + a]
        for link in terrain.links[site.first_link : site.end_link]:
            for a in range(site.values if link.weight else 0):
                walk.scores[site.first_score + a] += link.weight * arrays.tables[link.table + a]
            walk.conflicts[site.first_score] += link.arc == UNEQUAL
            for w in range(variable.words if link.arc >= 0 else 0):
                word = conflict_word(network, variable, network.arcs[link.arc], 0, w)
                _count(walk, site.first_score + 64 * w, word, 1)
        conflicts += walk.conflicts[site.first_score]
    for term in arrays.terms:
        walk.totals[term.owner] += term.weight * arrays.tables[term.table]
    state.hard, state.cost = evaluate(network, arrays, walk.label)
    state.hard += conflicts // 2
    for g in range(len(walk.cells)):
        grid = terrain.grids[g]
        walk.cells[g] = grid.table
        state.hard += grid.follower >= 0 and terrain.tuples[grid.table] < 0
    state.started, state.faults = 1, 0


@inlined
def _move(run: Any, x: int, value: int) -> None:
    walk, network, state = run.costs, run.network, run.costs.state
    sites, old = walk.terrain.sites, int(walk.label[x])
    hard, cost = pair_effect(walk, x, value)
    if not is_pairwise(walk):
        more_hard, more_cost = pass_on(run, x, old, value, KEEP)
        hard, cost = hard + more_hard, cost + more_cost
    state.hard, state.cost, state.listed = state.hard + hard, state.cost + cost, -1
    walk.label[x], work = value, 10
    exclude(walk.holders[old & (HOLDER_ROWS - 1)], 0, x)
    include(walk.holders[value & (HOLDER_ROWS - 1)], 0, x)
    set_fault(walk, x, _is_conflicted(walk, x))
    for place in range(sites[x].first_link, sites[x].end_link):
        link = walk.terrain.links[place]
        y = link.neighbour
        first, width = sites[y].first_score, int(sites[y].values)
        if link.weight:
            added, removed = link.back + value * width, link.back + old * width
            arrays = (walk.scores, walk.arrays.tables)
            exchange_rows(arrays, (first, added, removed, width, link.weight))
            work += 1 + (width >> 4)
        if link.arc == UNEQUAL:
            walk.conflicts[first + old] -= 1
            walk.conflicts[first + value] += 1
            work += 1
            if (walk.label[y] != old) & (walk.label[y] != value):
                continue
        elif link.arc == NO_ARC:
            continue
        else:
            other, back = network.variables[y], network.arcs[network.arcs[link.arc].reverse]
            for w in range(other.words):
                before = conflict_word(network, other, back, old, w)
                after = conflict_word(network, other, back, value, w)
                _count(walk, first + 64 * w, before & ~after, -1)
                _count(walk, first + 64 * w, after & ~before, 1)
                work += 8
        set_fault(walk, y, walk.conflicts[first + walk.label[y]] > 0)
    run.status.work += work


@inlined
def start_at(run: Any, label: Any) -> None:
    """Begin anew at the label. It takes time only for what differs from where the walk was."""
    walk, state, terrain = run.costs, run.costs.state, run.costs.terrain
    if not state.started:
        _start_at_zeros(run)
    for x in terrain.movable:
        if label[x] != walk.label[x]:
            _move(run, x, int(label[x]))
    fill(walk.place, -1)  # listed afresh, so that the way here leaves no trace in their order
    state.faults, count, grids = 0, len(walk.label), len(walk.cells)
    for item in range(len(walk.place)):
        if item < count:
            broken = _is_conflicted(walk, item)
        elif item < count + grids:
            is_hard = terrain.grids[item - count].follower >= 0
            broken = is_hard and terrain.tuples[walk.cells[item - count]] < 0
        else:
            bounds = walk.arrays.sums[item - count - grids]
            broken = bounds.hard != 0 and excess(bounds, walk.totals[item - count - grids]) > 0
        set_fault(walk, item, broken)
    copy(walk.label, walk.best)
    fill(walk.is_unsaved, False)
    state.best_hard, state.best_cost, state.unsaved, state.listed = state.hard, state.cost, 0, -1
    run.status.work += 2 * len(walk.place)


@inlined
def assign(run: Any, x: int, value: int) -> None:
    """Take a step. Saving a new best copies only what has changed since the last one."""
    walk, state = run.costs, run.costs.state
    if walk.terrain.sites[x].follows or value == walk.label[x]:
        return
    _move(run, x, value)
    walk.unsaved[state.unsaved] = x
    state.unsaved += not walk.is_unsaved[x]
    walk.is_unsaved[x] = True
    as_hard = state.hard == state.best_hard
    if state.hard < state.best_hard or (as_hard and state.cost <= state.best_cost):
        for i in range(state.unsaved):
            y = walk.unsaved[i]
            walk.best[y], walk.is_unsaved[y] = walk.label[y], False
        state.unsaved, state.best_hard, state.best_cost = 0, state.hard, state.cost


@inlined
def settle(walk: CostWalk, label: Any) -> None:
    """Give each follower the tuple that the other variables make, or else its first."""
    terrain = walk.terrain
    for grid in terrain.grids:
        if grid.follower >= 0:
            cell = 0
            for x in terrain.members[grid.first_member : grid.end_member]:
                cell = cell * terrain.sites[x].values + label[x]
            label[grid.follower] = max(terrain.tuples[grid.table + cell], 0)
