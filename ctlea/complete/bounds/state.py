"""The state of the lower bound: a constant, and what each value would add to it at least.

Costs are moved between these and the pairs, so that every label keeps its total. Amounts count from
the problem's constant, in `fine` parts of a unit, so that shares of a small cost stay whole.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ctlea.complete.propagators.state import HUGE, Tally, list_values, listed
from ctlea.complete.store import Store, remove
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.bits import bit
from ctlea.operators.engine.machine.bundle import Bundle, new_record
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Floats, Integers, Run
from ctlea.problems.compilation.costs import NO_LIMIT, Costs
from ctlea.problems.compilation.network import Records, record, starts

STATE = record(
    to_beat="i8",  # the cost of the best solution known, or the problem's limit
    bounding="i8",  # whether to work out bounds, which is of no use before the first solution
    floor="i8",  # the bound at the root
    lower="i8",
    ceiling="i8",  # the most that a better solution can cost
    fine="i8",
    largest_message="i8",
    largest_price="i8",  # times the range of a sum
)
EDGE = record(neighbour="i4", hard="i4", soft="i4", inward="i4", outward="i4")
"""A pair's arcs in the network and the costs, or -1, and where its two messages start."""
_MOST_CELLS, _MOST_MESSAGES = 100_000, 8_000_000


@dataclass(frozen=True, eq=False)
class Beliefs(Bundle):
    state: Any
    costs: Integers
    """For each value of each variable."""
    first_edge: Integers
    edges: Records
    messages: Integers
    """For each edge and value, the cost that has been moved from the pair to the value."""
    row: Integers
    stakes: Floats
    """For each variable, how much its values cost on average when it was last looked at."""


def new_beliefs(context: Context, costs: Costs) -> Beliefs:
    owners, edges = _edges(context, costs)
    state, count = new_record(STATE), len(context.sizes)
    state.to_beat, state.floor = min(costs.limit, NO_LIMIT), costs.lower_bound
    # Messages and prices get what room the costs leave in 64 bits. Less only weakens the bound.
    parts = 1 + len(edges) + len(costs.sums)
    state.fine = fine = max(1, min(2**16, 2**48 // parts // (1 + costs.span)))
    state.largest_message = state.largest_price = (HUGE - fine * costs.span) // 8 // parts
    return Beliefs(
        state=state,
        costs=np.zeros(len(costs.unary), np.int64),
        first_edge=starts(np.bincount(owners, minlength=count)),
        edges=edges,
        messages=np.zeros(context.sizes[owners].sum(dtype=np.int64), np.int64),
        row=np.zeros(context.sizes.max(initial=0), np.int64),
        stakes=np.zeros(count),
    )


def _edges(context: Context, costs: Costs) -> tuple[Integers, Records]:
    """Both directions of each pair with a constraint or a cost, unless its table is very large."""
    network, sizes = context.network, context.sizes.astype(np.int64)
    count, arcs = len(sizes), network.variables["end_arc"] - network.variables["first_arc"]
    hard = np.repeat(np.arange(count), arcs) * count + network.arcs["neighbour"]
    soft = np.repeat(np.arange(count), np.diff(costs.first_arc)) * count + costs.arcs["neighbour"]
    keys = np.union1d(hard, soft)
    keys = keys[sizes[keys // count] * sizes[keys % count] <= _MOST_CELLS]
    keys = keys[: len(keys) * int(sizes[keys // count].sum() <= _MOST_MESSAGES)]
    owners, edges = keys // count, np.zeros(len(keys), EDGE)
    edges["neighbour"], edges["inward"] = keys % count, starts(sizes[owners])[:-1]
    edges["outward"] = edges["inward"][np.searchsorted(keys, keys % count * count + owners)]
    for name, known in (("hard", hard), ("soft", soft)):
        edges[name] = np.where(np.isin(keys, known), np.searchsorted(known, keys), -1)
    return owners, edges


@inlined
def places(run: Run, x: int) -> slice:
    """Where the values of x are in an array with an entry for each value of each variable."""
    variable = run.network.variables[x]
    return slice(variable.first_value, variable.first_value + variable.values)


@inlined
def level(run: Run, tally: Tally, beliefs: Beliefs, x: int) -> None:
    """Move the cost of the cheapest value of x to the lower bound."""
    own, values, least = beliefs.costs[places(run, x)], tally.values[listed(run, tally, x)], HUGE
    for value in values:
        least = min(least, own[value])
    for value in values:
        own[value] -= least
    beliefs.state.lower += least
    run.status.work += 5 + len(values)


@inlined
def prune(run: Run, store: Store, tally: Tally, beliefs: Beliefs, x: int) -> None:
    """Remove the values of x that cost too much, and note the cheapest as the one to try.

    The bound must be within the ceiling and x levelled, so that one value at least stays.
    """
    own, gap, total = (
        beliefs.costs[places(run, x)],
        beliefs.state.ceiling - beliefs.state.lower,
        0.0,
    )
    values, cheapest = tally.values[listed(run, tally, x)], -1
    for value in values:
        total += min(own[value], gap)
        if own[value] > gap:
            remove(run, store, x, value >> 6, bit(value))
        elif own[value] == 0 and (cheapest < 0 or value == store.label[x]):
            cheapest = value
    store.label[x], beliefs.stakes[x] = cheapest, total / len(values)
    if store.variables[x].values < len(values):
        list_values(run, store, tally, x)
    run.status.work += 5 + 2 * len(values)
