"""What arc consistency misses in a group that must all differ.

With fewer values than variables the group fails. With just as many, each value must be used, so a
value that only one variable still has is that variable's.
"""

from typing import Any

from ctlea.complete.store import Store, remove
from ctlea.operators.engine.machine.bits import bit, lowest_bit, popcount
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run


@inlined
def revisit_groups_of(store: Store, x: int) -> None:
    found, state = store.groups, store.state
    for index in found.memberships[found.first_membership[x] : found.first_membership[x + 1]]:
        if not found.groups[index].pending:
            found.groups[index].pending = 1
            found.pending[state.pending_groups] = index
            state.pending_groups += 1


@inlined
def _values_of(run: Run, store: Store, member: Any, wanted: Any) -> tuple[Any, Any]:
    """The member's values in the group's numbering, and in its own those that are wanted."""
    own = store.domains[run.network.variables[member.variable].first_word]
    coded = chosen = own & 0
    while own:
        code = bit(store.groups.codes[member.first_code + lowest_bit(own)])
        coded |= code
        chosen |= (own & -own) * (code & wanted != 0)
        own &= own - 1
    run.status.work += 4 + popcount(coded)
    return coded, chosen


@inlined
def revise_next_group(run: Run, store: Store) -> bool:
    """Returns False if the group cannot be satisfied."""
    store.state.pending_groups -= 1
    group = store.groups.groups[store.groups.pending[store.state.pending_groups]]
    group.pending = 0
    members = store.groups.members[group.first : group.end]
    once = twice = taken = bit(0) & 0
    for member in members:
        values = _values_of(run, store, member, taken)[0]
        twice |= once & values
        once |= values
        taken |= values * (store.variables[member.variable].values == 1)
    consistent, forced = popcount(once) >= len(members), once & ~twice & ~taken
    if popcount(once) == len(members) and forced:
        for member in members:
            chosen = _values_of(run, store, member, forced)[1]
            consistent &= popcount(chosen) < 2
            if chosen:
                remove(run, store, member.variable, 0, ~chosen)
    if not consistent:
        for member in members:  # no one constraint is to blame, so the variables gain the weight
            store.variables[member.variable].weight += store.variables[member.variable].values > 1
    return consistent
