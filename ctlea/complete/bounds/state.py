"""The state of the lower bound: a constant, and the least that each value would add to it.

This is a reparametrisation, as in soft arc consistency: costs move between the constant, the values
and the pairs, so that every label keeps its total. Amounts count from the problem's own lower bound
and are multiplied by `scale`, so that shares of a small cost stay whole.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ctlea.complete.propagators.state import HUGE, Propagators, list_values, listed
from ctlea.complete.store import Store, remove
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.bits import bit
from ctlea.operators.engine.machine.bundle import Bundle, new_record
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.state import Integers, Run
from ctlea.problems.compilation.costs import NO_LIMIT, Costs
from ctlea.problems.compilation.network import Records, record, starts

STATE = record(
    to_beat="i8",  # the cost of the best solution known, or the problem's limit
    is_on="i8",  # whether to work out bounds, which is of no use before the first solution
    at_root="i8",  # the bound at the root
    lower="i8",  # the bound at this node
    upper="i8",  # the most that a better solution can cost
    scale="i8",
    max_tuples="i8",
    largest_message="i8",
    largest_multiplier="i8",  # times the range of a sum
)
EDGE = record(neighbour="i4", hard="i4", soft="i4", inward="i4", outward="i4")
"""A pair's arcs in the network and the costs, or -1, and where its two messages start."""
MAX_TUPLES = 512
"""With no more than this left, a soft constraint is asked about every one of them."""
MAX_CELLS_IN_EDGE = 100_000
"""A message over a larger table would take longer than many nodes of the search."""
MAX_MESSAGE_ENTRIES = 8_000_000
"""A problem that needs more is too large for a proof, and gets no messages."""


@dataclass(frozen=True, eq=False)
class Bound(Bundle):
    state: Any
    unary: Integers
    """For each value of each variable, the least that it adds to the bound."""
    first_edge: Integers
    edges: Records
    messages: Integers
    """For each edge and value, the cost that has been moved from the pair to the value."""
    row: Integers
    """Room for an entry for each value of one variable."""


def new_bound(context: Context, costs: Costs, propagators: Propagators) -> Bound:
    owners, edges = _edges(context, costs)
    state, count = new_record(STATE), len(context.sizes)
    state.to_beat, state.at_root = min(costs.limit, NO_LIMIT), costs.lower_bound
    # Messages and multipliers get the room that the costs leave in 64 bits.
    parts = 1 + len(edges) + len(propagators.constraints)
    state.scale = scale = max(1, min(2**16, 2**48 // parts // (1 + costs.span)))
    state.largest_message = state.largest_multiplier = (HUGE - scale * costs.span) // 8 // parts
    state.max_tuples = MAX_TUPLES
    return Bound(
        state=state,
        unary=np.zeros(len(costs.unary), np.int64),
        first_edge=starts(np.bincount(owners, minlength=count)),
        edges=edges,
        messages=np.zeros(context.sizes[owners].sum(dtype=np.int64), np.int64),
        row=np.zeros(context.sizes.max(initial=0), np.int64),
    )


def _edges(context: Context, costs: Costs) -> tuple[Integers, Records]:
    """Both directions of each pair with a constraint or a cost, unless its table is very large."""
    network, sizes = context.network, context.sizes.astype(np.int64)
    count, arcs = len(sizes), network.variables["end_arc"] - network.variables["first_arc"]
    hard = np.repeat(np.arange(count), arcs) * count + network.arcs["neighbour"]
    soft = np.repeat(np.arange(count), np.diff(costs.first_arc)) * count + costs.arcs["neighbour"]
    keys = np.union1d(hard, soft)
    keys = keys[sizes[keys // count] * sizes[keys % count] <= MAX_CELLS_IN_EDGE]
    keys = keys[: len(keys) * int(sizes[keys // count].sum() <= MAX_MESSAGE_ENTRIES)]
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


@called
def project_to_bound(run: Run, propagators: Propagators, bound: Bound, x: int) -> None:
    """Move the cost of the cheapest value of x to the lower bound."""
    own, values, least = (
        bound.unary[places(run, x)],
        propagators.values[listed(run, propagators, x)],
        HUGE,
    )
    for value in values:
        least = min(least, own[value])
    for value in values:
        own[value] -= least
    bound.state.lower += least
    run.status.work += 5 + len(values)


@called
def prune(run: Run, store: Store, propagators: Propagators, bound: Bound, x: int) -> None:
    """Remove the values of x that cost too much, and note the cheapest as the one to try.

    The bound must be within `upper` and x projected, so that at least one value stays.
    """
    own, gap = bound.unary[places(run, x)], bound.state.upper - bound.state.lower
    values, cheapest = propagators.values[listed(run, propagators, x)], -1
    for value in values:
        if own[value] > gap:
            remove(run, store, x, value >> 6, bit(value + 0))
        elif own[value] == 0 and (cheapest < 0 or value == store.label[x]):
            cheapest = value
    store.label[x] = cheapest
    if store.variables[x].values < len(values):
        list_values(run, store, propagators, x)
    run.status.work += 5 + 2 * len(values)
