"""MAC's loop where there are sums: to find, count or list solutions, or to minimise their cost."""

from typing import Any

from ctlea.complete.bounds.lower_bound import own_costs, within_bound
from ctlea.complete.bounds.state import Beliefs, places
from ctlea.complete.consistency import propagate
from ctlea.complete.moves import count_leaf, decide, fill_out, refute, start_at_root
from ctlea.complete.propagators.branching import aim, next_variable
from ctlea.complete.propagators.filtering import revise_sums
from ctlea.complete.propagators.state import Tally, catch_up, listed, read_trail
from ctlea.complete.store import (
    AT_ROOT,
    COUNT_IN_PYTHON,
    DECIDE,
    LIST,
    NONE,
    PROPAGATE,
    REFUTE,
    Store,
)
from ctlea.operators.engine.costs.evaluation import evaluate
from ctlea.operators.engine.goal import offer_at_cost
from ctlea.operators.engine.lookup import violations_of
from ctlea.operators.engine.machine.bits import copy
from ctlea.operators.engine.machine.jit import compiled, inlined
from ctlea.operators.engine.state import EXHAUSTED, SOLVED, Run
from ctlea.running.journal import may_continue

_DEPTHS = 50
"""A filled-out label costs a pass over the problem, so only about so many depths are offered."""


@inlined
def _offer(run: Run, store: Store, tally: Tally) -> int:
    """Fill out the label, keep it if it is the best so far, and return its cost."""
    status, costs = run.status, tally.costs
    fill_out(run, store)
    breaches, cost = evaluate(run, store.label)
    violations = breaches + violations_of(run, store.label)
    offer_at_cost(run, store.label, violations, cost)
    status.work += 2 * (len(run.network.constraints) + len(costs.arcs) + len(costs.terms))
    return cost


@inlined
def _explore(run: Run, store: Store, tally: Tally, extra: Any, branch: Any, viable: Any) -> None:
    """`branch` gives a variable to decide, or deals with a leaf. `viable` may cut a node off."""
    state, status = store.state, run.status
    while state.phase != COUNT_IN_PYTHON and may_continue(run):
        if 0 < len(tally.labels) == tally.state.listed:
            break
        status.work += 40
        depth = len(store.label) - state.free
        if state.phase == AT_ROOT:
            start_at_root(store)
        elif state.phase == REFUTE:
            undone = state.trail
            if not refute(run, store):
                status.outcome = EXHAUSTED
                break
            read_trail(store, tally, max(state.trail - 1, 0), undone)
            tally.state.seen = state.trail
            tally.state.restarts += state.failures == 0
        elif state.phase != PROPAGATE:
            if depth >= status.deepest and status.fewest > 0 and not state.counting:
                status.deepest = depth + 1 + len(store.label) // _DEPTHS
                _offer(run, store, tally)
            state.deciding = branch(run, store, tally, extra)
            if state.deciding == NONE:
                continue
            decide(run, store, state.deciding)
        consistent = propagate(run, store)
        if consistent:
            catch_up(run, store, tally)
            consistent = revise_sums(run, store, tally)
        if consistent and not state.queued:
            consistent = viable(run, store, tally, extra)
        state.phase = REFUTE if not consistent else PROPAGATE if state.queued else DECIDE
        if state.deciding != NONE and state.phase != PROPAGATE:
            state.culprit, state.deciding = NONE if consistent else state.deciding, NONE


@inlined
def _list_next(run: Run, store: Store, tally: Tally, wheels: Any) -> None:
    """Write out a label of this leaf. Its free variables turn like the wheels of an odometer."""
    carry = 1
    for x in store.free[: store.state.free]:
        values = tally.values[listed(run, tally, x)]
        store.label[x], place = values[wheels[x]], wheels[x] + carry
        carry = place == len(values)
        wheels[x] = 0 if carry else place
    copy(store.label, tally.labels[tally.state.listed])
    tally.state.listed += 1
    store.state.phase = REFUTE if carry else LIST


@inlined
def _branch_on_sums(run: Run, store: Store, tally: Tally, wheels: Any) -> int:
    state = store.state
    x = NONE if state.phase == LIST else next_variable(run, store, tally)
    if x != NONE:
        if not state.counting:
            aim(run, store, tally, x, wheels[:0])
    elif len(tally.labels):
        _list_next(run, store, tally, wheels)
    elif state.counting:
        count_leaf(store)
    else:
        _offer(run, store, tally)
        run.status.outcome = SOLVED
    return x


@inlined
def _always(run: Run, store: Store, tally: Tally, wheels: Any) -> bool:
    return True


@compiled
def satisfy(run: Run, store: Store, tally: Tally, wheels: Any) -> None:
    _explore(run, store, tally, wheels, _branch_on_sums, _always)


@inlined
def _most_at_stake(run: Run, store: Store, beliefs: Beliefs) -> int:
    """dom/wdeg, weighed by what a variable's values would add to the bound."""
    best, highest = NONE, -1.0
    for x in store.free[: store.state.free]:
        variable = store.variables[x]
        score = (1.0 + beliefs.stakes[x]) * variable.weight / variable.values
        if x == store.state.culprit:
            return int(x)
        if x < store.state.visible and score > highest:
            best, highest = x, score
    run.status.work += 3 * store.state.free
    return best


@inlined
def _branch_on_costs(run: Run, store: Store, tally: Tally, beliefs: Beliefs) -> int:
    state, known = store.state, beliefs.state
    x = _most_at_stake(run, store, beliefs) if known.bounding else next_variable(run, store, tally)
    if x == NONE:
        cost, state.phase = _offer(run, store, tally), REFUTE
        if state.counting:
            state.solutions += cost < known.to_beat
        elif not known.bounding:  # the first solution: start again, this time with bounds
            state.failures, known.bounding = int(state.cutoff) + 1, 1
    elif not known.bounding:
        own_costs(run, store, tally, beliefs, x)
        tie_breaks = beliefs.costs[places(run, x)]
        aim(run, store, tally, x, tie_breaks[: len(tie_breaks) * (state.nogoods == 0)])
    if run.status.fewest == 0 and not state.counting:
        known.to_beat = min(known.to_beat, run.status.cheapest)
    if known.to_beat <= known.floor:
        run.status.outcome = EXHAUSTED
    return x


@inlined
def _may_improve(run: Run, store: Store, tally: Tally, beliefs: Beliefs) -> bool:
    state, known = store.state, beliefs.state
    if not known.bounding:
        return True
    if not within_bound(run, store, tally, beliefs):
        if state.decisions:
            store.variables[store.decisions[state.decisions - 1].variable].weight += 1
        return False
    if state.decisions == 0:
        known.floor = max(known.floor, tally.costs.constant - -known.lower // known.fine)
    return True


@compiled
def minimise(run: Run, store: Store, tally: Tally, beliefs: Beliefs) -> None:
    _explore(run, store, tally, beliefs, _branch_on_costs, _may_improve)
