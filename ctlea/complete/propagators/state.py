"""The global constraints that `mac` propagates, with the range of keys left to each variable.

A sum is propagated by its bounds. Any other kind is asked for its violation once all but one of its
keys are known. The ranges are kept in step with the domains by reading the trail.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.complete.propagators import implied
from ctlea.complete.propagators.implied import Linear
from ctlea.complete.store import NONE, Store
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.bits import lowest_bit
from ctlea.operators.engine.machine.bundle import Bundle, new_record
from ctlea.operators.engine.machine.jit import called, inlined
from ctlea.operators.engine.state import Integers, Label, Run
from ctlea.problems.compilation.cost_layout import by_variable
from ctlea.problems.compilation.global_compiler import CompiledGlobal
from ctlea.problems.compilation.network import Records, record

HUGE = 2**63 - 1
STATE = record(
    seen="i8",  # entries of the trail that have been read
    stale="i8",  # entries of `stale`
    queued="i8",  # entries of `queue`
    guides_values="i8",  # whether the risk to the sums chooses each value
    guides_variables="i8",  # and whether it chooses variables, after every other restart
)
CONSTRAINT = record(
    first_term="i8",
    end_term="i8",
    index="i8",  # among the compiled global constraints, or NONE for a sum
    unit="i8",  # the cost of each unit of violation, or 0 if it is hard
    cheapest="i8",  # the violation at which it costs least
    least="i8",  # these three bound a sum, whose terms have all been shifted to start at 0
    most="i8",
    skip="i8",
    widest="i8",  # the largest range of one term
    low="i8",  # these four are the totals of those of its terms
    high="i8",
    expected="f8",
    variance="f8",
    is_queued="i8",
    is_active="i8",  # whether it can still be violated, and so adds to its variables' weights
    weight="i8",  # one more than the times that it has failed
)
TERM = record(
    variable="i8",
    owner="i8",
    table="i8",  # where its number for each value starts in `tables`
    low="i8",  # the least and the greatest number of the values that are left
    high="i8",
    expected="f8",  # these two are of a value drawn at random from those
    variance="f8",
)
DOMAIN = record(values="i4", is_stale="i4")


@dataclass(frozen=True, eq=False)
class Propagators(Bundle):
    state: Any
    constraints: Records
    terms: Records
    tables: Integers
    """In a sum, what each value adds. In another kind, values with the same keys share a number."""
    first_occurrence: Integers
    occurrences: Integers
    """The places in `terms` of each variable in turn."""
    domains: Records
    values: Label
    """Each domain as a list, from its variable's `first_value`."""
    stale: Label
    """The variables whose lists and terms are out of date."""
    queue: Label
    """The hard constraints to look at again."""
    label: Label
    """Room for the values that a kind is asked about."""


def new_propagators(context: Context) -> Propagators:
    layout, count = _Layout(), len(context.sizes)
    hard_sums, hard_others = [], []
    for index, each in enumerate(context.compiled.globals):
        constraint, bounds = each.constraint, each.constraint.kind.total_bounds()
        if each.hidden >= 0:  # The network has it already.
            continue
        if bounds is None or any(table.dtype.kind == "f" for table in constraint.tables[:1]):
            layout.add_other(index, each)
            hard_others += [constraint] * (each.weight is None)
        elif each.weight is None:
            hard_sums.append(Linear(constraint.scope, constraint.tables, *bounds))
        else:
            layout.add_sum(Linear(constraint.scope, constraint.tables, *bounds), each)
    for linear in (*hard_sums, *implied.added_up(hard_sums), *implied.from_clauses(hard_others)):
        layout.add_sum(linear, None)
    constraints, terms = layout.records()
    hard, state = np.flatnonzero(constraints["unit"] == 0), new_record(STATE)
    state.stale, state.queued = count, len(hard)
    state.guides_values = state.guides_variables = 1
    constraints["is_queued"][hard] = constraints["weight"] = 1
    return Propagators(
        state,
        constraints,
        terms,
        np.concatenate(layout.tables),
        *by_variable(terms["variable"], count),
        domains=np.ones(count, DOMAIN),
        values=np.zeros(context.sizes.sum(dtype=np.int64), np.int32),
        stale=np.arange(count, dtype=np.int32),
        queue=hard.astype(np.int32),
        label=np.zeros(count, np.int32),
    )


class _Layout:
    def __init__(self) -> None:
        self.tables = [np.zeros(0, np.int64)]
        self._entries = 0
        self._constraints: list[tuple[int, ...]] = []
        self._terms: list[tuple[int, int, int]] = []
        self._known: dict[Hashable, tuple[int, int, int]] = {}
        self._alive: list[Any] = []
        """The tables in `_known`, so that no other can take the id of one."""

    def add_sum(self, linear: Linear, soft: CompiledGlobal | None) -> None:
        tables = [self._stored(id(table), table) for table in linear.tables]
        offset, span = (sum(table[part] for table in tables) for part in (1, 2))
        unavoidable = soft.least if soft else 0
        least, most = linear.least - offset - unavoidable, linear.most - offset + unavoidable
        if not soft:
            least, most = min(least, span + 1), max(most, -1)
        skip = NONE if linear.skip is None or unavoidable else linear.skip - offset
        bounds = (max(least, 0), min(most, span), skip if 0 <= skip <= span else NONE)
        unit = soft.weight or 0 if soft else 0
        cheapest = soft.most - unavoidable if soft and unit < 0 else 0
        widest = max((table[2] for table in tables), default=0)
        terms = [(x, table[0]) for x, table in zip(linear.scope, tables, strict=True) if table[2]]
        self._add(terms, NONE, unit, cheapest, *bounds, widest)

    def add_other(self, index: int, added: CompiledGlobal) -> None:
        by_place, terms, unit = defaultdict(list), [], added.weight or 0
        for x, table in zip(added.constraint.scope, added.constraint.tables, strict=True):
            by_place[x].append(table)
        for x, tables in by_place.items():
            if (key := tuple(map(id, tables))) not in self._known:
                ranks = np.unique(np.stack(tables, axis=1), axis=0, return_inverse=True)[1]
                self._stored(key, ranks.ravel())
            terms.append((x, self._known[key][0]))
        self._add(terms, index, unit, added.most if unit < 0 else added.least, 0, 0, NONE, 0)

    def records(self) -> tuple[Records, Records]:
        return _padded(self._constraints, CONSTRAINT), _padded(self._terms, TERM)

    def _add(self, terms: list[tuple[int, int]], *fields: int) -> None:
        first, owner = len(self._terms), len(self._constraints)
        self._terms += [(x, owner, table) for x, table in terms]
        self._constraints.append((first, len(self._terms), *fields))

    def _stored(self, key: Hashable, table: NDArray[Any]) -> tuple[int, int, int]:
        """Where the table starts, what has been taken off to make it start at 0, and its range."""
        if key not in self._known:
            low, high = (int(table.min()), int(table.max())) if len(table) else (0, 0)
            self._known[key] = self._entries, low, high - low
            self._alive.append(table)
            self.tables.append(table.astype(np.int64) - low)
            self._entries += len(table)
        return self._known[key]


def _padded(rows: list[Any], dtype: np.dtype[Any]) -> Records:
    """Records whose first fields are these rows, and whose other fields are 0."""
    records = np.zeros(len(rows), dtype)
    for name, column in zip(dtype.names or (), np.array(rows, np.int64).T, strict=False):
        records[name] = column
    return records


@inlined
def listed(run: Run, propagators: Propagators, x: int) -> slice:
    """Where the values of x are in `values`. Without Numba's runtime, no array can be returned."""
    first = run.network.variables[x].first_value
    return slice(first, first + propagators.domains[x].values)


@inlined
def read_trail(store: Store, propagators: Propagators, start: int, end: int) -> None:
    """Mark the variables of these changes, which were either just made or just undone."""
    for change in store.trail[start:end]:
        if not propagators.domains[change.variable].is_stale:
            propagators.domains[change.variable].is_stale = 1
            propagators.stale[propagators.state.stale] = change.variable
            propagators.state.stale += 1


@called
def list_values(run: Run, store: Store, propagators: Propagators, x: int) -> None:
    variable, size = run.network.variables[x], 0
    for w in range(variable.words):
        word = store.domains[variable.first_word + w]
        while word:
            propagators.values[variable.first_value + size] = 64 * w + lowest_bit(word)
            word &= word - 1
            size += 1
    propagators.domains[x].values = size
    run.status.work += 5 + variable.words + size


@inlined
def _update_term(run: Run, propagators: Propagators, term: Any) -> None:
    values = propagators.values[listed(run, propagators, term.variable)]
    low, high, total, squares = HUGE, 0, 0.0, 0.0
    for value in values:
        number = propagators.tables[term.table + value]
        low, high = min(low, number), max(high, number)
        total, squares = total + number, squares + float(number) * number
    mean = total / len(values)
    variance = squares / len(values) - mean * mean
    owner = propagators.constraints[term.owner]
    owner.low += low - term.low
    owner.high += high - term.high
    owner.expected += mean - term.expected
    owner.variance += variance - term.variance
    term.low, term.high, term.expected, term.variance = low, high, mean, variance
    if not (owner.unit or owner.is_queued):
        owner.is_queued, propagators.queue[propagators.state.queued] = 1, term.owner
        propagators.state.queued += 1
    run.status.work += 10 + len(values)


@inlined
def catch_up(run: Run, store: Store, propagators: Propagators) -> None:
    """Bring every list and range up to date. No domain may be empty."""
    state = propagators.state
    read_trail(store, propagators, state.seen, store.state.trail)
    for place in range(state.stale):
        x = int(np.int64(propagators.stale[place]))
        propagators.domains[x].is_stale = 0
        list_values(run, store, propagators, x)
        for at in range(propagators.first_occurrence[x], propagators.first_occurrence[x + 1]):
            _update_term(run, propagators, propagators.terms[propagators.occurrences[at]])
    state.seen, state.stale = store.state.trail, 0
