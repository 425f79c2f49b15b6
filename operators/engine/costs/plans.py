"""A plan: new values for several variables of a walk, to be judged and made as one move."""

from typing import Any

from numba import types

from ctlea.operators.engine.costs.effects import (
    cheapest_value,
    interaction,
    is_pairwise,
    is_violated,
    noted_effect,
    pair_effect,
)
from ctlea.operators.engine.costs.global_arrays import STAGES
from ctlea.operators.engine.costs.linked import linked
from ctlea.operators.engine.costs.rescoring import (
    declared_index,
    has_lists_by_value,
    note_move,
    rescore,
)
from ctlea.operators.engine.costs.state import HOLDER_ROWS
from ctlea.operators.engine.machine.bits import bit, exclude, include, lowest_bit, popcount
from ctlea.operators.engine.machine.forward_arrays import as_plain
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.rng import below


@inlined
def clear_plan(run: Any) -> None:
    costs = run.costs
    for place in range(costs.state.planned):
        costs.targets[costs.plan[place]] = -1
    costs.state.planned, costs.state.kept_part = 0, -1


@inlined
def _is_free(run: Any, x: int) -> bool:
    return bool((run.costs.targets[x] < 0) & (run.costs.adjacency.variables[x].is_hidden == 0))


@inlined
def add_to_plan(run: Any, x: int, value: int) -> bool:
    if not _is_free(run, x):
        return False
    run.costs.plan[run.costs.state.planned], run.costs.targets[x] = x, value
    run.costs.state.planned += 1
    return True


@inlined
def _id_of(run: Any, x: int, value: int) -> int:
    return int(run.costs.structure.ids[run.network.variables[x].first_number + value])


@inlined
def same_value(run: Any, x: int, value: int, y: int) -> int:
    """The index that x's value has in the domain of y, or -1."""
    structure, variables = run.costs.structure, run.network.variables
    if variables[x].first_number == variables[y].first_number:
        return value
    if len(structure.indices) == 0 or max(x, y) >= len(structure.first_index):
        return -1
    return int(structure.indices[structure.first_index[y] + _id_of(run, x, value)])


@inlined
def add_swap(run: Any, x: int, y: int) -> bool:
    label = run.walk.label
    a, b = same_value(run, y, label[y], x), same_value(run, x, label[x], y)
    if min(a, b) < 0 or a == label[x] or not (_is_free(run, x) & _is_free(run, y)):
        return False
    return add_to_plan(run, x, a) & add_to_plan(run, y, b)


@inlined
def _with_rank(run: Any, x: int, partition: int, rank: int) -> int:
    """The value that has this rank in the class of x's present value, or -1."""
    structure = run.costs.structure
    part = structure.parts[partition][_id_of(run, x, run.walk.label[x])]
    if rank >= part.members:
        return -1
    wanted = structure.classes[partition][part.first + rank]
    return int(structure.indices[structure.first_index[x] + wanted])


@inlined
def add_part(run: Any, x: int, partition: int) -> bool:
    """Plan a random other value for x from the class of its present one."""
    if not _is_free(run, x):
        return False
    part = run.costs.structure.parts[partition][_id_of(run, x, run.walk.label[x])]
    rank = below(run, part.members - 1)
    value = _with_rank(run, x, partition, rank + (rank >= part.rank))
    run.costs.state.kept_part = partition
    return value >= 0 and add_to_plan(run, x, value)


@inlined
def _vacated_value(run: Any, x: int, y: int) -> int:
    """The value of y that stands for the one that x leaves, or -1.

    If the plan keeps a part of each value, y keeps its own, and takes only the rest from x.
    """
    partition, old = run.costs.state.kept_part, run.walk.label[x]
    if partition < 0:
        return same_value(run, x, old, y)
    return _with_rank(
        run, y, partition, run.costs.structure.parts[partition][_id_of(run, x, old)].rank
    )


@inlined
def _list_pair_clashes(run: Any, x: int, value: int, total: int) -> None:
    """Put the neighbours that x's value would conflict with in `found`. There are `total`."""
    costs, adjacency, label = run.costs, run.costs.adjacency, run.walk.label
    variable, found, count = adjacency.variables[x], costs.found, 0
    block = variable.first_block + 0
    while count < total and block < variable.end_block:
        index = adjacency.blocks[block].word
        word = adjacency.blocks[block].unequal & costs.holders[value & (HOLDER_ROWS - 1)][index]
        while word and count < total:
            found[count] = 64 * index + lowest_bit(word)
            count += label[found[count]] == value
            word &= word - 1
        block += 1
    place = variable.first_link + 0
    while count < total:
        link = adjacency.links[place]
        if link.arc >= 0 and is_violated(run, x, link, value, int(label[link.neighbour])):
            found[count] = link.neighbour
            count += 1
        place += 1
    looked_at = block - variable.first_block + 2 * (place - variable.first_link)
    run.status.work += 12 + 6 * count + looked_at


@linked(3, types.int64(types.int64, types.int64, types.int64))
def _list_key_holders(run: Any, x: int, value: int, count: int) -> int:
    """Add to `found` the holders of the exclusive keys that x would take. Returns its length."""
    costs, table = run.costs, run.costs.globals
    first_value, index = run.network.variables[x].first_value, declared_index(run, x, value)
    for turn in range(2 if has_lists_by_value(run, x) else 1):
        listed = first_value + value if turn else len(costs.arrays.unary) + x
        first, end = table.first_occurrence[listed], table.first_occurrence[listed + 1]
        for at in range(first, end):
            occurrence = table.occurrences[at]
            if occurrence.stage != STAGES - 1:
                continue
            constraint, key = table.records[occurrence.owner], table.keys[occurrence.table + index]
            if 0 <= key - constraint.first_exclusive < constraint.exclusives:
                place = constraint.first_holder + key - constraint.first_exclusive
                slot = costs.key_holders[place]
                if slot >= 0 and costs.keys[slot] == key and count < len(costs.found):
                    costs.found[count] = table.variables[slot]
                    count += 1
        run.status.work += end - first
    return count


@called
def extend_plan(run: Any, longest: int, ejects: bool) -> bool:
    """Move whatever the plan would conflict with. False if that takes more than `longest`.

    In a Kempe chain each such variable takes the value that its displacer leaves, and displaces
    others in turn. One that is ejected takes its cheapest other value, and displaces nothing.
    """
    costs, state = run.costs, run.costs.state
    done, given = 0, state.planned
    while done < (given if ejects else state.planned):
        x, done = costs.plan[done], done + 1
        own, total = costs.adjacency.variables[x], 0
        if own.first_link < own.end_link:
            total += costs.conflicts[own.first_score + costs.targets[x]]
            if total > longest:
                return False
            _list_pair_clashes(run, x, costs.targets[x], total)
        if len(costs.key_holders):
            total = _list_key_holders(run, x, costs.targets[x], total)
        for place in range(total):
            y = costs.found[place]
            if costs.targets[y] < 0:
                if state.planned >= longest:
                    return False
                if ejects:
                    value = cheapest_value(run, y, run.walk.label[y] + 0)
                else:
                    value = _vacated_value(run, x, y)
                if value < 0:
                    return False
                add_to_plan(run, y, value)
    return True


@inlined
def _effect_on_pairs(run: Any) -> tuple[int, int]:
    """Each variable's own effect, and its interactions with those before it."""
    costs, adjacency, violations, cost = run.costs, run.costs.adjacency, 0, 0
    for i in range(costs.state.planned):
        x = costs.plan[i]
        value, variable = costs.targets[x], adjacency.variables[x]
        more_violations, more_cost = pair_effect(run, x, value)
        violations, cost = violations + more_violations, cost + more_cost
        for place in range(variable.first_block, variable.end_block if i else 0):
            block = adjacency.blocks[place]
            common = block.linked & costs.marked[block.word]
            while common:
                before = block.linked & (bit(lowest_bit(common)) - 1)
                link = adjacency.links[block.first_link + popcount(before)]
                both = interaction(run, x, link, value, costs.targets[link.neighbour])
                violations, cost = violations + both[0], cost + both[1]
                common &= common - 1
        include(costs.marked, 0, x)
        run.status.work += 8 + (variable.end_block - variable.first_block) * (i > 0)
    for i in range(costs.state.planned):
        exclude(costs.marked, 0, costs.plan[i])
    return violations, cost


@inlined
def note_plan(run: Any) -> None:
    for place in range(run.costs.state.planned):
        x = run.costs.plan[place]
        note_move(run, x, run.walk.label[x], run.costs.targets[x])


@inlined
def plan_effect(run: Any) -> tuple[int, int]:
    violations, cost = _effect_on_pairs(run)
    if is_pairwise(run):
        return violations, cost
    note_plan(run)
    more_violations, more_cost = noted_effect(run, False)
    return violations + more_violations, cost + more_cost


@inlined
def plan_score(run: Any, penalties: Any, price: float, limit: float) -> float:
    """The cost that the plan adds, with violations at their price. It may stop above `limit`."""
    violations, cost = _effect_on_pairs(run)
    score = price * penalties[len(penalties) - 1] * violations + cost
    if is_pairwise(run):
        return float(score)
    note_plan(run)
    return float(score + rescore(run, as_plain(penalties), price, limit - score, False)[2])
