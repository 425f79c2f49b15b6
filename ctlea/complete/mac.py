"""MAC: two-way branching with arc consistency, dom/wdeg, and restarts that keep nogoods."""

import math

import numpy as np

from ctlea.complete.base import CompleteSearch, announce, keep_if_deepest
from ctlea.complete.branching import choose_value, choose_variable
from ctlea.complete.consistency import propagate
from ctlea.complete.nogoods import record_nogoods
from ctlea.complete.store import (
    AT_ROOT,
    COUNT_IN_PYTHON,
    DECIDE,
    NONE,
    REFUTE,
    Store,
    enqueue,
    new_store,
    remove,
    undo,
)
from ctlea.operators.engine.bits import bit
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.state import EXHAUSTED, Run
from ctlea.running.journal import may_continue

_FIRST_CUTOFF, _CUTOFF_GROWTH = 50.0, 1.1


@inlined
def _decide(run: Run, store: Store, x: int) -> None:
    state, value = store.state, choose_value(run, store, x)
    decision = store.decisions[state.decisions]
    decision.variable, decision.value, decision.positive = x, value, 1
    decision.trail = state.trail
    state.decisions += 1
    run.status.steps += 1
    for w in range(run.network.variables[x].words):
        remove(run, store, x, w, ~(bit(value) * (w == value >> 6)))


@inlined
def _refute(run: Run, store: Store) -> bool:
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
def _fill_out(run: Run, store: Store) -> None:
    for x in store.free[: store.state.free]:
        store.label[x] = choose_value(run, store, x)


@inlined
def _count_leaf(store: Store) -> None:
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
def _keep_if_deepest(run: Run, store: Store) -> None:
    depth = len(store.label) - store.state.free
    if depth >= run.status.deepest:
        _fill_out(run, store)
        keep_if_deepest(run, store.label, depth)


@compiled
def _search(run: Run, store: Store) -> None:
    state, status = store.state, run.status
    while state.phase != COUNT_IN_PYTHON and may_continue(run):
        x = choose_variable(run, store) if state.phase == DECIDE else NONE
        if state.phase == AT_ROOT:
            state.cutoff = _FIRST_CUTOFF
            for each in range(len(store.label)):
                enqueue(store, each)
        elif state.phase == REFUTE:
            if not _refute(run, store):
                status.outcome = EXHAUSTED
                break
            _keep_if_deepest(run, store)
        elif x != NONE:
            _decide(run, store, x)
        elif state.counting:
            _count_leaf(store)
            continue
        else:
            _fill_out(run, store)
            announce(run, store.label)
            break
        consistent = propagate(run, store)
        state.phase = DECIDE if consistent else REFUTE
        if x != NONE:
            state.culprit = NONE if consistent else x
        status.work += 40
    if status.halt and state.phase == DECIDE:
        _keep_if_deepest(run, store)


class Mac(CompleteSearch):
    def __init__(self, context: Context, counting: bool = False) -> None:
        self.store = new_store(context)
        self.store.state.counting = counting
        self._spilled = 0
        super().__init__("mac", context, _search, self.store)

    @property
    def solutions(self) -> int:
        return self._spilled + int(self.store.state.solutions)

    @property
    def wiped_out(self) -> bool:
        """Whether the latest propagation emptied a domain."""
        return bool(self.store.state.phase == REFUTE)

    def fix(self, x: int, value: int) -> None:
        """Before the search, leave x one value."""
        variable = self.context.network.variables[x]
        self.store.domains[variable.first_word : variable.first_word + variable.words] = 0
        self.store.domains[variable.first_word + value // 64] = np.int64(1) << np.int64(value % 64)
        self.store.variables[x].values = 1

    def _after_turn(self) -> int:
        state = self.store.state
        if state.phase == COUNT_IN_PYTHON:  # whose integers do not overflow
            sizes = self.store.variables["values"][self.store.free[: state.free]]
            self._spilled = self.solutions + math.prod(sizes.tolist())
            state.solutions, state.phase = 0, REFUTE
        return super()._after_turn()
