"""Which variable and value MAC tries next."""

from ctlea.complete.store import NONE, Store, is_free
from ctlea.operators.engine.machine.bits import has, nth_member
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

_FULL_SCAN = 4096
"""With more free variables than this, only those that changed lately are compared."""
_RECENT = 256
"""How many of the latest changes that is."""


@inlined
def _better(store: Store, x: int, best: int) -> int:
    """The better by dom/wdeg. A variable with no free neighbour needs no decision."""
    mine = store.variables[x]
    if x >= store.state.visible or mine.weight == 0:
        return best
    if (
        best == NONE
        or mine.values * store.variables[best].weight < store.variables[best].values * mine.weight
    ):
        return x
    return best


@inlined
def choose_variable(run: Run, store: Store) -> int:
    """The variable to branch on, or NONE if all that are left are independent of each other."""
    state, best = store.state, NONE
    if state.last_conflict != NONE and is_free(store, state.last_conflict):
        best = _better(store, state.last_conflict, NONE)
    if best == NONE and state.free > _FULL_SCAN:
        for change in store.trail[max(state.trail - _RECENT, 0) : state.trail]:
            if is_free(store, change.variable + 0):
                best = _better(store, change.variable + 0, best)
        run.status.work += 3 * _RECENT
    if best == NONE:
        scanned = 0
        for x in store.free[: state.free]:
            best, scanned = _better(store, x + 0, best), scanned + 1
            if scanned > _FULL_SCAN and best != NONE:
                break
        run.status.work += 2 * scanned
    return best


@inlined
def choose_value(run: Run, store: Store, x: int) -> int:
    """The value that x had last, if it is still there, or else the lowest."""
    start = run.network.variables[x].first_word
    if has(store.domains, start, store.label[x]):
        return int(store.label[x])
    return nth_member(store.domains, start, 0)
