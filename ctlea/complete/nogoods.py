"""Nogoods from restarts (Lecoutre, Sais, Tabary and Vidal 2007), with two watched literals.

A nogood is a set of labels that cannot all hold. Each refuted decision on the current branch gives
one, with the positive decisions above it, so a restart never searches the same subtree again.
"""

from typing import Any

from ctlea.complete.store import NONE, Store, remove
from ctlea.operators.engine.machine.bits import bit, has
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run


@inlined
def _watch(run: Run, store: Store, watch: int, literal: Any) -> None:
    at = run.network.variables[literal.variable].first_value + literal.value
    store.next_watch[watch], store.first_watch[at] = store.first_watch[at], watch


@inlined
def record_nogoods(run: Run, store: Store) -> None:
    """Once there is no room, record none: the growing cutoff keeps the search complete."""
    state, positives = store.state, 0
    for depth in range(state.decisions):
        if store.decisions[depth].positive:
            positives += 1
        elif positives > 0 and state.literals + positives < len(store.literals):
            nogood = store.nogoods[state.nogoods]
            nogood.start = state.literals
            for above in range(depth, -1, -1):
                decision, literal = store.decisions[above], store.literals[state.literals]
                if above == depth or decision.positive:
                    literal.variable, literal.value = decision.variable, decision.value
                    state.literals += 1
                    if state.literals == nogood.start + positives + 1:
                        break
            nogood.end = state.literals
            for side in range(2):
                _watch(run, store, 2 * state.nogoods + side, store.literals[nogood.start + side])
            state.nogoods += 1


@inlined
def _possible(run: Run, store: Store, literal: Any) -> bool:
    return has(store.domains, run.network.variables[literal.variable].first_word, literal.value)


@inlined
def _move_watch(run: Run, store: Store, watch: int) -> bool:
    """Watch another literal that does not yet hold, if the nogood has one."""
    nogood = store.nogoods[watch >> 1]
    old = store.literals[nogood.start + (watch & 1)]
    for i in range(nogood.start + 2, nogood.end):
        new = store.literals[i]
        if store.variables[new.variable].values > 1 or not _possible(run, store, new):
            old.variable, new.variable = new.variable, old.variable
            old.value, new.value = new.value, old.value
            _watch(run, store, watch, old)
            return True
    return False


@inlined
def propagate_nogoods(run: Run, store: Store, x: int, value: int) -> bool:
    """React to x being fixed at `value`. Returns False if that completes a nogood."""
    at, consistent = run.network.variables[x].first_value + value, True
    watch, store.first_watch[at] = store.first_watch[at], NONE
    while watch != NONE:
        following, start = store.next_watch[watch], store.nogoods[watch >> 1].start
        other = store.literals[start + 1 - (watch & 1)]
        threatens = consistent and _possible(run, store, other)
        if not (threatens and _move_watch(run, store, watch)):
            _watch(run, store, watch, store.literals[start + (watch & 1)])
            if threatens:
                remove(run, store, other.variable, other.value >> 6, bit(other.value))
                consistent = store.variables[other.variable].values > 0
        watch = following
        run.status.work += 15
    return consistent
