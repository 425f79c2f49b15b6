"""ULSA (Rosin 2014): repair a random violated constraint, with no weights and no tabu list.

It keeps no score table. A step sums one packed row for each neighbour, 32 values at a time.
"""

from typing import Any

from ctlea.operators.engine.bits import fill, nth_bit, popcount
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.lanes import LANES, add_bytes, at_most, least, load, spread
from ctlea.operators.engine.lookup import conflict_word, is_conflict, violates
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.roles import Operator, Variation
from ctlea.operators.engine.state import NEVER, Floats, Label, Population, Run
from ctlea.operators.engine.walk import (
    STEPS,
    other_values,
    set_trouble,
    start_at,
    step_to,
    walk_each,
)


@inlined
def _byte_row(run: Run, variable: Any, arc: Any, first: int) -> int:
    """Where the bytes are that say which values from `first` up conflict with the neighbour's."""
    word = arc.table + run.walk.label[arc.neighbour] * variable.words + (first >> 6)
    return int(LANES * (word + ((first >> 5) & 1) * len(run.network.tables)))


@inlined
def _conflicts(run: Run, variable: Any, first: int) -> Any:
    """How many neighbours each of 32 values conflicts with. A count stops at 255."""
    network, walk = run.network, run.walk
    counts = spread(0, 0)
    if len(walk.byte_rows) > 0:
        for arc in network.arcs[variable.first_arc : variable.end_arc]:
            counts = add_bytes(counts, load(walk.byte_rows, _byte_row(run, variable, arc, first)))
    else:
        for arc in network.arcs[variable.first_arc : variable.end_arc]:
            word = conflict_word(network, variable, arc, walk.label[arc.neighbour], first >> 6)
            counts = add_bytes(counts, spread(word, first & LANES))
    return counts


@inlined
def _best_values(run: Run, x: int) -> tuple[int, int, int]:
    """The least change in violations that x can make, how many values make it, and one of them."""
    variable, current = run.network.variables[x], run.walk.label[x]
    now, fewest, ties, value = 0, NEVER, 0, -1
    for first in range(0, variable.values, LANES):
        counts = _conflicts(run, variable, first)
        if first <= current < first + LANES:
            now = least(counts, 1 << int(current - first))
        others = other_values(run, variable, current, first)
        lowest = least(counts, others)
        if others and lowest <= fewest:
            best = at_most(counts, lowest) & others
            ties = popcount(best) + (ties if lowest == fewest else 0)
            drawn = below(run, ties)
            if drawn < popcount(best):
                fewest, value = lowest, first + nth_bit(best, drawn)
        run.status.work += 8 + variable.end_arc - variable.first_arc
    return fewest - now, ties, value


@inlined
def _apply(run: Run, x: int, value: int) -> None:
    network, walk = run.network, run.walk
    variable, old = network.variables[x], walk.label[x]
    for arc in network.arcs[variable.first_arc : variable.end_arc]:
        if len(walk.byte_rows) > 0:
            was = walk.byte_rows[_byte_row(run, variable, arc, old) + old % LANES] != 0
            now = walk.byte_rows[_byte_row(run, variable, arc, value) + value % LANES] != 0
        else:
            was = walk.place[arc.constraint] >= 0
            now = is_conflict(network, variable, arc, value, walk.label[arc.neighbour])
        if was != now:
            set_trouble(walk, arc.constraint, now)
    step_to(walk, x, value, walk.state.pending)
    run.status.work += 40 + 2 * (variable.end_arc - variable.first_arc)


@inlined
def _step(run: Run) -> None:
    walk, state = run.walk, run.walk.state
    constraint = run.network.constraints[walk.trouble[below(run, state.pending)]]
    older = (
        constraint.x
        if walk.changed_at[constraint.x] < walk.changed_at[constraint.y]
        else constraint.y
    )
    newer = constraint.x + constraint.y - older
    x = older
    change, ties, value = _best_values(run, older)
    if change > 0 and (newer != state.previous or value < 0):
        other_change, other_ties, other_value = _best_values(run, newer)
        tied = other_change == change and below(run, ties + other_ties) < other_ties
        if other_change < change or tied:
            x, value = newer, other_value
    run.status.steps += 1
    state.clock += 1
    if value >= 0:
        _apply(run, x, value)
        walk.changed_at[x], state.previous = state.clock, x


@inlined
def _start(run: Run, label: Label) -> None:
    network, walk = run.network, run.walk
    start_at(walk, label)
    fill(walk.changed_at, 0)
    for c in range(len(network.constraints)):
        set_trouble(walk, c, violates(network, label, network.constraints[c]))
    walk.state.cost = walk.state.best_cost = walk.state.pending


@compiled
def _ulsa(run: Run, population: Population, options: Floats) -> None:
    walk_each(run, population, options[0], _start, _step)


ulsa = Operator("ulsa", Variation, _ulsa, {"steps": STEPS}, prepare=Context.add_byte_rows)
