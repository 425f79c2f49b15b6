"""A walk's incremental table of scores, and the best move that it shows."""

from dataclasses import replace
from typing import Any

import numpy as np

from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import fill, lowest_bit, nth_bit, popcount
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.machine.lanes import LANES, at_most, least, load
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.state import SCORES, Run, Walk
from ctlea.operators.engine.walk import add_walk, other_values, set_violated, start_at
from ctlea.problems.limits import check_room

NO_MOVE = 2**30
WINDOW = 128
"""A step scores at most this many conflicted variables."""
_NARROW_WINDOW = 16
"""It scores only this many while the conflicted variables would fill more than four windows."""
TICKS = 2**30
"""Tenures have 32 bits, so their clock wraps around after so many steps."""


def add_scores(context: Any) -> None:
    add_walk(context)
    if not len(context.run.walk.scores):
        values = int(context.sizes.sum(dtype=np.int64)) + LANES  # the last vector load runs over
        check_room(8 * values, "the table of scores")
        scores, weights = np.zeros(values, np.int32), np.ones(len(context.network.arcs), np.int32)
        context.extend(walk=replace(context.run.walk, scores=scores, weights=weights))


@inlined
def add_to_word(walk: Walk, first: int, word: Any, amount: int) -> None:
    """Add to the scores at `first` plus each member of the word."""
    while word:
        walk.scores[first + lowest_bit(word)] += amount
        word &= word - 1


@inlined
def add_conflicts(run: Run, arc: Any, value: int, amount: int) -> None:
    """Add to the scores of the neighbour's values that conflict with `value` at this end."""
    network = run.network
    neighbour, back = network.variables[arc.neighbour], network.arcs[arc.reverse]
    for w in range(neighbour.words):
        word = conflict_word(network, neighbour, back, value, w)
        add_to_word(run.walk, neighbour.first_value + 64 * w, word, amount)
        run.status.work += 6 + popcount(word)


@inlined
def own_score(run: Run, x: int) -> int:
    return int(run.walk.scores[run.network.variables[x].first_value + run.walk.label[x]])


@inlined
def list_conflicts(run: Run) -> None:
    """List the variables that have a score, and total the scores as the cost."""
    state = run.walk.state
    for x in range(len(run.walk.label)):
        set_violated(run.walk, x, own_score(run, x) > 0)
        state.cost += own_score(run, x)
    state.cost = state.best_cost = state.cost // 2


@inlined
def start_scores(run: Run, label: Any) -> None:
    """Begin a walk at the label, with every weight at 1."""
    network = run.network
    start_at(run, label, SCORES)
    fill(run.walk.scores, 0)
    fill(run.walk.weights, 1)
    for x in range(len(label)):
        variable = network.variables[x]
        if network.interchangeable:  # so that memetic's children are quick to start from
            for arc in network.arcs[variable.first_arc : variable.end_arc]:
                run.walk.scores[variable.first_value + run.walk.label[arc.neighbour]] += 1
            run.status.work += variable.end_arc - variable.first_arc
        else:
            for arc in network.arcs[variable.first_arc : variable.end_arc]:
                add_conflicts(run, arc, run.walk.label[x], 1)
    list_conflicts(run)


@inlined
def _recolour(run: Run, variable: Any, old: int, new: int) -> int:
    walk, added = run.walk, 0
    for arc in range(variable.first_arc, variable.end_arc):
        y, weight = run.network.arcs[arc].neighbour, walk.weights[arc]
        first, colour = y * variable.values, walk.label[y]
        walk.scores[first + old] -= weight
        walk.scores[first + new] += weight
        if (colour == old) | (colour == new):
            added += 1 if colour == new else -1
            set_violated(walk, y, walk.scores[first + colour] > 0)
    run.status.work += 2 * (variable.end_arc - variable.first_arc)
    return added


@inlined
def rescore(run: Run, x: int, value: int) -> int:
    """Update the table for x taking `value`, and return how many violations that adds."""
    walk, variable, old = run.walk, run.network.variables[x], run.walk.label[x]
    set_violated(walk, x, walk.scores[variable.first_value + value] > 0)
    if run.network.interchangeable:
        return _recolour(run, variable, old, value)
    added = 0
    for arc in range(variable.first_arc, variable.end_arc):
        link = run.network.arcs[arc]
        before = own_score(run, link.neighbour)
        add_conflicts(run, link, old, -walk.weights[arc])
        add_conflicts(run, link, value, walk.weights[arc])
        after = own_score(run, link.neighbour)
        if after != before:
            added += 1 if after > before else -1
            set_violated(walk, link.neighbour, after > 0)
    return added


@inlined
def scan_moves(run: Run, tenures: Any, aspiration: int) -> tuple[int, int, int]:
    """A random best (variable, value, change of score) among the conflicted variables.

    A tabu move counts only if its change is at most `aspiration`.
    """
    walk, state = run.walk, run.walk.state
    clock = state.clock & (TICKS - 1)
    best, ties, chosen, first_of_chosen, mask = NO_MOVE, 0, -1, 0, 0
    at = below(run, state.pending) if state.pending > WINDOW else 0
    for _ in range(min(state.pending, WINDOW) if state.pending <= 4 * WINDOW else _NARROW_WINDOW):
        x = walk.violated[at]
        at = at + 1 if at + 1 < state.pending else 0
        variable, now = run.network.variables[x], own_score(run, x)
        for first in range(0, variable.values, LANES):
            scores = load(walk.scores, variable.first_value + first)
            free = at_most(load(tenures, variable.first_value + first), clock)
            moves = other_values(run, variable, walk.label[x], first) & at_most(scores, now + best)
            moves &= free | at_most(scores, now + aspiration)
            if moves:
                lowest = least(scores, moves)
                moves &= at_most(scores, lowest)
                ties = popcount(moves) + (ties if lowest - now == best else 0)
                best = lowest - now
                if below(run, ties) < popcount(moves):
                    chosen, first_of_chosen, mask = x, first, moves
        run.status.work += 6 + variable.values // 8
    run.status.work += 50
    if chosen < 0:
        return -1, -1, NO_MOVE
    return chosen, first_of_chosen + nth_bit(mask, below(run, popcount(mask))), best
