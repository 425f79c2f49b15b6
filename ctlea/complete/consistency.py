"""Arc consistency on bit sets, 64 values at a time."""

from typing import Any

from ctlea.complete.nogoods import propagate_nogoods
from ctlea.complete.pigeonhole import revise_next_group, revisit_groups_of
from ctlea.complete.store import Store, dequeue, is_free, raise_weight, remove, retire
from ctlea.operators.engine.lookup import conflict_word
from ctlea.operators.engine.machine.bits import bit, lowest_bit, nth_member
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.state import Run


@inlined
def _conflicting_with_all(run: Run, store: Store, source: Any, arc: Any, w: int) -> Any:
    """Word w of the neighbour's unsupported values: one word operation for each source value."""
    network, rounds = run.network, 0
    target, back = network.variables[arc.neighbour], network.arcs[arc.reverse]
    doomed = store.domains[target.first_word + w]
    for v in range(source.words):
        values = store.domains[source.first_word + v]
        while values and doomed:
            doomed &= conflict_word(network, target, back, 64 * v + lowest_bit(values), w)
            values &= values - 1
            rounds += 1
    run.status.work += 8 + rounds + source.words
    return doomed


@inlined
def _lacking_support(run: Run, store: Store, source: Any, arc: Any, w: int) -> Any:
    """The same set, by a search for each value's support: quicker from a large source domain."""
    doomed = values = store.domains[run.network.variables[arc.neighbour].first_word + w]
    rounds = 0
    while values:
        b = lowest_bit(values)
        values &= values - 1
        for v in range(source.words):
            rounds += 1
            candidates = store.domains[source.first_word + v]
            if candidates and candidates & ~conflict_word(run.network, source, arc, 64 * w + b, v):
                doomed &= ~bit(b)
                break
    run.status.work += 8 + 2 * rounds
    return doomed


@inlined
def _revise_neighbours(run: Run, store: Store, x: int) -> bool:
    network, source, size = run.network, run.network.variables[x], store.variables[x].values
    for arc in network.arcs[source.first_arc : source.end_arc]:
        y, words = arc.neighbour, network.variables[arc.neighbour].words
        if not is_free(store, y):
            continue
        if size > 1 and size > network.relations[network.arcs[arc.reverse].relation].reach:
            continue
        by_support = source.words > 1 and store.variables[y].values * source.words < size * words
        for w in range(words):
            if by_support:
                remove(run, store, y, w, _lacking_support(run, store, source, arc, w))
            else:
                remove(run, store, y, w, _conflicting_with_all(run, store, source, arc, w))
        if store.variables[y].values == 0:
            raise_weight(store, arc.constraint, x, y)
            return False
    run.status.work += 2 * (source.end_arc - source.first_arc)
    return True


@inlined
def propagate(run: Run, store: Store) -> bool:
    """Work off the queue. Returns False if a domain empties; after a halt, it means nothing."""
    state = store.state
    while (state.queued or state.pending_groups) and not run.status.halt:
        if not state.queued:
            if not revise_next_group(run, store):
                return False
            continue
        x = dequeue(store)
        revisit_groups_of(store, x)
        variable = store.variables[x]
        if variable.values == 1:
            store.label[x] = nth_member(store.domains, run.network.variables[x].first_word, 0)
            retire(run, store, x)
            if not propagate_nogoods(run, store, x, store.label[x]):
                return False
        if variable.values <= variable.reach and not _revise_neighbours(run, store, x):
            return False
    return True
