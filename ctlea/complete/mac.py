"""MAC: two-way branching with arc consistency, dom/wdeg, and restarts that keep nogoods.

One loop finds, counts and lists solutions, and with costs it is branch and bound. Its `propagators`
and its `bound` are None where the problem needs none, and Numba then compiles nothing of them.
"""

import math

import numpy as np

from ctlea.complete.base import CompleteSearch, keep_if_deepest
from ctlea.complete.bounds.lower_bound import may_improve, set_unary_costs
from ctlea.complete.bounds.state import Bound, new_bound, places
from ctlea.complete.branching import choose_variable
from ctlea.complete.consistency import propagate
from ctlea.complete.moves import count_leaf, decide, fill_out, list_next, refute, start_at_root
from ctlea.complete.propagators.branching import prefer_safest_value, variable_at_risk
from ctlea.complete.propagators.filtering import filter_queued
from ctlea.complete.propagators.state import Propagators, catch_up, new_propagators, read_trail
from ctlea.complete.store import (
    AT_ROOT,
    COUNT_IN_PYTHON,
    DECIDE,
    LIST,
    NONE,
    PROPAGATE,
    REFUTE,
    Store,
    new_store,
)
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.goal import offer_label
from ctlea.operators.engine.machine.jit import called, compiled, inlined
from ctlea.operators.engine.state import EXHAUSTED, SOLVED, Label, Run
from ctlea.problems.compilation.costs import NO_LIMIT
from ctlea.running.journal import may_continue

_VALUES_LISTED = 500_000
"""About how many values of solutions are listed in a turn."""


@called
def _keep_if_deepest(run: Run, store: Store) -> None:
    depth = len(store.label) - store.state.free
    if depth >= run.status.deepest and run.status.fewest > 0:
        fill_out(run, store)
        keep_if_deepest(run, store.label, depth)


@inlined
def _branch(run: Run, store: Store, propagators: Propagators | None, bound: Bound | None) -> int:
    """The variable to decide, or NONE at a leaf. The value to try is left in `store.label`."""
    state, x = store.state, choose_variable(run, store)
    if bound is not None:  # noqa: SIM102 (Numba prunes only a test that stands alone)
        if bound.state.is_on:  # Pruning has noted each variable's cheapest value.
            return x
    if propagators is not None:  # noqa: SIM102
        if x != NONE and not state.counting:
            if state.restarts & propagators.state.guides_variables and x != state.last_conflict:
                x = variable_at_risk(run, propagators, x)
            costs = propagators.tables[:0]
            if bound is not None:  # noqa: SIM102
                if state.nogoods == 0:  # Once it has had to restart, any solution will do.
                    set_unary_costs(run, store, propagators, bound, x)
                    costs = bound.unary[places(run, x)]
            prefer_safest_value(run, store, propagators, x, costs)
    return x


@inlined
def _take_leaf(run: Run, store: Store, bound: Bound | None) -> None:
    """Every label that the domains still allow is a solution."""
    state, status = store.state, run.status
    if len(store.listed):
        list_next(run, store)
    elif state.counting:
        count_leaf(store)
    else:
        fill_out(run, store)
        offer_label(run, store.label, 0)
        if bound is None:
            status.outcome = SOLVED
        else:
            if not bound.state.is_on:  # This is the first solution, so restart with the bound.
                state.failures, bound.state.is_on = int(state.cutoff) + 1, 1
            state.phase, bound.state.to_beat = REFUTE, min(bound.state.to_beat, status.cheapest)
            if bound.state.to_beat <= bound.state.at_root:
                status.outcome = EXHAUSTED


@compiled
def _search(run: Run, store: Store, propagators: Propagators | None, bound: Bound | None) -> None:
    state, status = store.state, run.status
    while state.phase != COUNT_IN_PYTHON and may_continue(run):
        if state.phase == AT_ROOT:
            start_at_root(store)
        elif state.phase == REFUTE:
            undone = state.trail
            if not refute(run, store):
                status.outcome = EXHAUSTED
                break
            _keep_if_deepest(run, store)
            if propagators is not None:
                read_trail(store, propagators, max(state.trail - 1, 0), undone)
                propagators.state.seen = state.trail
        elif state.phase != PROPAGATE:
            if 0 < len(store.listed) == state.listed:
                break
            x = NONE if state.phase == LIST else _branch(run, store, propagators, bound)
            if x == NONE:
                _take_leaf(run, store, bound)
                continue
            decide(run, store, x)
            state.deciding = x
        consistent = propagate(run, store)
        if propagators is not None:  # noqa: SIM102
            if consistent:
                catch_up(run, store, propagators)
                consistent = filter_queued(run, store, propagators)
        if bound is not None:  # noqa: SIM102
            if consistent and bound.state.is_on and not state.queued:
                consistent = may_improve(run, store, propagators, bound)
        state.phase = REFUTE if not consistent else PROPAGATE if state.queued else DECIDE
        if state.deciding != NONE and state.phase != PROPAGATE:
            state.last_conflict, state.deciding = NONE if consistent else state.deciding, NONE
        status.work += 40
    if status.halt and state.phase != REFUTE and state.phase != LIST:
        _keep_if_deepest(run, store)


class Mac(CompleteSearch):
    """On a problem with costs, EXHAUSTED means that nothing is cheaper.

    Counting and listing ignore costs, except that a count keeps to the problem's limit on them.
    """

    def __init__(self, context: Context, counting: bool = False, listing: bool = False) -> None:
        costs, count = context.compiled.costs, len(context.sizes)
        self.store = new_store(context, listing * (1 + _VALUES_LISTED // (100 + count)))
        self.store.state.counting = counting or listing
        self.propagators: Propagators | None = None
        self.bound: Bound | None = None
        self._spilled = 0
        if costs is not None:
            self.propagators = new_propagators(context)
            if costs.minimises and not listing and not (counting and costs.limit == NO_LIMIT):
                self.bound = new_bound(context, costs, self.propagators)
                self.bound.state.is_on = counting
                # Any value may change the cost, so every variable has a weight and is decided.
                degrees = np.diff(costs.first_arc + self.propagators.first_occurrence)
                self.store.variables["weight"] += 1 + degrees
        super().__init__("mac", context, _search, self.store, self.propagators, self.bound)

    def beat(self, cost: int) -> None:
        """Between turns: look only for solutions cheaper than this, in the compiled units."""
        if self.bound and cost < self.bound.state.to_beat:
            self.bound.state.to_beat, self.bound.state.is_on = cost, 1

    def take(self) -> Label:
        """The solutions listed since the last call, one to a row. Call it after each turn."""
        state = self.store.state
        labels, state.listed = self.store.listed[: state.listed].copy(), 0
        return labels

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
