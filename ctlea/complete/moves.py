"""MAC's moves in its tree: a decision, its refutation or a restart, and what a leaf holds."""

from ctlea.complete.branching import choose_value
from ctlea.complete.nogoods import record_nogoods
from ctlea.complete.store import COUNT_IN_PYTHON, LIST, NONE, REFUTE, Store, enqueue, remove, undo
from ctlea.operators.engine.machine.bits import bit, copy, has, nth_member
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

_FIRST_CUTOFF = 50.0
"""The failures before the first restart."""
_CUTOFF_GROWTH = 1.1
"""Each run between restarts is this many times as long as the last, so one at last ends."""


@inlined
def start_at_root(store: Store) -> None:
    store.state.cutoff = _FIRST_CUTOFF
    for x in range(len(store.label)):
        enqueue(store, x)


@inlined
def decide(run: Run, store: Store, x: int) -> None:
    state, value = store.state, choose_value(run, store, x)
    decision = store.decisions[state.decisions]
    decision.variable, decision.value, decision.positive = x, value, 1
    decision.trail = state.trail
    state.decisions += 1
    run.status.steps += 1
    for w in range(run.network.variables[x].words):
        remove(run, store, x, w, ~(bit(value) * (w == value >> 6)))


@inlined
def refute(run: Run, store: Store) -> bool:
    """Turn the latest x = a into x != a, or restart. Returns False if there is none left."""
    state = store.state
    while state.decisions and not store.decisions[state.decisions - 1].positive:
        state.decisions -= 1
    if state.decisions == 0:
        return False
    decision = store.decisions[state.decisions - 1]
    undo(run, store, decision.trail)
    decision.positive = 0
    state.failures += 1
    if state.decisions > 1 and state.failures >= state.cutoff and not state.counting:
        record_nogoods(run, store)
        undo(run, store, store.decisions[0].trail)
        state.decisions, state.failures, state.last_conflict = 0, 0, NONE
        state.restarts += 1
        state.cutoff *= _CUTOFF_GROWTH
    else:
        remove(run, store, decision.variable, decision.value >> 6, bit(decision.value))
        state.decisions -= state.decisions == 1  # at the root, the removal is for good
    return True


@inlined
def fill_out(run: Run, store: Store) -> None:
    for x in store.free[: store.state.free]:
        store.label[x] = choose_value(run, store, x + 0)


@inlined
def count_leaf(store: Store) -> None:
    """The free variables are independent, so their domains multiply."""
    state, product, estimate = store.state, 1, 1.0
    for x in store.free[: state.free]:
        estimate *= store.variables[x].values
        if estimate + state.solutions > 2.0**62:
            state.phase = COUNT_IN_PYTHON
            return
        product *= int(store.variables[x].values)
    state.solutions += product
    state.phase = REFUTE


@inlined
def list_next(run: Run, store: Store) -> None:
    """Write out one label of this leaf. Its free variables turn like the wheels of an odometer."""
    state, is_first, carry = store.state, store.state.phase != LIST, True
    for x in store.free[: state.free]:
        variable = run.network.variables[x]
        if carry:
            value = variable.values + 0 if is_first else store.label[x] + 1
            while value < variable.values and not has(store.domains, variable.first_word, value):
                value += 1
            carry = value == variable.values
            store.label[x] = nth_member(store.domains, variable.first_word, 0) if carry else value
    state.phase = LIST if is_first or not carry else REFUTE
    if state.phase == LIST:
        copy(store.label, store.listed[state.listed])
        state.listed += 1
