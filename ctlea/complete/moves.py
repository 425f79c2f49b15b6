"""MAC's moves in its tree: a decision, its refutation or a restart, and what a leaf holds."""

from ctlea.complete.branching import choose_value
from ctlea.complete.nogoods import record_nogoods
from ctlea.complete.store import COUNT_IN_PYTHON, NONE, REFUTE, Store, enqueue, remove, undo
from ctlea.operators.engine.machine.bits import bit
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

_FIRST_CUTOFF, _CUTOFF_GROWTH = 50.0, 1.1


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
        state.decisions, state.failures, state.culprit = 0, 0, NONE
        state.cutoff *= _CUTOFF_GROWTH
    else:
        remove(run, store, decision.variable, decision.value >> 6, bit(decision.value))
        state.decisions -= state.decisions == 1  # at the root, the removal is for good
    return True


@inlined
def fill_out(run: Run, store: Store) -> None:
    for x in store.free[: store.state.free]:
        store.label[x] = choose_value(run, store, x)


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
