"""MAC: two-way branching with arc consistency, dom/wdeg, and restarts that keep nogoods."""

import math

import numpy as np

from ctlea.complete.base import CompleteSearch, announce, keep_if_deepest
from ctlea.complete.bounds.search import minimise, satisfy
from ctlea.complete.bounds.state import new_beliefs
from ctlea.complete.branching import choose_variable
from ctlea.complete.consistency import propagate
from ctlea.complete.moves import count_leaf, decide, fill_out, refute, start_at_root
from ctlea.complete.propagators.implied import with_implied_sums
from ctlea.complete.propagators.state import new_tally
from ctlea.complete.store import AT_ROOT, COUNT_IN_PYTHON, DECIDE, NONE, REFUTE, Store, new_store
from ctlea.operators.engine.context import Context
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.state import EXHAUSTED, Label, Run
from ctlea.problems.compilation.cost_layout import CostLayout
from ctlea.problems.compilation.costs import NO_LIMIT
from ctlea.problems.limits import Limits
from ctlea.running.journal import may_continue

_LISTED = 500_000
"""About how many values of solutions are listed in a turn."""


@inlined
def _keep_if_deepest(run: Run, store: Store) -> None:
    depth = len(store.label) - store.state.free
    if depth >= run.status.deepest:
        fill_out(run, store)
        keep_if_deepest(run, store.label, depth)


@compiled
def _search(run: Run, store: Store) -> None:
    state, status = store.state, run.status
    while state.phase != COUNT_IN_PYTHON and may_continue(run):
        x = choose_variable(run, store) if state.phase == DECIDE else NONE
        if state.phase == AT_ROOT:
            start_at_root(store)
        elif state.phase == REFUTE:
            if not refute(run, store):
                status.outcome = EXHAUSTED
                break
            _keep_if_deepest(run, store)
        elif x != NONE:
            decide(run, store, x)
        elif state.counting:
            count_leaf(store)
            continue
        else:
            fill_out(run, store)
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
    """On a problem with costs this is branch and bound, and EXHAUSTED means nothing is cheaper.

    Counting and listing ignore costs, except that a count keeps to the problem's limit on them.
    """

    def __init__(self, context: Context, counting: bool = False, listing: bool = False) -> None:
        self.store = new_store(context)
        self.store.state.counting = counting or listing
        self._spilled, self._beliefs = 0, None
        costs, count = context.compiled.costs, len(context.sizes)
        if costs is None and not listing:
            super().__init__("mac", context, _search, self.store)
            return
        costs = costs or CostLayout(context.network.variables, Limits()).finish(False)
        costs = with_implied_sums(costs, context.sizes)
        self._tally = tally = new_tally(context, costs, listing * (1 + _LISTED // (100 + count)))
        if listing or not costs.minimises or (counting and costs.limit == NO_LIMIT):
            super().__init__("mac", context, satisfy, self.store, tally, np.zeros(count, np.int64))
            return
        self._beliefs = new_beliefs(context, costs)
        self._beliefs.state.bounding = counting
        members = np.diff(costs.first_arc + costs.first_membership + costs.first_occurrence)
        self.store.variables["weight"] += 1 + members  # so that each needs a decision
        super().__init__("mac", context, minimise, self.store, tally, self._beliefs)

    def beat(self, cost: int) -> None:
        """Between turns: look only for solutions cheaper than this, in the compiled units."""
        if self._beliefs and cost < self._beliefs.state.to_beat:
            self._beliefs.state.to_beat, self._beliefs.state.bounding = cost, 1

    def take(self) -> Label:
        """The solutions listed since the last call, one to a row. Call it after each turn."""
        state = self._tally.state
        labels, state.listed = self._tally.labels[: state.listed].copy(), 0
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
