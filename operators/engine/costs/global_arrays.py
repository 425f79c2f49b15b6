"""A problem's global constraints as read-only arrays, which all its searches share.

A slot is one variable's place in one constraint. The slots of a constraint are consecutive.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctlea.operators.engine.costs.kind_code import KindCode
from ctlea.operators.engine.machine.bundle import Bundle
from ctlea.problems.compilation.compiler import Compiled
from ctlea.problems.compilation.cost_layout import by_variable, records_of
from ctlea.problems.compilation.costs import Integers
from ctlea.problems.compilation.global_compiler import CompiledGlobal
from ctlea.problems.compilation.network import Records, record, starts
from ctlea.problems.global_constraints import Global
from ctlea.problems.kinds.full_table import FullTable
from ctlea.problems.limits import check_room

MAX_CELLS_IN_TABLE = 2**18
"""Allowed tuples with no more combinations than this become a full table, which is quicker."""
MAX_CELLS_IN_ALL_TABLES = 2**24

STAGES = 5
"""A move rescores first what may refuse it soonest: kinds that give a change before the others,
and hard before soft. Those with exclusive keys come last, since most moves are built to keep them.
"""

GLOBAL = record(
    violation_at="i8",  # the address of its compiled function, or 0 if that runs as Python
    change_at="i8",  # likewise, and 0 if it gives no change
    arguments_at="i8",
    weight="i8",  # the cost of each unit of violation, or 0 if it is hard
    cheapest="i8",  # the violation at which it costs least
    most="i8",
    first_slot="i4",
    slots="i4",
    first_state="i4",
    state_size="i4",
    first_holder="i4",  # where the holders of its exclusive keys start
    first_exclusive="i4",
    exclusives="i4",
    shift="i4",  # no variable adds much more than 2 ** (shift + 4) to its violation
    hidden="i4",  # the hidden variable that stands for it in the network, or -1
    is_followed="i4",  # by the paper's move
)
OCCURRENCE = record(owner="i4", slot="i4", table="i4", stage="i4")


@dataclass(frozen=True, eq=False)
class Globals(Bundle):
    records: Records
    variables: NDArray[np.int32]
    """The variable in each slot."""
    tables: NDArray[np.int32]
    """Where each slot's table starts in `keys`."""
    keys: Integers
    """The key of each declared value, table after table. A float is stored as its bits.

    Unary constraints make many domains out of one, so tables on those would not fit in the cache.
    """
    declared: NDArray[np.int32]
    """Each value's index in its declared domain, laid out as the network's `numbers` are."""
    first_occurrence: Integers
    occurrences: Records
    """The slots whose key may change in a move: a list for each value, then one for each variable.

    Most values have the same key in a count, so its slot is listed only under the few that differ.
    A move thus skips all the counts that concern neither its old value nor its new one.
    """
    first_states: Integers
    """The running states when every variable has its first value."""
    steps: NDArray[np.float64]
    """For each constraint, about the most that one variable adds to its violation."""
    python_at: int
    """The address of the function that runs a kind as Python."""


def new_globals(compiled: Compiled) -> Globals:
    listed = _with_full_tables(compiled.globals)
    scopes = [each.constraint.scope for each in listed]
    first_slots = starts(np.array([len(scope) for scope in scopes], np.int64))
    check_room(64 * int(first_slots[-1]), "the variables of all global constraints")
    variables = np.fromiter((x for scope in scopes for x in scope), np.int32, first_slots[-1])
    tables, which = _distinct_tables([_on_declared_domains(compiled, each) for each in listed])
    declared = np.concatenate([np.zeros(0, np.int32), *compiled.narrowed.kept]).astype(np.int32)
    first_values = declared[compiled.network.variables["first_number"][variables]]
    keys = np.concatenate([np.zeros(0, np.int64), *(table.view(np.int64) for table in tables)])
    places = starts(np.array([len(table) for table in tables], np.int64))[which].astype(np.int32)

    code, rows, states, steps = KindCode(listed), [], [np.zeros(0, np.int64)], []
    first_state = first_holder = 0
    for index, (constraint, weight, least, most, hidden, _) in enumerate(listed):
        kind, (first, end) = constraint.kind, first_slots[index : index + 2].tolist()
        addresses = code.addresses(index)
        first_keys = keys[places[first:end] + first_values[first:end]].view(code.key_type(index))
        states.append(np.array(kind.start(first_keys) if addresses[1] else (), np.int64).ravel())
        exclusive = range(0) if weight else kind.exclusive_keys(constraint.tables)
        steps.append(1 if weight else max(1, kind.step(constraint.tables)))
        weighing = (weight or 0, most if (weight or 0) < 0 else least, most)
        ranges = (first, end - first, first_state, len(states[-1]))
        holders = (first_holder, exclusive.start, len(exclusive))
        shift = max(int(steps[-1]).bit_length() - 4, 0)
        flags = (shift, hidden, kind.is_followed_by_move)
        rows.append((*addresses, *weighing, *ranges, *holders, *flags))
        first_state, first_holder = first_state + len(states[-1]), first_holder + len(exclusive)
    records = np.array(rows, GLOBAL)

    owners = np.repeat(np.arange(len(listed), dtype=np.int32), np.diff(first_slots))
    stages = 2 * (records["change_at"] == 0) + (records["weight"] != 0)
    stages[records["exclusives"] > 0] = STAGES - 1
    first_occurrence, slots = _index(
        compiled, variables, *_distinct_tables([each.constraint.tables for each in listed])
    )
    columns = (owners[slots], slots, places[slots], stages[owners[slots]])
    arrays: tuple[Any, ...] = (
        records,
        variables,
        places,
        keys,
        declared,
        first_occurrence,
        records_of(OCCURRENCE, *columns),
        np.concatenate(states),
        np.array(steps, np.float64),
    )
    for array in arrays:
        array.flags.writeable = False
    fields: list[Any] = [*arrays, code.python_address]
    made = Globals(*fields)
    vars(made)["code"] = code  # the addresses are valid for as long as this lives
    return made


def _with_full_tables(listed: tuple[CompiledGlobal, ...]) -> list[CompiledGlobal]:
    known: dict[Any, FullTable] = {}
    cells, result = 0, list(listed)
    for index, each in enumerate(listed):
        if each.hidden < 0:
            continue
        rows: Any = each.constraint.kind.tuples()
        shape = _shape_of(each.constraint, rows)
        if (id(rows), shape) not in known:
            if prod(shape) > MAX_CELLS_IN_TABLE or cells > MAX_CELLS_IN_ALL_TABLES:
                continue
            table = np.ones(shape, np.int64)
            table[tuple(rows.T)] = 0
            known[id(rows), shape], cells = FullTable.of(table), cells + table.size
        constraint = replace(each.constraint, kind=known[id(rows), shape])
        result[index] = each._replace(constraint=constraint)
    return result


def _shape_of(constraint: Global, rows: NDArray[Any]) -> tuple[int, ...]:
    """Of a table that every key indexes. It is too large for any use if one is negative."""
    if min(int(keys.min(initial=0)) for keys in (rows, *constraint.tables)) < 0:
        return (2**62,)
    pairs = zip(constraint.tables, rows.max(axis=0).tolist(), strict=True)
    return tuple(int(table.max(initial=listed)) + 1 for table, listed in pairs)


def _on_declared_domains(compiled: Compiled, listed: CompiledGlobal) -> Sequence[Any]:
    if listed.declared is not None:
        return listed.declared
    tables = []
    for x, table in zip(listed.constraint.scope, listed.constraint.tables, strict=True):
        kept = compiled.narrowed.kept[compiled.narrowed.kinds[x]]
        tables.append(np.zeros(len(compiled.model.domains[x]), table.dtype))
        tables[-1][kept] = table
    return tables


def _distinct_tables(listed: list[Sequence[Any]]) -> tuple[list[Any], Integers]:
    """The tables of keys, each once, and which of them each slot has."""
    every = [table for each in listed for table in each]
    identities = np.fromiter(map(id, every), np.int64, len(every))
    _, firsts, which = np.unique(identities, return_index=True, return_inverse=True)
    numbers: dict[bytes, int] = {}
    distinct, renumbered = list[Any](), np.zeros(len(firsts), np.int64)
    for place in np.argsort(firsts).tolist():  # in the order of use, since ids differ between runs
        table = np.ascontiguousarray(every[firsts[place]])
        renumbered[place] = numbers.setdefault(table.tobytes(), len(distinct))
        if renumbered[place] == len(distinct):
            distinct.append(table)
    return distinct, renumbered[which]


def _index(
    compiled: Compiled, variables: NDArray[np.int32], tables: list[Any], which: Integers
) -> tuple[Integers, NDArray[np.int32]]:
    """Where each list of occurrences starts, and the slot of each occurrence."""
    network = compiled.network.variables
    value_count = int(network["values"].sum(dtype=np.int64))
    exceptions = [_exceptional_values(table.view(np.int64)) for table in tables]
    lengths = np.array([len(values) for values in exceptions], np.int64)
    counts = lengths[which]
    check_room(48 * int(counts.sum()), "the index of the global constraints")
    slots = np.repeat(np.arange(len(variables), dtype=np.int32), counts)
    places = np.arange(len(slots)) + np.repeat(starts(lengths)[which] - starts(counts)[:-1], counts)
    values, owners = np.concatenate([np.zeros(0, np.int64), *exceptions])[places], variables[slots]
    lists = np.where(values < 0, value_count + owners, network["first_value"][owners] + values)
    firsts, order = by_variable(lists, value_count + len(network))
    return firsts, slots[order]


def _exceptional_values(table: Integers) -> Integers:
    """The few values whose key differs from that of all the rest, or else -1 alone."""
    is_first = table == table[:1]
    for few, rest in ((~is_first, is_first), (is_first, ~is_first)):
        is_small = np.count_nonzero(few) <= max(1, len(table) // 4)
        if is_small and all(len(set(table[part].tolist())) <= 1 for part in (few, rest)):
            return np.flatnonzero(few)
    return np.array([-1])
