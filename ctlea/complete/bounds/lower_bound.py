"""The least that any solution within the present domains can cost."""

from typing import Any

import numpy as np

from ctlea.complete.bounds.lagrangian import relax_sum
from ctlea.complete.bounds.messages import pass_messages
from ctlea.complete.bounds.state import Bound, places, project_to_bound, prune
from ctlea.complete.propagators.state import HUGE, Propagators, listed
from ctlea.complete.store import NONE, Store, is_free
from ctlea.operators.engine.costs.evaluation import violation_in
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.state import EXHAUSTED, Run

MAX_CELLS_IN_SWEEP = 4_000_000
"""With more pairs of values than this left, passing messages would cost more than it could save."""


@called
def set_unary_costs(run: Run, store: Store, propagators: Propagators, bound: Bound, x: int) -> None:
    """Give each value of x its own cost and that of its pairs with fixed variables.

    Of two fixed variables, the later pays for the pair.
    """
    costs, variable, scale = run.costs.arrays, run.network.variables[x], bound.state.scale
    own, values = bound.unary[places(run, x)], propagators.values[listed(run, propagators, x)]
    for a in values:
        own[a] = scale * costs.unary[variable.first_value + a]
    for arc in costs.arcs[costs.first_arc[x] : costs.first_arc[x + 1]]:
        y = int(np.int64(arc.neighbour))
        if y > x and not is_free(store, x):
            break
        if not is_free(store, y):
            row = costs.tables[arc.table + int(store.label[y]) * variable.values :]
            for a in values:
                own[a] += scale * arc.weight * row[a]
            run.status.work += len(values)
        run.status.work += 2


@inlined
def _charge_other(run: Run, propagators: Propagators, bound: Bound, constraint: Any) -> None:
    """Once few tuples are left, each value of one variable pays the least of those that have it."""
    terms, label = propagators.terms[constraint.first_term : constraint.end_term], propagators.label
    x, widest, tuples = terms[0].variable, 0, 1
    for term in terms:
        size = propagators.domains[term.variable].values if term.low < term.high else 1
        tuples = min(tuples * size, 2**31)
        if size > widest:
            x, widest = term.variable, size
    run.status.work += 3 * len(terms)
    if tuples > max(bound.state.max_tuples, widest):
        return
    values = propagators.values[listed(run, propagators, x)]
    for a in values:
        bound.row[a] = HUGE
    for number in range(tuples // widest):
        rest = number
        for term in terms:
            others = propagators.values[listed(run, propagators, term.variable)]
            size = len(others) if term.low < term.high and term.variable != x else 1
            label[term.variable], rest = others[rest % size], rest // size
        for a in values:
            violation = violation_in(run, constraint.index, label, x, a + 0)
            bound.row[a] = min(bound.row[a], constraint.unit * (violation - constraint.cheapest))
    own = bound.unary[places(run, x)]
    for a in values:
        own[a] += bound.state.scale * bound.row[a]
    project_to_bound(run, propagators, bound, x)


@inlined
def _least_charge(total: Any, low: int, high: int) -> int:
    """The least that a soft sum can cost with a total in this range."""
    if total.unit > 0:
        size = max(total.least - high, low - total.most, int(low == high == total.skip))
    else:
        size = max(total.least - low, high - total.most, int(low <= total.skip <= high))
    return int(total.unit * (size - total.cheapest))


@inlined
def _charge_sum(run: Run, propagators: Propagators, bound: Bound, total: Any) -> None:
    """A sum is relaxed, unless a multiplier cannot express its cost or one term alone is open."""
    widest = spread = 0
    for at in range(total.first_term, total.end_term if total.unit else total.first_term):
        if propagators.terms[at].high - propagators.terms[at].low > spread:
            widest, spread = at, propagators.terms[at].high - propagators.terms[at].low
    run.status.work += 5 + total.end_term - total.first_term
    is_convex = total.unit > 0 and bound.state.scale > 1
    if not total.unit or (is_convex and spread < total.high - total.low):
        relax_sum(run, propagators, bound, total)
    elif spread == 0:
        bound.state.lower += bound.state.scale * _least_charge(total, total.low, total.high)
    else:
        term = propagators.terms[widest]
        own = bound.unary[places(run, term.variable)]
        for value in propagators.values[listed(run, propagators, term.variable)]:
            part = propagators.tables[term.table + value]
            low, high = total.low - term.low + part, total.high - term.high + part
            own[value] += bound.state.scale * _least_charge(total, low, high)
        project_to_bound(run, propagators, bound, term.variable)


@inlined
def _is_within_bound(run: Run, store: Store, propagators: Propagators, bound: Bound) -> bool:
    state, costs = bound.state, run.costs.arrays
    state.lower = 0
    state.upper = min(state.to_beat - 1 - costs.lower_bound, costs.span) * state.scale
    for x in range(len(store.label)):
        set_unary_costs(run, store, propagators, bound, x)
        project_to_bound(run, propagators, bound, x)
    for constraint in propagators.constraints:
        if constraint.index != NONE and constraint.unit:
            _charge_other(run, propagators, bound, constraint)
    for constraint in propagators.constraints:  # The multipliers make use of all the other costs.
        if constraint.index == NONE:
            _charge_sum(run, propagators, bound, constraint)
    if state.lower > state.upper:
        return False
    cells = 0
    for place in range(store.state.free):
        x = int(np.int64(store.free[place]))
        prune(run, store, propagators, bound, x)
        for edge in bound.edges[bound.first_edge[x] : bound.first_edge[x + 1]]:
            if is_free(store, edge.neighbour + 0):
                cells += propagators.domains[x].values * propagators.domains[edge.neighbour].values
    return not 0 < cells <= MAX_CELLS_IN_SWEEP or pass_messages(run, store, propagators, bound)


@inlined
def may_improve(run: Run, store: Store, propagators: Any, bound: Bound) -> bool:
    """Whether a better solution may be left. Values that cannot be part of one are removed."""
    state, decisions = bound.state, store.state.decisions
    if state.to_beat <= state.at_root:
        run.status.outcome = EXHAUSTED
        return False
    if not _is_within_bound(run, store, propagators, bound):
        if decisions:  # No one constraint is to blame, so the latest variable gains the weight.
            store.variables[store.decisions[decisions - 1].variable].weight += 1
        return False
    if decisions == 0:
        rounded_up = -(-state.lower // state.scale)
        state.at_root = max(state.at_root, run.costs.arrays.lower_bound + rounded_up)
    return True
