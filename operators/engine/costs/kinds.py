"""Calls a kind of constraint from a kernel, by its address, so that no kernel depends on a kind."""

from typing import Any

from ctlea.operators.engine.costs.kind_code import FAILED, RuleError
from ctlea.operators.engine.machine.addresses import call_c, call_or_fail, start_of
from ctlea.operators.engine.machine.jit import inlined, replaced_by

KEY_BYTES = 8


def _violation_in_python(run: Any, index: int, keys: Any) -> int:
    """For kernels that run with the JIT off."""
    return int(run.costs.globals.code.violation(index, keys))


@replaced_by(_violation_in_python)
def violation_of(run: Any, index: int, keys: Any) -> int:
    """The violation of a global constraint, if its variables had these keys."""
    constraint, size = run.costs.globals.records[index], FAILED
    if constraint.violation_at:
        given = (constraint.arguments_at, start_of(keys), len(keys), 0, 0, constraint.weight, 0)
        size = call_or_fail(constraint.violation_at, FAILED, given)
    run.status.work += 4 + len(keys) if constraint.violation_at else 2000 + 50 * len(keys)
    return size if 0 <= size <= constraint.most else _ask_python(run, index, start_of(keys))


def _change_in_python(run: Any, index: int, slot: int, old: int) -> int:
    """For kernels that run with the JIT off."""
    constraint = run.costs.globals.records[index]
    keys = run.costs.keys[constraint.first_slot :][: constraint.slots]
    state = run.costs.states[constraint.first_state :][: constraint.state_size]
    return int(run.costs.globals.code.change(index, keys, state, slot - constraint.first_slot, old))


@replaced_by(_change_in_python)
def change_of(run: Any, index: int, slot: int, old: int) -> int:
    """What the walk's key in this slot, which was `old`, has added to the violation."""
    constraint = run.costs.globals.records[index]
    keys = start_of(run.costs.keys) + KEY_BYTES * constraint.first_slot
    state = start_of(run.costs.states) + KEY_BYTES * constraint.first_state
    place = slot - constraint.first_slot
    given = (
        constraint.arguments_at,
        keys,
        constraint.slots,
        state,
        constraint.state_size,
        place,
        old,
    )
    added = call_or_fail(constraint.change_at, FAILED, given)
    run.status.work += 4
    return added if added != FAILED else _ask_python(run, index, keys)


@inlined
def _ask_python(run: Any, index: int, keys_at: int) -> int:
    """Python runs what Numba could not compile, and explains what failed as machine code."""
    size = call_c(run.costs.globals.python_at, index, keys_at)
    if size == FAILED:
        raise RuleError
    return size


def check_kinds(run: Any) -> None:
    """After a search: raise an error that names a kind whose compiled code has misled it.

    Sums are left out, since they can have millions of terms and the final check adds them up.
    """
    costs, table = run.costs, run.costs.globals
    for index, constraint in enumerate(table.code.constraints):
        if constraint.kind.total_bounds() is None:
            table.code.compare(index, constraint.keys(run.best))
            if costs.state.is_filled and table.records[index].change_at:
                keys = constraint.keys(run.walk.label)
                if table.code.violation(index, keys) != costs.violations[index]:
                    raise table.code.disagreement(index, keys)
