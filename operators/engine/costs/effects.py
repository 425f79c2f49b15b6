"""What a move would do to a walk with costs: the change in (hard, cost), from its tables."""

from typing import Any

import numpy as np

from ctlea.operators.engine.costs.adjacency import NO_ARC, UNEQUAL
from ctlea.operators.engine.costs.evaluation import breach, excess
from ctlea.operators.engine.costs.state import CostWalk
from ctlea.operators.engine.lookup import is_conflict
from ctlea.operators.engine.machine.bits import toggle
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.rng import below

# How far `pass_on` goes: it changes nothing, or the totals and cells, or the faults as well.
LOOK, TRY, KEEP = range(3)
_MOST = 2**62


@inlined
def set_fault(walk: CostWalk, item: int, present: bool) -> None:
    if present != (walk.place[item] >= 0):
        walk.state.faults = toggle(walk.faults, walk.place, walk.state.faults, item)


@inlined
def is_pairwise(walk: CostWalk) -> bool:
    """Whether the scores and conflicts tell all, there being no sums and no grids."""
    return len(walk.totals) + len(walk.cells) == 0


@inlined
def pass_on(run: Any, x: int, old: int, new: int, mode: int) -> tuple[int, int]:
    """The change in x's grids and sums."""
    walk, hard, cost = run.costs, 0, 0
    terrain, arrays = walk.terrain, walk.arrays
    site = terrain.sites[x]
    for place in range(site.first_seat, site.end_seat):
        seat = terrain.seats[place]
        grid, before = terrain.grids[seat.grid], walk.cells[seat.grid]
        after = before + (new - old) * seat.stride
        if mode != LOOK:
            walk.cells[seat.grid] = after
        if grid.follower < 0:
            cost += grid.weight * (arrays.tables[after] - arrays.tables[before])
        else:
            hard += int(terrain.tuples[after] < 0) - int(terrain.tuples[before] < 0)
            if mode == KEEP:
                set_fault(walk, len(walk.label) + seat.grid, terrain.tuples[after] < 0)
    i, i_end = (
        terrain.first_share[site.first_value + old],
        terrain.first_share[site.first_value + old + 1],
    )
    j, j_end = (
        terrain.first_share[site.first_value + new],
        terrain.first_share[site.first_value + new + 1],
    )
    run.status.work += 2 * (site.end_seat - site.first_seat + i_end - i + j_end - j)
    while i < i_end or j < j_end:
        left = terrain.shares[i].owner if i < i_end else _MOST
        entered = terrain.shares[j].owner if j < j_end else _MOST
        owner = min(left, entered)
        bounds, before = arrays.sums[owner], walk.totals[owner]
        after = before
        if left == owner:
            after, i = after - terrain.shares[i].amount, i + 1
        if entered == owner:
            after, j = after + terrain.shares[j].amount, j + 1
        if mode != LOOK:
            walk.totals[owner] = after
        if not bounds.hard:
            cost += bounds.weight * (excess(bounds, after) - excess(bounds, before))
        else:
            broken = breach(bounds, after)
            hard += broken - breach(bounds, before)
            if mode == KEEP:
                set_fault(walk, len(walk.label) + len(walk.cells) + owner, broken > 0)
    return hard, cost


@inlined
def pair_effect(walk: CostWalk, x: int, value: int) -> tuple[int, int]:
    first = walk.terrain.sites[x].first_score
    new, old = first + value, first + walk.label[x]
    return int(walk.conflicts[new]) - walk.conflicts[old], walk.scores[new] - walk.scores[old]


@inlined
def effect(run: Any, x: int, value: int) -> tuple[int, int]:
    """Of giving x the value. That of moving a follower is nothing."""
    walk = run.costs
    run.status.work += 3
    if walk.terrain.sites[x].follows:
        return 0, 0
    hard, cost = pair_effect(walk, x, value)
    if is_pairwise(walk):
        return hard, cost
    more_hard, more_cost = pass_on(run, x, int(walk.label[x]), value, LOOK)
    return hard + more_hard, cost + more_cost


@inlined
def as_one_number(walk: CostWalk, hard: int, cost: int) -> int:
    """A change in which a violation outweighs every cost. Its size is capped, but its sign true."""
    if hard == 0:
        return cost
    weight = min(walk.arrays.span, _MOST) + 1
    if float(abs(hard)) * float(weight) >= _MOST / 2:
        return _MOST if hard > 0 else -_MOST
    return int(np.int64(hard) * weight + cost)


@inlined
def is_violated(run: Any, x: int, link: Any, a: int, b: int) -> int:
    network = run.network
    return int(is_conflict(network, network.variables[x], network.arcs[link.arc], a, b))


@inlined
def interaction(run: Any, x: int, link: Any, a: int, b: int) -> tuple[int, int]:
    """What x taking a and the link's neighbour taking b do together, beyond what each does alone.

    This looks at their pair only, and not at grids and sums.
    """
    walk, hard, cost = run.costs, 0, 0
    own, other = int(walk.label[x]), int(walk.label[link.neighbour])
    if link.weight:
        tables, width = walk.arrays.tables, walk.terrain.sites[x].values
        new, old = link.table + b * width, link.table + other * width
        cost = tables[new + a] - tables[new + own] - tables[old + a] + tables[old + own]
    if link.arc == UNEQUAL:
        hard = int(a == b) - int(own == b) - int(a == other) + int(own == other)
    elif link.arc != NO_ARC:
        hard = is_violated(run, x, link, a, b) - is_violated(run, x, link, own, b)
        hard += is_violated(run, x, link, own, other) - is_violated(run, x, link, a, other)
    run.status.work += 3
    return hard, link.weight * cost


@inlined
def cheapest_value(run: Any, x: int, barred: int) -> int:
    """One of x's best values at random, other than the barred one. -1 if there is none."""
    least_hard, least_cost, ties, chosen = _MOST, 0, 0, -1
    for value in range(run.costs.terrain.sites[x].values):
        hard, cost = effect(run, x, value)
        if value == barred or hard > least_hard or (hard == least_hard and cost > least_cost):
            continue
        ties = ties + 1 if hard == least_hard and cost == least_cost else 1
        least_hard, least_cost = hard, cost
        if ties == 1 or below(run, ties) == 0:
            chosen = value
    return chosen
