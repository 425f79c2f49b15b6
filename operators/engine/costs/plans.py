"""A plan: new values for several variables of a walk, to be judged and made as one move."""

from typing import Any

from ctlea.operators.engine.costs.effects import (
    TRY,
    cheapest_value,
    interaction,
    is_pairwise,
    is_violated,
    pair_effect,
    pass_on,
)
from ctlea.operators.engine.costs.state import HOLDER_ROWS, CostWalk
from ctlea.operators.engine.machine.bits import bit, exclude, include, lowest_bit, popcount
from ctlea.operators.engine.machine.jit import inlined


@inlined
def clear_plan(walk: CostWalk) -> None:
    for i in range(walk.state.planned):
        walk.targets[walk.plan[i]] = -1
    walk.state.planned = 0


@inlined
def _is_free(walk: CostWalk, x: int) -> bool:
    return bool(walk.targets[x] < 0 and not walk.terrain.sites[x].follows)


@inlined
def add_to_plan(walk: CostWalk, x: int, value: int) -> bool:
    if not _is_free(walk, x):
        return False
    walk.plan[walk.state.planned], walk.targets[x] = x, value
    walk.state.planned += 1
    return True


@inlined
def _same_value(run: Any, x: int, value: int, y: int) -> int:
    """The index that x's value has in the domain of y, or -1."""
    network = run.network
    own, other = network.variables[x], network.variables[y]
    if own.first_number == other.first_number:
        return value
    number = network.numbers[own.first_number + value]
    if other.consecutive:
        index = number - network.numbers[other.first_number]
        return int(index) if 0 <= index < other.values else -1
    run.status.work += other.values >> 2
    for index in range(other.values):
        if network.numbers[other.first_number + index] == number:
            return index
    return -1


@inlined
def add_swap(run: Any, x: int, y: int) -> bool:
    walk = run.costs
    a, b = _same_value(run, y, int(walk.label[y]), x), _same_value(run, x, int(walk.label[x]), y)
    if min(a, b) < 0 or a == walk.label[x] or not (_is_free(walk, x) and _is_free(walk, y)):
        return False
    return add_to_plan(walk, x, a) and add_to_plan(walk, y, b)


@inlined
def _list_clashes(run: Any, x: int, value: int, total: int) -> None:
    """Put the neighbours that x's value would conflict with in `found`. There are `total`."""
    walk, terrain = run.costs, run.costs.terrain
    site, found, count = terrain.sites[x], walk.found, 0
    block = site.first_block + 0
    while count < total and block < site.end_block:
        index = terrain.blocks[block].word
        word = terrain.blocks[block].unequal & walk.holders[value & (HOLDER_ROWS - 1)][index]
        while word and count < total:
            found[count] = 64 * index + lowest_bit(word)
            count += walk.label[found[count]] == value
            word &= word - 1
        block += 1
    place = site.first_link + 0
    while count < total:
        link = terrain.links[place]
        if link.arc >= 0 and is_violated(run, x, link, value, int(walk.label[link.neighbour])):
            found[count] = link.neighbour
            count += 1
        place += 1
    run.status.work += 12 + 6 * count + block - site.first_block + 2 * (place - site.first_link)


@inlined
def make_way(run: Any, longest: int, ejects: bool) -> bool:
    """Move whatever the plan would conflict with. False if that takes more than `longest`.

    In a Kempe chain each takes the value that its rival leaves, and displaces others in turn. One
    that is ejected takes its cheapest other value, and displaces nothing.
    """
    walk, state = run.costs, run.costs.state
    done, given = 0, state.planned
    while done < (given if ejects else state.planned):
        x = walk.plan[done]
        total = walk.conflicts[walk.terrain.sites[x].first_score + walk.targets[x]]
        if total > longest:
            return False
        _list_clashes(run, x, walk.targets[x], total)
        for i in range(total):
            y = walk.found[i]
            if walk.targets[y] < 0:
                if state.planned >= longest:
                    return False
                if ejects:
                    value = cheapest_value(run, y, walk.label[y])
                else:
                    value = _same_value(run, x, walk.label[x], y)
                if value < 0:
                    return False
                add_to_plan(walk, y, value)
        done += 1
    return True


@inlined
def plan_effect(run: Any) -> tuple[int, int]:
    """Each variable's own effect, and its interactions with those before it."""
    walk, terrain, hard, cost = run.costs, run.costs.terrain, 0, 0
    count = walk.state.planned
    for i in range(count):
        x = walk.plan[i]
        value, site = walk.targets[x], terrain.sites[x]
        more_hard, more_cost = pair_effect(walk, x, value)
        hard, cost = hard + more_hard, cost + more_cost
        for place in range(site.first_block, site.end_block if i else 0):
            block = terrain.blocks[place]
            common = block.linked & walk.marked[block.word]
            while common:
                before = block.linked & (bit(lowest_bit(common)) - 1)
                link = terrain.links[block.first_link + popcount(before)]
                other = walk.targets[link.neighbour]
                more_hard, more_cost = interaction(run, x, link, value, other)
                hard, cost, common = hard + more_hard, cost + more_cost, common & (common - 1)
        include(walk.marked, 0, x)
        run.status.work += 20 + (site.end_block - site.first_block) * (i > 0)
    for i in range(count):
        exclude(walk.marked, 0, walk.plan[i])
    for i in range(0 if is_pairwise(walk) else 2 * count):  # there, and back again
        x = walk.plan[i if i < count else i - count]
        old, new = walk.label[x], walk.targets[x]
        more_hard, more_cost = pass_on(
            run, x, old if i < count else new, new if i < count else old, TRY
        )
        if i < count:
            hard, cost = hard + more_hard, cost + more_cost
    return hard, cost
