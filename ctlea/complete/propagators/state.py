"""The range that each sum can still reach, kept in step with the domains by reading the trail."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ctlea.complete.store import Store
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.bits import lowest_bit
from ctlea.operators.engine.machine.bundle import Bundle, new_record
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Label, Run
from ctlea.problems.compilation.costs import Costs
from ctlea.problems.compilation.network import Records, record

HUGE = 2**63 - 1
STATE = record(
    seen="i8",  # entries of the trail that have been read
    stale="i8",
    queued="i8",
    restarts="i8",
    listed="i8",  # rows of `labels`
)
# The last two are those of values drawn at random from the domains.
RANGE = record(low="i8", high="i8", expected="f8", variance="f8")
GUARD = record(
    queued="i4",
    binding="i4",  # whether the sum could still break, and so adds to its variables' weights
    weight="i8",
)
DOMAIN = record(values="i4", stale="i4")


@dataclass(frozen=True, eq=False)
class Tally(Bundle):
    state: Any
    costs: Costs
    domains: Records
    values: Label
    """Each domain as a list, from its variable's `first_value`."""
    stale: Label
    """The variables whose lists and terms are out of date."""
    terms: Records
    totals: Records
    guards: Records
    queue: Label
    """The hard sums to look at again."""
    labels: Label
    """Solutions that are being listed."""


def new_tally(context: Context, costs: Costs, rows: int) -> Tally:
    count, hard = len(context.sizes), np.flatnonzero(costs.sums["hard"])
    state, guards = new_record(STATE), np.zeros(len(costs.sums), GUARD)
    state.stale, state.queued = count, len(hard)
    guards["queued"][hard] = guards["weight"] = 1
    return Tally(
        state=state,
        costs=costs,
        domains=np.ones(count, DOMAIN),
        values=np.zeros(context.sizes.sum(dtype=np.int64), np.int32),
        stale=np.arange(count, dtype=np.int32),
        terms=np.zeros(len(costs.terms), RANGE),
        totals=np.zeros(len(costs.sums), RANGE),
        guards=guards,
        queue=hard.astype(np.int32),
        labels=np.zeros((rows, count), np.int32),
    )


@inlined
def listed(run: Run, tally: Tally, x: int) -> slice:
    """Where the values of x are in `values`. Without Numba's runtime, no array can be returned."""
    first = run.network.variables[x].first_value
    return slice(first, first + tally.domains[x].values)


@inlined
def amount(costs: Costs, term: Any, value: int) -> int:
    return int(term.weight * costs.tables[term.table + value])


@inlined
def read_trail(store: Store, tally: Tally, start: int, end: int) -> None:
    """Mark the variables of these changes, which were either just made or just undone."""
    for change in store.trail[start:end]:
        if not tally.domains[change.variable].stale:
            tally.domains[change.variable].stale = 1
            tally.stale[tally.state.stale] = change.variable
            tally.state.stale += 1


@inlined
def list_values(run: Run, store: Store, tally: Tally, x: int) -> None:
    variable, size = run.network.variables[x], 0
    for w in range(variable.words):
        word = store.domains[variable.first_word + w]
        while word:
            tally.values[variable.first_value + size] = 64 * w + lowest_bit(word)
            word &= word - 1
            size += 1
    tally.domains[x].values = size
    run.status.work += 5 + variable.words + size


@inlined
def _measure(run: Run, tally: Tally, index: int) -> None:
    costs, term = tally.costs, tally.costs.terms[index]
    values, low, high, total, squares = (
        tally.values[listed(run, tally, term.variable)],
        HUGE,
        0,
        0.0,
        0.0,
    )
    for value in values:
        part = amount(costs, term, value)
        low, high = min(low, part), max(high, part)
        total, squares = total + part, squares + float(part) * part
    expected = total / len(values)
    variance = squares / len(values) - expected * expected
    own, whole, guard = tally.terms[index], tally.totals[term.owner], tally.guards[term.owner]
    whole.low += low - own.low
    whole.high += high - own.high
    whole.expected += expected - own.expected
    whole.variance += variance - own.variance
    own.low, own.high, own.expected, own.variance = low, high, expected, variance
    if costs.sums[term.owner].hard and not guard.queued:
        guard.queued, tally.queue[tally.state.queued] = 1, term.owner
        tally.state.queued += 1
    run.status.work += 10 + len(values)


@inlined
def catch_up(run: Run, store: Store, tally: Tally) -> None:
    """Bring every list and range up to date. No domain may be empty."""
    state, costs = tally.state, tally.costs
    read_trail(store, tally, state.seen, store.state.trail)
    for x in tally.stale[: state.stale]:
        tally.domains[x].stale = 0
        list_values(run, store, tally, x)
        for index in costs.occurrences[costs.first_occurrence[x] : costs.first_occurrence[x + 1]]:
            _measure(run, tally, index)
    state.seen, state.stale = store.state.trail, 0
