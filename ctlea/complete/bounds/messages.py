"""Moves the costs of pairs of free variables into the lower bound, by passing messages.

This is Kolmogorov's sequential tree-reweighted scheme. Any messages give a true bound once each has
been pulled, so they are never undone: those of the last node are a good start for the next.
"""

from typing import Any

from ctlea.complete.bounds.state import Beliefs, level, places, prune
from ctlea.complete.propagators.state import Tally, listed
from ctlea.complete.store import Store, is_free
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import lowest_bit
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run

_MOST_SWEEPS = 100
_WORTHWHILE, _WORTHWHILE_AT_ROOT = 12, 200
"""Another sweep is made while the last one closed one part in so many of the gap."""


@inlined
def _pull(run: Run, store: Store, tally: Tally, beliefs: Beliefs, x: int, edge: Any) -> None:
    """Give each value of x the least that is left of the pair's cost with it."""
    network, variable, row = run.network, run.network.variables[x], beliefs.row
    values, others = (
        tally.values[listed(run, tally, x)],
        tally.values[listed(run, tally, edge.neighbour)],
    )
    table = weight = stride = 0
    if edge.soft >= 0:
        arc = tally.costs.arcs[edge.soft]
        table, weight, stride = arc.table, arc.weight * beliefs.state.fine, 1
    for a in values:
        row[a] = beliefs.state.largest_message
    for b in others:
        costs, moved = (
            tally.costs.tables[table + stride * b * variable.values :],
            beliefs.messages[edge.outward + b],
        )
        for w in range(variable.words):
            allowed = store.domains[variable.first_word + w]
            if edge.hard >= 0:
                allowed &= ~conflict_word(network, variable, network.arcs[edge.hard], b, w)
            while allowed:
                a = 64 * w + lowest_bit(allowed)
                row[a] = min(row[a], weight * costs[stride * a] - moved)
                allowed &= allowed - 1
    own = beliefs.costs[places(run, x)]
    for a in values:
        own[a] += row[a] - beliefs.messages[edge.inward + a]
        beliefs.messages[edge.inward + a] = row[a]
    run.status.work += 10 + (len(values) + 3) * (len(others) + 2) // 2


@inlined
def _sweep(run: Run, store: Store, tally: Tally, beliefs: Beliefs, sweep: int) -> bool:
    """Each variable takes from the pairs behind it, and shares that among those ahead.

    In the first sweep the bound is not yet a true one. Returns False if it passes the ceiling.
    """
    state, count, direction = beliefs.state, len(store.label), 1 - 2 * (sweep & 1)
    for step in range(count):
        x = step if direction > 0 else count - 1 - step
        if not is_free(store, x):
            continue
        edges, behind, ahead = (
            beliefs.edges[beliefs.first_edge[x] : beliefs.first_edge[x + 1]],
            0,
            0,
        )
        own = beliefs.costs[places(run, x)]
        for edge in edges:
            if is_free(store, edge.neighbour):
                if sweep == 0:
                    for a in tally.values[listed(run, tally, x)]:
                        own[a] += beliefs.messages[edge.inward + a]
                if (edge.neighbour - x) * direction < 0:
                    _pull(run, store, tally, beliefs, x, edge)
                    behind += 1
                else:
                    ahead += 1
        level(run, tally, beliefs, x)
        if sweep > 0:
            if state.lower > state.ceiling:
                return False
            prune(run, store, tally, beliefs, x)
        values = tally.values[listed(run, tally, x)]
        for a in values[: len(values) * (ahead > 0)]:
            beliefs.row[a] = own[a] // max(ahead, behind)
        for edge in edges:
            if is_free(store, edge.neighbour) and (edge.neighbour - x) * direction > 0:
                for a in values:
                    share = min(
                        beliefs.row[a], beliefs.messages[edge.inward + a] + state.largest_message
                    )
                    beliefs.messages[edge.inward + a] -= share
                    own[a] -= share
        run.status.work += 10 + 2 * len(edges) + 2 * ahead * len(values)
    return True


@inlined
def pass_messages(run: Run, store: Store, tally: Tally, beliefs: Beliefs) -> bool:
    """Returns False if no better solution is left."""
    state = beliefs.state
    parts = _WORTHWHILE if store.state.decisions else _WORTHWHILE_AT_ROOT
    for sweep in range(_MOST_SWEEPS):
        before = state.lower
        if not _sweep(run, store, tally, beliefs, sweep):
            return False
        slowing = state.lower - before <= (state.ceiling - state.lower) // parts
        if sweep > 0 and (slowing or run.status.halt):
            break
    return True
