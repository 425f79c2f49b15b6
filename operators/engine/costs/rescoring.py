"""What a move does to the global constraints: which of them it touches, and by how much.

A move is first noted, variable by variable. Each constraint whose keys it changes is then rescored
once, however many of its variables have moved.
"""

import math
from typing import Any

from numba import types

from ctlea.operators.engine.costs.global_arrays import STAGES
from ctlea.operators.engine.costs.kinds import change_of, violation_of
from ctlea.operators.engine.costs.linked import linked
from ctlea.operators.engine.machine.bits import toggle
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.walk import set_violated

_PENALTIES = types.Array(types.float64, 1, "C", readonly=True)
_RESCORED = types.Tuple((types.int64, types.int64, types.float64))


@inlined
def as_violations(constraint: Any, size: int) -> int:
    """A hard constraint's violation, in units that compare with one violated pair.

    That is the violation itself, unless one variable can add a lot to it, as in a sum of minutes.
    Then the first doublings count, so that a search is still led all the way to the bound, and
    after them steps of about a tenth of what one variable adds.
    """
    if not constraint.shift:
        return size
    doublings = 0
    while doublings < constraint.shift and size >> doublings:
        doublings += 1
    return int(doublings + (size >> constraint.shift))


@inlined
def declared_index(run: Any, x: int, value: int) -> int:
    """Where a table of keys has the key of this value."""
    return int(run.costs.globals.declared[run.network.variables[x].first_number + value] + 0)


@inlined
def has_lists_by_value(run: Any, x: int) -> bool:
    firsts, variable = run.costs.globals.first_occurrence, run.network.variables[x]
    return bool(firsts[variable.first_value] < firsts[variable.first_value + variable.values])


@linked(0, types.none(types.int64, types.int64, types.int64))
def note_move(run: Any, x: int, old: int, new: int) -> None:
    """List the keys that change when x goes from one value to another, under their constraints."""
    table, scratch = run.costs.globals, run.costs.scratch
    first_value, own_list = run.network.variables[x].first_value, len(run.costs.arrays.unary) + x
    before, after = declared_index(run, x, old), declared_index(run, x, new)
    for turn in range(3 if has_lists_by_value(run, x) else 1):
        listed = own_list if turn == 0 else first_value + (old if turn == 1 else new)
        first, end = table.first_occurrence[listed], table.first_occurrence[listed + 1]
        for place in range(first, end):
            occurrence = table.occurrences[place]
            key = table.keys[occurrence.table + after]
            if key != table.keys[occurrence.table + before]:
                trial, stage = scratch.trials[occurrence.owner], occurrence.stage
                if trial.last_change == 0:
                    scratch.staged[stage, scratch.counts[stage]] = occurrence.owner
                    scratch.counts[stage] += 1
                scratch.counts[STAGES] += 1
                change = scratch.changes[scratch.counts[STAGES]]
                change.slot, change.key, change.earlier = occurrence.slot, key, trial.last_change
                trial.last_change = scratch.counts[STAGES]
        run.status.work += 1 + end - first


@inlined
def list_touched(run: Any) -> int:
    """Put the noted constraints in `touched`, stage by stage, and count them."""
    scratch, count = run.costs.scratch, 0
    for stage in range(STAGES):
        for place in range(scratch.counts[stage]):
            scratch.touched[count] = scratch.staged[stage, place]
            count += 1
        scratch.counts[stage] = 0
    scratch.counts[STAGES] = 0
    return count


@inlined
def _exchange_keys(run: Any, index: int, tells_kind: bool) -> int:
    """Swap the noted keys with the walk's, which makes the move or takes it back."""
    costs, added = run.costs, 0
    at = costs.scratch.trials[index].last_change
    while at:
        change = costs.scratch.changes[at]
        old = costs.keys[change.slot]
        costs.keys[change.slot], change.key, at = change.key, old, change.earlier + 0
        if tells_kind:
            added += change_of(run, index, change.slot + 0, old)
    return added


@linked(1, _RESCORED(_PENALTIES, types.float64, types.float64, types.boolean))
def rescore(
    run: Any, penalties: Any, price: float, limit: float, keeps: bool
) -> tuple[int, int, float]:
    """The violations, the cost and the score that the noted move adds. `keeps` makes the move.

    The score is the cost, plus `price` times each hard constraint's penalty for each unit of its
    violation. It comes back as infinity as soon as it is sure to pass `limit`.
    """
    costs, scratch, count = run.costs, run.costs.scratch, list_touched(run)
    # The score starts at the least that it can be, with every touched constraint at its best.
    score = 0.0
    for place in range(count):
        index = scratch.touched[place]
        constraint, trial = costs.globals.records[index], scratch.trials[index]
        trial.unit = constraint.weight if constraint.weight else price * penalties[index]
        score -= trial.unit * (costs.violations[index] - constraint.cheapest)
    violations = cost = done = 0
    while done < count and score <= limit:
        index, done = scratch.touched[done], done + 1
        constraint, trial = costs.globals.records[index], scratch.trials[index]
        before, trial.first_word = costs.violations[index], costs.states[constraint.first_state]
        after = before + _exchange_keys(run, index, constraint.change_at != 0)
        if not constraint.change_at:
            first = constraint.first_slot
            after = violation_of(run, index, costs.keys[first : first + constraint.slots])
        score += trial.unit * (after - constraint.cheapest)
        if constraint.weight:
            cost += constraint.weight * (after - before)
        elif after != before:
            violations += as_violations(constraint, after) - as_violations(constraint, before)
        if keeps:
            _record(run, index, after)
    for place in range(count):
        index = scratch.touched[place]
        if place < done and not keeps:
            # A state of one word is put back, which is quicker than telling its kind.
            constraint = costs.globals.records[index]
            _exchange_keys(run, index, constraint.state_size > 1)
            if constraint.state_size == 1:
                costs.states[constraint.first_state] = scratch.trials[index].first_word
        scratch.trials[index].last_change = 0
    run.status.work += 8 + 2 * count + 3 * done
    return violations, cost, score if done == count else math.inf


@inlined
def _record(run: Any, index: int, violation: int) -> None:
    """Bring the walk's record of a constraint up to date, after a move that it keeps."""
    costs = run.costs
    constraint, at = costs.globals.records[index], costs.scratch.trials[index].last_change + 0
    if constraint.exclusives and costs.violations[index] > 0:
        _find_holders(run, constraint)  # the variable that left a key may have shared it
    while constraint.exclusives and at:
        change = costs.scratch.changes[at]
        _hold(run, constraint, change.slot)
        at = change.earlier + 0
    costs.violations[index] = violation
    _update_lists(run, index)


@inlined
def _update_lists(run: Any, index: int) -> None:
    """Keep a hard constraint listed while it is violated, and a soft one while it is charged."""
    costs, constraint = run.costs, run.costs.globals.records[index]
    if constraint.weight == 0:
        set_violated(run.walk, len(run.walk.label) + index, costs.violations[index] > 0)
    elif (costs.violations[index] != constraint.cheapest) != (costs.charged_place[index] >= 0):
        costs.state.charged = toggle(costs.charged, costs.charged_place, costs.state.charged, index)


@linked(2, types.none())
def list_afresh(run: Any) -> None:
    """List what is violated or charged, and who holds each key, in an order without a history."""
    for index in range(len(run.costs.violations)):
        _update_lists(run, index)
        if run.costs.globals.records[index].exclusives:
            _find_holders(run, run.costs.globals.records[index])


@inlined
def _find_holders(run: Any, constraint: Any) -> None:
    for slot in range(constraint.first_slot, constraint.first_slot + constraint.slots):
        _hold(run, constraint, slot)
    run.status.work += constraint.slots


@inlined
def _hold(run: Any, constraint: Any, slot: int) -> None:
    place = run.costs.keys[slot] - constraint.first_exclusive
    if 0 <= place < constraint.exclusives:
        run.costs.key_holders[constraint.first_holder + place] = slot
