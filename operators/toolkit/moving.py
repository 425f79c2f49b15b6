"""For moves like the paper's: dependent variables, and values in random order."""

from typing import Any

from ctlea.operators.engine.costs.evaluation import violation_in
from ctlea.operators.engine.dependence import tabulate_dependence
from ctlea.operators.engine.guards import (
    check_around,
    check_constraint,
    check_label,
    check_length,
    check_provided,
    check_value,
)
from ctlea.operators.engine.handle import Handle, inside, tool
from ctlea.operators.engine.label_list import label_hash, list_label, value_hash, was_generated
from ctlea.operators.engine.machine.bits import exclude, fill, nth_member, popcount, scalar
from ctlea.operators.engine.machine.lanes import LANES, add, load, store
from ctlea.operators.engine.rng import below
from ctlea.operators.engine.state import Integers
from ctlea.operators.engine.tabu_list import tolerated_values
from ctlea.operators.engine.walk import other_values


@tool(tabulate_dependence, changes="copies")
def count_dependents(run: Handle, constraints: Integers, copies: Integers) -> None:
    """Set `copies` to how often each variable depends on an end of one of the constraints.

    What depends on a variable is what the toolbox's `dependence` gives for it.
    """
    table, network = inside(run).dependents, inside(run).network
    check_length(run, copies)
    check_provided(run, len(table.first) > 0)
    if len(table.counts) > 0:
        total = load(table.counts, len(table.counts) - LANES)
        for c in constraints:
            check_constraint(run, c)
            total = add(total, load(table.counts, LANES * c))
        store(table.total, total)
        for x in range(len(copies)):
            copies[x] = table.total[x]
        return
    fill(copies, 0)
    for c in constraints:
        check_constraint(run, c)
        for end in (network.constraints[c].x, network.constraints[c].y):
            for y in table.members[table.first[end] : table.first[end + 1]]:
                copies[y] += 1


def _count_rule_dependents(run: Handle, label: Integers, copies: Integers) -> None:
    arrays = inside(run)
    table, rules = arrays.dependents, arrays.costs.globals
    check_label(run, label)
    check_length(run, copies)
    check_provided(run, len(table.first) > 0)
    for index in range(len(rules.records)):
        rule = rules.records[index]
        if rule.is_followed and violation_in(arrays, index, label, -1, 0) != rule.cheapest:
            for x in rules.variables[rule.first_slot :][: rule.slots]:
                for y in table.members[table.first[x] : table.first[x + 1]]:
                    copies[y] += 1


@tool(tabulate_dependence, changes="copies", with_costs=_count_rule_dependents)
def count_rule_dependents(run: Handle, label: Integers, copies: Integers) -> None:
    """Add to `copies` as `count_dependents` counts, for the rules that the label violates.

    This body is empty because a plain problem has no rules. Others run `_count_rule_dependents`.
    """


@tool()
def deal_values(run: Handle, label: Integers, variable: int, most: int) -> None:
    """Shuffle a deck for `draw_value`: the variable's other values that the tabu list allows.

    It leaves out those with more than `most` listed conflicts, at no cost in checks.
    """
    check_around(run, label, variable)
    check_value(run, variable, label[variable])
    arrays = inside(run)
    buffers, own, count = arrays.buffers, arrays.network.variables[variable], 0
    for first in range(0, own.values, LANES):
        few = tolerated_values(arrays, label, variable, first, most)
        values: Any = few & other_values(arrays, own, label[variable], first)
        buffers.deck[first >> 6] = (
            buffers.deck[first >> 6] | values << LANES if first & LANES else values
        )
        count += popcount(scalar(values))
    buffers.state.dealt_to, buffers.state.undrawn = variable, count
    if len(arrays.tabu.labels) > 0:
        buffers.state.rest = label_hash(arrays, label) ^ value_hash(
            arrays, variable, label[variable]
        )


@tool()
def draw_value(run: Handle) -> int:
    """The next value of the deck, or -1. It skips any that would repeat a listed label."""
    arrays = inside(run)
    deck, state = arrays.buffers.deck, arrays.buffers.state
    while state.undrawn > 0:
        value = nth_member(deck, 0, below(arrays, state.undrawn))
        exclude(deck, 0, value)
        state.undrawn -= 1
        if len(arrays.tabu.labels) == 0:
            return value
        if not was_generated(arrays, state.rest ^ value_hash(arrays, state.dealt_to, value)):
            return value
    return -1


@tool(changes="label")
def relabel(run: Handle, label: Integers, variable: int, value: int) -> None:
    """Give the variable the value, and list the new label if the run keeps a list of labels."""
    check_length(run, label)
    check_value(run, variable, value)
    label[variable] = value
    if len(inside(run).tabu.labels) > 0:
        check_label(run, label)
        list_label(inside(run), label_hash(inside(run), label))
