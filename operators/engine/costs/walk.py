"""A walk on a problem with costs: where it starts, its steps, and the best label that it meets.

It ranks labels by their violations, and then by their cost. It scores a wide table as a global
constraint, so it never moves a hidden variable: `set_hidden` gives those their values afterwards.
"""

from typing import Any

import numpy as np

from ctlea.operators.engine.costs.adjacency import NO_ARC, UNEQUAL
from ctlea.operators.engine.costs.effects import is_pairwise, noted_effect, pair_effect
from ctlea.operators.engine.costs.evaluation import evaluate, violation_in
from ctlea.operators.engine.costs.lanes import exchange_rows
from ctlea.operators.engine.costs.plans import add_to_plan, clear_plan, note_plan
from ctlea.operators.engine.costs.rescoring import declared_index, list_afresh, note_move
from ctlea.operators.engine.costs.state import HOLDER_ROWS
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import copy, exclude, fill, first_bits, include, lowest_bit
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.walk import keep_as_best, mark_unsaved, set_violated


@inlined
def _count(run: Any, first: int, word: Any, amount: int) -> None:
    while word:
        run.costs.conflicts[first + lowest_bit(word)] += amount
        word &= word - 1


@inlined
def _fill_pair_tables(run: Any) -> int:
    """For the label of first values. Returns how many pairs it violates."""
    costs, network, arrays, conflicts = run.costs, run.network, run.costs.arrays, 0
    fill(costs.conflicts, 0)
    for row in range(len(costs.holders)):
        fill(costs.holders[row], 0 if row else -1)
    for x in range(len(costs.structure.first_index)):
        own, variable = costs.adjacency.variables[x], network.variables[x]
        for a in range(own.values):
            costs.scores[own.first_score + a] = arrays.unary[own.first_value + a]
        for place in range(own.first_link, own.end_link):
            link = costs.adjacency.links[place]
            for a in range(own.values if link.weight else 0):
                costs.scores[own.first_score + a] += link.weight * arrays.tables[link.table + a]
            costs.conflicts[own.first_score] += link.arc == UNEQUAL
            for w in range(variable.words if link.arc >= 0 else 0):
                word = conflict_word(network, variable, network.arcs[link.arc], int(np.int64(0)), w)
                _count(run, own.first_score + 64 * w, word, 1)
        conflicts += costs.conflicts[own.first_score]
    return conflicts // 2


@inlined
def _clear_lists(run: Any) -> None:
    fill(run.walk.place, -1)
    fill(run.costs.charged_place, -1)
    run.walk.state.pending = run.costs.state.charged = 0


@inlined
def _start_at_first_values(run: Any) -> None:
    costs, table, label = run.costs, run.costs.globals, run.walk.label
    fill(label, 0)
    fill(costs.targets, -1)
    fill(costs.key_holders, -1)
    _clear_lists(run)
    costs.state.planned = 0
    copy(table.first_states, costs.states)
    for slot in range(len(costs.keys)):
        costs.keys[slot] = table.keys[
            table.tables[slot] + declared_index(run, table.variables[slot] + 0, int(np.int64(0)))
        ]
    costs.state.violations, costs.state.cost = evaluate(run, label)
    costs.state.violations += _fill_pair_tables(run)
    for index in range(len(table.records)):
        costs.violations[index] = violation_in(run, index, label, -1, 0)
        if table.records[index].hidden >= 0:
            costs.state.violations += costs.violations[index]
    costs.state.is_filled = 1


@called
def _move_in_pairs(run: Any, x: int, value: int) -> None:
    """Give x the value, and update all but the global constraints."""
    costs, network, state, walk = run.costs, run.network, run.costs.state, run.walk
    variables, old = costs.adjacency.variables, walk.label[x] + 0
    violations, cost = pair_effect(run, x, value)
    state.violations, state.cost, state.listed = (
        state.violations + violations,
        state.cost + cost,
        -1,
    )
    walk.label[x], work = value, 10
    mark_unsaved(walk, x)
    exclude(costs.holders[old & (HOLDER_ROWS - 1)], 0, x)
    include(costs.holders[value & (HOLDER_ROWS - 1)], 0, x)
    set_violated(walk, x, costs.conflicts[variables[x].first_score + value] > 0)
    for place in range(variables[x].first_link, variables[x].end_link):
        link = costs.adjacency.links[place]
        y = link.neighbour + 0
        first, width = variables[y].first_score, int(variables[y].values)
        if link.weight:
            added, removed = link.back + value * width, link.back + old * width
            arrays = (costs.scores, costs.arrays.tables)
            exchange_rows(arrays, (first, added, removed, width, link.weight))
            work += 1 + (width >> 4)
        if link.arc == UNEQUAL:
            costs.conflicts[first + old] -= 1
            costs.conflicts[first + value] += 1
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
                _count(run, first + 64 * w, before & ~after, -1)
                _count(run, first + 64 * w, after & ~before, 1)
                work += 8
        set_violated(walk, y, costs.conflicts[first + walk.label[y]] > 0)
    run.status.work += work


@inlined
def _finish_move(run: Any) -> None:
    """Make the noted move in the global constraints, and keep the label if it is the best."""
    state = run.costs.state
    if not is_pairwise(run):
        violations, cost = noted_effect(run, True)
        state.violations, state.cost = state.violations + violations, state.cost + cost
    is_level = state.violations == state.best_violations
    if state.violations < state.best_violations or (is_level and state.cost <= state.best_cost):
        keep_as_best(run.walk)
        state.best_violations, state.best_cost = state.violations, state.cost


@inlined
def assign(run: Any, x: int, value: int) -> None:
    if not run.costs.adjacency.variables[x].is_hidden and value != run.walk.label[x]:
        if not is_pairwise(run):
            note_move(run, x, run.walk.label[x], value)
        _move_in_pairs(run, x + 0, value + 0)
        _finish_move(run)


@called
def follow_plan(run: Any) -> None:
    costs = run.costs
    if not is_pairwise(run):
        note_plan(run)
    for place in range(costs.state.planned):
        x = costs.plan[place]
        if costs.targets[x] != run.walk.label[x]:
            _move_in_pairs(run, x, costs.targets[x])
    _finish_move(run)


@inlined
def start_at(run: Any, label: Any) -> None:
    """Begin anew at the label. It takes time only for what differs from where the walk was."""
    costs, state, walk = run.costs, run.costs.state, run.walk
    if not state.is_filled:
        _start_at_first_values(run)
    clear_plan(run)
    for place in range(len(costs.adjacency.movable)):
        x = costs.adjacency.movable[place]
        if label[x] != walk.label[x]:
            add_to_plan(run, x + 0, label[x] + 0)
    follow_plan(run)
    clear_plan(run)
    # The violations and holders are listed afresh, so that the way here leaves no trace in them.
    _clear_lists(run)
    for x in range(len(costs.structure.first_index)):
        first = costs.adjacency.variables[x].first_score
        set_violated(walk, x, costs.conflicts[first + walk.label[x]] > 0)
    if not is_pairwise(run):
        list_afresh(run)
    keep_as_best(walk)
    copy(walk.label, walk.best)
    state.best_violations, state.best_cost, state.listed = state.violations, state.cost, -1
    run.status.work += 2 * len(walk.place)


@inlined
def set_hidden(run: Any, label: Any) -> None:
    """Give each hidden variable the tuple that the other variables make, or else its first."""
    network = run.network
    for x in range(len(run.costs.structure.first_index), len(label)):
        variable, label[x] = network.variables[x], 0
        for w in range(variable.words):
            fitting = first_bits(variable.values - 64 * w)
            for place in range(variable.first_arc, variable.end_arc):
                arc = network.arcs[place]
                fitting &= ~conflict_word(network, variable, arc, label[arc.neighbour] + 0, w)
            if fitting:
                label[x] = 64 * w + lowest_bit(fitting)
                break
