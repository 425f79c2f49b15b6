"""Which variables of a walk with costs are worth moving."""

from typing import Any

from ctlea.operators.engine.costs.adjacency import UNEQUAL
from ctlea.operators.engine.costs.effects import effect
from ctlea.operators.engine.costs.evaluation import excess
from ctlea.operators.engine.costs.state import CostWalk
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import exclude, fill, has, include, lowest_bit
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.rng import below

_TRIES = 8


@inlined
def _note(walk: CostWalk, x: int) -> None:
    if not has(walk.marked, 0, x):
        include(walk.marked, 0, x)
        walk.trouble[walk.state.listed] = x
        walk.state.listed += 1


@inlined
def _note_members(walk: CostWalk, item: int) -> None:
    """Of a grid, or of a sum that is numbered on from the grids."""
    if item < len(walk.cells):
        grid = walk.terrain.grids[item]
        for x in walk.terrain.members[grid.first_member : grid.end_member]:
            _note(walk, x)
    else:
        bounds = walk.arrays.sums[item - len(walk.cells)]
        for term in walk.arrays.terms[bounds.first_term : bounds.end_term]:
            _note(walk, term.variable)


@inlined
def _charges(walk: CostWalk, item: int) -> bool:
    """Whether a grid or a sum may cost less than it does."""
    if item < len(walk.cells):
        is_soft = walk.terrain.grids[item].follower < 0
        return bool(is_soft and walk.arrays.tables[walk.cells[item]] > 0)
    bounds, total = walk.arrays.sums[item - len(walk.cells)], walk.totals[item - len(walk.cells)]
    return bool(bounds.weight < 0 or (bounds.weight > 0 and excess(bounds, total) > 0))


@inlined
def list_trouble(run: Any) -> int:
    """Put the variables of what is violated at the start of `trouble`, and count them.

    If nothing is violated, they are those that have a part in the cost.
    """
    walk, state = run.costs, run.costs.state
    if state.listed < 0:
        state.listed, count = 0, len(walk.label)
        improvable = state.hard == 0 and state.cost > walk.arrays.lower_bound
        for i in range(len(walk.place) if improvable else state.faults):
            item = i if improvable else int(walk.faults[i])
            if item >= count:
                if not improvable or _charges(walk, item - count):
                    _note_members(walk, item - count)
            elif not walk.terrain.sites[item].follows:
                own = walk.scores[walk.terrain.sites[item].first_score + walk.label[item]]
                if not improvable or own > 0:
                    _note(walk, item)
        for x in walk.trouble[: state.listed]:
            exclude(walk.marked, 0, x)
        run.status.work += state.listed + (len(walk.place) if improvable else 0)
    return int(state.listed)


@inlined
def random_culprit(run: Any) -> int:
    """A variable of a random violation, or -1. In a sum, one that can help is preferred."""
    walk = run.costs
    if walk.state.faults == 0:
        return -1
    x = int(walk.faults[below(run, walk.state.faults)])
    if x < len(walk.label):
        return x
    if x < len(walk.label) + len(walk.cells):
        grid = walk.terrain.grids[x - len(walk.label)]
        place = grid.first_member + below(run, grid.end_member - grid.first_member)
        return int(walk.terrain.members[place])
    owner, x = x - len(walk.label) - len(walk.cells), -1
    bounds = walk.arrays.sums[owner]
    for _ in range(_TRIES if bounds.end_term > bounds.first_term else 0):
        term = walk.arrays.terms[
            bounds.first_term + below(run, bounds.end_term - bounds.first_term)
        ]
        x = int(term.variable)
        adds = walk.arrays.tables[term.table + walk.label[x]] > 0
        if adds == (walk.totals[owner] > bounds.most):
            break
    return x


@inlined
def random_rival(run: Any, x: int) -> int:
    """A random variable of a random sum of x's, which may be x itself. -1 if x is in no sum."""
    arrays = run.costs.arrays
    first, end = arrays.first_occurrence[x], arrays.first_occurrence[x + 1]
    if first == end:
        return -1
    bounds = arrays.sums[arrays.terms[arrays.occurrences[first + below(run, end - first)]].owner]
    place = bounds.first_term + below(run, bounds.end_term - bounds.first_term)
    run.status.work += 6
    return int(arrays.terms[place].variable)


@inlined
def lightest_value(run: Any, x: int, weights: Any) -> int:
    """The other value that violates least, a conflict counting 1 plus that neighbour's weight."""
    walk, network, loads = run.costs, run.network, run.scratch
    site, variable = walk.terrain.sites[x], network.variables[x]
    fill(loads[: site.values], 0)
    for place in range(site.first_link, site.end_link):
        link = walk.terrain.links[place]
        held, weight = walk.label[link.neighbour], weights[link.neighbour]
        if link.arc == UNEQUAL:
            loads[held] += weight
        for w in range(variable.words if link.arc >= 0 else 0):
            word = conflict_word(network, variable, network.arcs[link.arc], held, w)
            while word:
                loads[64 * w + lowest_bit(word)] += weight
                word &= word - 1
    run.status.work += 2 * (site.end_link - site.first_link)
    least, ties, chosen = (0, 0), 0, walk.label[x] + 0
    for value in range(site.values):
        hard, cost = effect(run, x, value)
        rank = (hard + loads[value], cost)
        if value != walk.label[x] and (ties == 0 or rank <= least):
            least, ties = rank, ties + 1 if rank == least else 1
            if below(run, ties) == 0:
                chosen = value
    return int(chosen)
