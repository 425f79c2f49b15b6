"""Moves the costs of pairs of free variables into the lower bound, by passing messages.

This is Kolmogorov's sequential tree-reweighted scheme. Any messages give a true bound once each has
been pulled, so they are never undone: those of the last node are a good start for the next.
"""

from typing import Any

from ctlea.complete.bounds.state import Bound, places, project_to_bound, prune
from ctlea.complete.propagators.state import Propagators, listed
from ctlea.complete.store import Store, is_free
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import lowest_bit
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

MAX_SWEEPS = 100
"""At one node. The next node goes on from the same messages."""
GAP_PARTS = 12
"""Another sweep is made while the last one closed one part in so many of the gap."""
GAP_PARTS_AT_ROOT = 200
"""What is pruned at the root stays pruned, so smaller gains are worth a sweep there."""


@inlined
def _pull(
    run: Run, store: Store, propagators: Propagators, bound: Bound, x: int, edge: Any
) -> None:
    """Give each value of x the least that is left of the pair's cost with it."""
    network, variable, row = run.network, run.network.variables[x], bound.row
    values, others = (
        propagators.values[listed(run, propagators, x)],
        propagators.values[listed(run, propagators, edge.neighbour + 0)],
    )
    table = weight = stride = 0
    if edge.soft >= 0:
        arc = run.costs.arrays.arcs[edge.soft]
        table, weight, stride = arc.table, arc.weight * bound.state.scale, 1
    for a in values:
        row[a] = bound.state.largest_message
    for b in others:
        costs, moved = (
            run.costs.arrays.tables[table + stride * b * variable.values :],
            bound.messages[edge.outward + b],
        )
        for w in range(variable.words):
            allowed = store.domains[variable.first_word + w]
            if edge.hard >= 0:
                allowed &= ~conflict_word(network, variable, network.arcs[edge.hard], b, w)
            while allowed:
                a = 64 * w + lowest_bit(allowed)
                row[a] = min(row[a], weight * costs[stride * a] - moved)
                allowed &= allowed - 1
    own = bound.unary[places(run, x)]
    for a in values:
        own[a] += row[a] - bound.messages[edge.inward + a]
        bound.messages[edge.inward + a] = row[a]
    run.status.work += 10 + (len(values) + 3) * (len(others) + 2) // 2


@inlined
def _sweep(run: Run, store: Store, propagators: Propagators, bound: Bound, sweep: int) -> bool:
    """Each variable takes from the pairs behind it, and shares that among those ahead.

    In the first sweep the bound is not yet a true one. Returns False if it passes `upper`.
    """
    state, count, direction = bound.state, len(store.label), 1 - 2 * (sweep & 1)
    for step in range(count):
        x = step if direction > 0 else count - 1 - step
        if not is_free(store, x):
            continue
        edges, behind, ahead = (
            bound.edges[bound.first_edge[x] : bound.first_edge[x + 1]],
            0,
            0,
        )
        own = bound.unary[places(run, x)]
        for edge in edges:
            if is_free(store, edge.neighbour + 0):
                if sweep == 0:
                    for a in propagators.values[listed(run, propagators, x)]:
                        own[a] += bound.messages[edge.inward + a]
                if (edge.neighbour - x) * direction < 0:
                    _pull(run, store, propagators, bound, x, edge)
                    behind += 1
                else:
                    ahead += 1
        project_to_bound(run, propagators, bound, x)
        if sweep > 0:
            if state.lower > state.upper:
                return False
            prune(run, store, propagators, bound, x)
        values = propagators.values[listed(run, propagators, x)]
        for a in values[: len(values) * (ahead > 0)]:
            bound.row[a] = own[a] // max(ahead, behind)
        for edge in edges:
            if is_free(store, edge.neighbour + 0) and (edge.neighbour - x) * direction > 0:
                for a in values:
                    share = min(
                        bound.row[a], bound.messages[edge.inward + a] + state.largest_message
                    )
                    bound.messages[edge.inward + a] -= share
                    own[a] -= share
        run.status.work += 10 + 2 * len(edges) + 2 * ahead * len(values)
    return True


@inlined
def pass_messages(run: Run, store: Store, propagators: Propagators, bound: Bound) -> bool:
    """Returns False if no better solution is left."""
    state = bound.state
    parts = GAP_PARTS if store.state.decisions else GAP_PARTS_AT_ROOT
    for sweep in range(MAX_SWEEPS):
        before = state.lower
        if not _sweep(run, store, propagators, bound, sweep):
            return False
        slowing = state.lower - before <= (state.upper - state.lower) // parts
        if sweep > 0 and (slowing or run.status.halt):
            break
    return True
