"""Bounds consistency on hard sums."""

from ctlea.complete.propagators.state import Tally, amount, listed
from ctlea.complete.store import Store, remove
from ctlea.operators.engine.machine.bits import bit
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run


@inlined
def _add_weight(run: Run, store: Store, tally: Tally, index: int, weight: int) -> None:
    bounds = tally.costs.sums[index]
    for term in tally.costs.terms[bounds.first_term : bounds.end_term]:
        store.variables[term.variable].weight += weight
    run.status.work += bounds.end_term - bounds.first_term


@inlined
def _filter(run: Run, store: Store, tally: Tally, index: int) -> bool:
    """Remove each value with which the other terms cannot make up an allowed total."""
    costs, bounds, total = tally.costs, tally.costs.sums[index], tally.totals[index]
    slack = min(bounds.most - total.low, total.high - bounds.least)
    if slack < 0 or total.low == total.high == bounds.skip:
        return False
    if slack >> bounds.shift >= 16 and bounds.skip < 0:  # more than any one term can use up
        return True
    run.status.work += bounds.end_term - bounds.first_term
    for at in range(bounds.first_term, bounds.end_term):
        own, term = tally.terms[at], costs.terms[at]
        low, high = total.low - own.low, total.high - own.high
        if own.high - own.low > slack or (low == high and bounds.skip >= 0):
            for value in tally.values[listed(run, tally, term.variable)]:
                part = amount(costs, term, value)
                skipped = low == high and low + part == bounds.skip
                if low + part > bounds.most or high + part < bounds.least or skipped:
                    remove(run, store, term.variable, value >> 6, bit(value))
            run.status.work += 3 * tally.domains[term.variable].values
            if store.variables[term.variable].values == 0:
                return False
    return True


@inlined
def revise_sums(run: Run, store: Store, tally: Tally) -> bool:
    """Work off the queue. Returns False if a sum cannot hold, and leaves that one queued."""
    while tally.state.queued:
        index = tally.queue[tally.state.queued - 1]
        bounds, total, guard = tally.costs.sums[index], tally.totals[index], tally.guards[index]
        inside = bounds.least <= total.low and total.high <= bounds.most
        binding = 0 if inside and not total.low <= bounds.skip <= total.high else 1
        holds = not binding or _filter(run, store, tally, index)
        change = (binding - guard.binding) * guard.weight + (not holds)
        guard.binding, guard.weight = binding, guard.weight + (not holds)
        if change:
            _add_weight(run, store, tally, index, change)
        if not holds:
            return False
        guard.queued = 0
        tally.state.queued -= 1
        run.status.work += 8
    return True
