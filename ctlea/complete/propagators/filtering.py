"""Removes the values that hard global constraints rule out."""

from typing import Any

import numpy as np

from ctlea.complete.propagators.state import Propagators, listed
from ctlea.complete.store import NONE, Store, remove
from ctlea.operators.engine.costs.evaluation import violation_in
from ctlea.operators.engine.machine.bits import bit
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

# What filtering finds: that a constraint cannot hold, that it must hold, or neither.
FAILS, HOLDS, UNDECIDED = range(3)


@inlined
def _filter_sum(run: Run, store: Store, propagators: Propagators, total: Any) -> int:
    """Bounds consistency: remove each value with which the other terms miss every allowed total."""
    slack = min(total.most - total.low, total.high - total.least)
    if slack < 0 or total.low == total.high == total.skip:
        return FAILS
    may_skip = total.low <= total.skip <= total.high
    if total.least <= total.low and total.high <= total.most and not may_skip:
        return HOLDS
    if slack >= total.widest and not may_skip:
        return UNDECIDED
    run.status.work += total.end_term - total.first_term
    for term in propagators.terms[total.first_term : total.end_term]:
        low, high = total.low - term.low, total.high - term.high
        if term.high - term.low > slack or (low == high and may_skip):
            for at in propagators.values[listed(run, propagators, term.variable)]:
                value = int(np.int64(at))
                part = propagators.tables[term.table + value]
                skipped = low == high and low + part == total.skip
                if low + part > total.most or high + part < total.least or skipped:
                    remove(run, store, term.variable, value >> 6, bit(value))
            run.status.work += 3 * propagators.domains[term.variable].values
            if store.variables[term.variable].values == 0:
                return FAILS
    return UNDECIDED


@inlined
def _last_open_variable(run: Run, propagators: Propagators, constraint: Any) -> int:
    """The one variable whose keys are not yet known, or any if all are, or else NONE.

    The others get a value with their known keys in `propagators.label`.
    """
    last, spread = constraint.first_term, constraint.high - constraint.low
    for at in range(constraint.first_term, constraint.end_term):
        term = propagators.terms[at]
        run.status.work += 2
        if 0 < term.high - term.low < spread:
            return NONE
        last = at if term.low < term.high else last
        first = run.network.variables[term.variable].first_value
        propagators.label[term.variable] = propagators.values[first]
    return int(propagators.terms[last].variable)


@inlined
def _filter_other(run: Run, store: Store, propagators: Propagators, constraint: Any) -> int:
    """Forward checking: once one variable is left, ask the kind about each of its values."""
    x, verdict = _last_open_variable(run, propagators, constraint), HOLDS
    if x == NONE:
        return UNDECIDED
    for at in propagators.values[listed(run, propagators, x)]:
        value = int(np.int64(at))
        if violation_in(run, constraint.index, propagators.label, x, value):
            remove(run, store, x, value >> 6, bit(value))
            verdict = UNDECIDED
    return verdict if store.variables[x].values else FAILS


@inlined
def filter_queued(run: Run, store: Store, propagators: Propagators) -> bool:
    """Work off the queue. Returns False if a constraint cannot hold, and leaves that one queued."""
    state = propagators.state
    while state.queued:
        constraint = propagators.constraints[propagators.queue[state.queued - 1]]
        if constraint.index == NONE:
            verdict = _filter_sum(run, store, propagators, constraint)
        else:
            verdict = _filter_other(run, store, propagators, constraint)
        is_active, failures = int(verdict != HOLDS), int(verdict == FAILS)
        change = (is_active - constraint.is_active) * constraint.weight + failures
        constraint.is_active, constraint.weight = is_active, constraint.weight + failures
        if change:
            for term in propagators.terms[constraint.first_term : constraint.end_term]:
                store.variables[term.variable].weight += change
            run.status.work += constraint.end_term - constraint.first_term
        if failures:
            return False
        constraint.is_queued = 0
        state.queued -= 1
        run.status.work += 8
    return True
