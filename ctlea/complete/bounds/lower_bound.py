"""The least that any solution within the present domains can cost."""

from typing import Any

from ctlea.complete.bounds.lagrangian import least_charge, price_sum
from ctlea.complete.bounds.messages import pass_messages
from ctlea.complete.bounds.state import Beliefs, level, places, prune
from ctlea.complete.propagators.state import HUGE, Tally, amount, listed
from ctlea.complete.store import Store, is_free
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

_MOST_TUPLES = 512
_MOST_CELLS = 4_000_000
"""With more pairs of values than this left, a sweep would cost more than it could save."""


@inlined
def own_costs(run: Run, store: Store, tally: Tally, beliefs: Beliefs, x: int) -> None:
    """Set the beliefs of x to its unary costs and its pairs with fixed variables.

    Of two fixed variables, the later pays for the pair.
    """
    costs, variable, fine = tally.costs, run.network.variables[x], beliefs.state.fine
    own, values = beliefs.costs[places(run, x)], tally.values[listed(run, tally, x)]
    for a in values:
        own[a] = fine * costs.unary[variable.first_value + a]
    for arc in costs.arcs[costs.first_arc[x] : costs.first_arc[x + 1]]:
        if arc.neighbour > x and not is_free(store, x):
            break
        if not is_free(store, arc.neighbour):
            row = costs.tables[arc.table + int(store.label[arc.neighbour]) * variable.values :]
            for a in values:
                own[a] += fine * arc.weight * row[a]
            run.status.work += len(values)
        run.status.work += 2


@inlined
def _project_function(run: Run, tally: Tally, beliefs: Beliefs, function: Any) -> None:
    """Charge the values of one variable the least of their tuples, once those are few."""
    members = tally.costs.members[function.first_member : function.end_member]
    last, tuples = 0, 1
    for at in range(len(members)):
        size = tally.domains[members[at].variable].values
        tuples *= size
        if size >= tally.domains[members[last].variable].values:
            last = at
    values = tally.values[listed(run, tally, members[last].variable)]
    run.status.work += 3 * len(members)
    if tuples > max(_MOST_TUPLES, len(values)):
        return
    for a in values:
        beliefs.row[a] = HUGE
    for number in range(tuples // len(values)):
        place, rest = function.table, number
        for at in range(len(members)):
            if at != last:
                others = tally.values[listed(run, tally, members[at].variable)]
                place += members[at].stride * others[rest % len(others)]
                rest //= len(others)
        for a in values:
            beliefs.row[a] = min(
                beliefs.row[a], tally.costs.tables[place + members[last].stride * a]
            )
        run.status.work += 5 * len(members) + len(values)
    own = beliefs.costs[places(run, members[last].variable)]
    for a in values:
        own[a] += beliefs.state.fine * function.weight * beliefs.row[a]


@inlined
def _charge_sum(run: Run, tally: Tally, beliefs: Beliefs, index: int) -> None:
    """A soft sum is priced, unless a price cannot express it or one term alone is still open."""
    costs, bounds, total = tally.costs, tally.costs.sums[index], tally.totals[index]
    widest = spread = 0
    for at in range(bounds.first_term, bounds.first_term if bounds.hard else bounds.end_term):
        if tally.terms[at].high - tally.terms[at].low > spread:
            widest, spread = at, tally.terms[at].high - tally.terms[at].low
    run.status.work += 5 + bounds.end_term - bounds.first_term
    priced = bounds.weight > 0 and beliefs.state.fine > 1 and spread < total.high - total.low
    if bounds.hard or priced:
        price_sum(run, tally, beliefs, index)
    elif spread == 0:
        beliefs.state.lower += beliefs.state.fine * least_charge(bounds, total.low, total.high)
    else:
        term, reach = costs.terms[widest], tally.terms[widest]
        own = beliefs.costs[places(run, term.variable)]
        for a in tally.values[listed(run, tally, term.variable)]:
            part = amount(costs, term, a)
            low, high = total.low - reach.low + part, total.high - reach.high + part
            own[a] += beliefs.state.fine * least_charge(bounds, low, high)
        level(run, tally, beliefs, term.variable)


@inlined
def within_bound(run: Run, store: Store, tally: Tally, beliefs: Beliefs) -> bool:
    """Whether a better solution may be left. Values that cannot be part of one are removed."""
    state, costs = beliefs.state, tally.costs
    most = min(state.to_beat - 1, costs.lower_bound + costs.span)
    if most < costs.lower_bound:
        return False
    state.lower, state.ceiling = 0, (most - costs.constant) * state.fine
    for x in range(len(store.label)):
        own_costs(run, store, tally, beliefs, x)
    for function in costs.functions:
        _project_function(run, tally, beliefs, function)
    for x in range(len(store.label)):
        level(run, tally, beliefs, x)
    for index in range(len(costs.sums)):
        _charge_sum(run, tally, beliefs, index)
    if state.lower > state.ceiling:
        return False
    cells = 0
    for x in store.free[: store.state.free]:
        prune(run, store, tally, beliefs, x)
        for edge in beliefs.edges[beliefs.first_edge[x] : beliefs.first_edge[x + 1]]:
            if is_free(store, edge.neighbour):
                cells += tally.domains[x].values * tally.domains[edge.neighbour].values
    return not 0 < cells <= _MOST_CELLS or pass_messages(run, store, tally, beliefs)
