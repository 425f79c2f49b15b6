"""The move operator (section 3.4 of the paper): choose a variable, then a value for it."""

from typing import Any

from ctlea.operators.engine.bits import (
    bit,
    clear,
    exclude,
    has,
    include,
    nth_member,
    popcount,
    scalar,
    size_of,
)
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.dependence import fill_multiset
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.label_list import label_hash, list_label, value_hash, was_generated
from ctlea.operators.engine.lanes import LANES
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.roles import Choice, Operator, Variation
from ctlea.operators.engine.rows import relabel
from ctlea.operators.engine.state import Floats, Integers, Label, Population, Run
from ctlea.operators.engine.tabu_list import check, consult, tabu_values
from ctlea.operators.initialisation import randomise
from ctlea.operators.objective import update_violated
from ctlea.problems.compilation.network import Network, Words

FIRST, ALL, UNCHECKED = range(3)
LINEAGE, ONE_MOVE = range(2)


@inlined
def _fill_with_rest(selected: Words, copies: Integers) -> int:
    for x in range(len(copies)):
        copies[x] = not has(selected, 0, scalar(x))
    return len(copies) - size_of(selected, 0, len(selected))


@inlined
def _draw_variable(run: Run, copies: Integers, total: int) -> int:
    drawn, x = below(run, total), 0
    for i in range(len(copies)):  # counting, not searching, spares a mispredicted branch
        drawn -= scalar(copies[i])
        x += drawn >= 0
    return x


@inlined
def _is_free(run: Run, variable: Any, label: Label, value: int) -> bool:
    for arc in range(variable.first_arc, variable.end_arc):
        if check(run, variable, arc, value, label[run.network.arcs[arc].neighbour]):
            return False
    return True


@inlined
def _choose_value(run: Run, label: Label, x: int, choice: int, key: int) -> int:
    """Another value for x that causes no conflict, or -1. `key` hashes the rest of the label."""
    variable, candidates = run.network.variables[x], run.scratch[LANES + len(label) :]
    count, chosen = 0, -1
    for w in range(variable.words):
        word = run.open_values[variable.first_word + w] & ~tabu_values(
            run, label, run.scratch, x, w
        )
        word &= ~(bit(label[x]) * (w == label[x] >> 6))
        candidates[w] = word
        count += popcount(scalar(word))
    for left in range(count, 0, -1):
        value = nth_member(candidates, 0, below(run, left))
        exclude(candidates, 0, value)
        if len(run.tabu.labels) > 0 and was_generated(run, key ^ value_hash(run, x, value)):
            continue
        if choice == UNCHECKED or _is_free(run, variable, label, value):
            if choice != ALL:
                return value
            chosen = value  # the order is random, so the last free value is a uniform choice
    return chosen


@inlined
def _is_in_violation(network: Network, violated: Words, x: int) -> bool:
    found = False
    for arc in range(network.variables[x].first_arc, network.variables[x].end_arc):
        found |= has(violated, 0, scalar(network.arcs[arc].constraint))
    return found


@inlined
def _move(run: Run, population: Population, row: int, choice: int) -> None:
    label, violated = population.label[row], population.violated[row]
    selected, copies = population.selected[row], run.scratch[LANES : LANES + len(label)]
    lists_labels = len(run.tabu.labels) > 0
    whole = label_hash(run, label) if lists_labels else 0
    total = fill_multiset(run, violated, selected, copies)
    consult(run, label, run.scratch)
    while not run.status.halt:
        if total == 0:
            total = _fill_with_rest(selected, copies)
            if total == 0:
                randomise(run, population, row)
                return
        x = _draw_variable(run, copies, total)
        include(selected, 0, x)
        total -= copies[x]
        copies[x] = 0
        rest = whole ^ value_hash(run, x, label[x]) if lists_labels else 0
        value = _choose_value(run, label, x, choice, rest)
        if value >= 0:
            relabel(population, row, x, value)
            if lists_labels:
                list_label(run, rest ^ value_hash(run, x, value))
            if _is_in_violation(run.network, violated, x):
                clear(selected)
            return


@compiled
def _move_all(run: Run, population: Population, options: Floats) -> None:
    choice, memory = int(options[0]), int(options[1])
    for row in range(len(population.label)):
        if run.status.halt:
            return
        update_violated(run, population, row)  # nothing to do, unless a crossover came first
        if memory == ONE_MOVE:
            clear(population.selected[row])
        _move(run, population, row, choice)


move = Operator(
    "move",
    Variation,
    _move_all,
    {"values": Choice(("first", "all", "unchecked")), "remember": Choice(("lineage", "move"))},
    prepare=Context.add_dependence_table,
)
